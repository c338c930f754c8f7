/* Giving up on gaps.
 *
 *   ---[ forgotten ]---|-- abandoned --|--- live ---|
 *                    floor          horizon       latest
 *
 * No message may land in a gap before the horizon. Such a gap stays exact for as long as a rule can
 * reach it. Of those before the floor, all that is left is one span in which anything may have
 * happened. A message without a number that comes too late is in no hole, so it is kept apart as
 * `dropped`. Both lines follow from the latest timestamp alone, and so are the same in all shards.
 */
#ifndef FLOE_TIMELINE_HORIZON_H
#define FLOE_TIMELINE_HORIZON_H

#include "timeline/gaps.h"

static inline bool timeline_gives_up(const timeline *timeline) {
    return timeline->settings.give_up_after != TIME_INFINITE;
}

static inline position timeline_horizon(const timeline *timeline) {
    return first_at(time_subtract(timeline->latest, timeline->settings.give_up_after));
}

/* Raises the floor. It has nothing to do before `latest` reaches `next_forgetting`. */
void timeline_forget(timeline *timeline);
/* The same for the sequencer, which asks for no gaps but must know which numbers it has lost. */
void timeline_forget_source(timeline *timeline, size_t source);

bool timeline_find_lost_slow(const timeline *timeline, span range, bool backward, position *found);

/* The nearest position in a range at which a forgotten gap or a dropped message may lie. */
static inline bool timeline_find_lost(const timeline *timeline, span range, bool backward,
                                      position *found) {
    return (range.from < timeline->floor || !ordered_empty(&timeline->dropped)) &&
           timeline_find_lost_slow(timeline, range, backward, found);
}

#endif
