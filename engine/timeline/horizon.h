/* Giving up on gaps.
 *
 *   ---[ forgotten ]---|-- abandoned --|--- live ---|
 *                    floor          horizon       latest
 *
 * No message may land in a gap before the horizon. Such a gap stays exact for as long as a rule can
 * reach it. Of the holes that end before the floor, all that is left is one span in which anything
 * may have happened. A hole that reaches past the floor stays whole, since its source may yet show
 * it to be empty. A message without a number that comes too late is in no hole, so it is kept apart
 * as `dropped`. Both lines follow from the latest timestamp alone, and so are the same in all
 * shards.
 *
 * If abandoned gaps are presumed empty, searches see none of them, and they are kept only to mark
 * the verdicts that have one within reach.
 */
#ifndef FLOE_TIMELINE_HORIZON_H
#define FLOE_TIMELINE_HORIZON_H

#include "timeline/gaps.h"

static inline bool timeline_gives_up(const timeline *timeline) {
    return timeline->settings.give_up_after != TIME_INFINITE;
}

static inline position timeline_horizon(const timeline *timeline) {
    return first_at(timeline_horizon_time(timeline));
}

/* Whether the floor is to rise, after the message with that count. */
static inline bool timeline_is_due_to_forget(const timeline *timeline, uint64_t at) {
    return timeline->latest >= timeline->next_forgetting && at >= timeline->forgetting_at &&
           timeline_gives_up(timeline);
}

void timeline_forget(timeline *timeline, uint64_t at);
/* The same for the sequencer, which asks for no gaps but must know which numbers it has lost. */
void timeline_forget_source(timeline *timeline, size_t source);

/* Whether a message that was given up on may lie in the range. It also stores the holes of such, as
 * timeline_holes does. */
bool timeline_has_abandoned(const timeline *timeline, span range, hole *holes, size_t limit,
                            size_t *count);

bool timeline_find_lost_slow(const timeline *timeline, span range, bool backward, position *found);

/* The nearest position in a range at which a forgotten gap or a dropped message may lie. */
static inline bool timeline_find_lost(const timeline *timeline, span range, bool backward,
                                      position *found) {
    return (range.from < timeline->floor || !ordered_empty(&timeline->dropped)) &&
           timeline_find_lost_slow(timeline, range, backward, found);
}

#endif
