/* Finding gaps: the positions at which a message of any source could still lie.
 *
 * None of these sees the gaps that the timeline has forgotten; see horizon.h. */
#ifndef FLOE_TIMELINE_GAPS_H
#define FLOE_TIMELINE_GAPS_H

#include "timeline/timeline.h"

/* How near to the start of a search its result must be. With many sources, nearer is dearer. */
typedef enum {
    GAP_ANY,   /* the nearest of some source */
    GAP_BOUND, /* there is a gap and none is nearer, but this position may be none itself */
    GAP_NEAREST
} gap_precision;

bool timeline_find_gap(timeline *timeline, span range, bool backward, gap_precision precision,
                       position *found);

/* The nearest in one source's holes, presumed empty or not. */
bool timeline_source_gap(const timeline *timeline, size_t source, span range, bool backward,
                         position *found);

/* These two need no search, and so may miss the answer. */
static inline bool timeline_is_plainly_complete(timeline *timeline, span range) {
    return timeline->rank_bits == 64 ? range.from >= timeline->sources->tail_from &&
                                           range.to < timeline->sources->last_hole.from
                                     : range.from >= timeline->ordered_from &&
                                           position_time(range.to) < timeline_frontier(timeline);
}

/* Whether a newcomer could sort there: before a source's first rank, after the last source, or
 * after all that a closed one has sent. The first source is then the unnamed one, before which
 * nothing sorts. */
static inline bool timeline_is_newcomers_place(const timeline *timeline, position at) {
    size_t source = timeline_source(timeline, at);
    return timeline->settings.admits && (uint64_t)at &&
           (source >= timeline->settings.source_count ||
            (uint64_t)at <= timeline->sources[source].pages.zero_tie ||
            (source_log_is_closed(&timeline->sources[source]) &&
             (uint64_t)at > timeline->sources[source].highest));
}

/* For a position in a gap. */
static inline bool timeline_is_numbered_gap(const timeline *timeline, position gap) {
    return !timeline_is_newcomers_place(timeline, gap) &&
           timeline->sources[timeline_source(timeline, gap)].numbering == NUMBERING_GIVEN;
}

bool timeline_plainly_has_gap(timeline *timeline, span range);

/* A guess: whether many messages around the position have yet to come. */
static inline bool timeline_is_amid_disorder(const timeline *timeline, position at) {
    return position_time(at) > timeline->sources->long_until && at < timeline->sources->tail_from;
}

static inline bool timeline_has_gap(timeline *timeline, span range) {
    position found = 0;
    return !span_is_empty(range) && !timeline_is_plainly_complete(timeline, range) &&
           (timeline_plainly_has_gap(timeline, range) ||
            timeline_find_gap(timeline, range, true, GAP_ANY, &found));
}

/* The whole gap between the two time points around a position in it. It needs `measures_gaps`. */
span timeline_gap_around(timeline *timeline, position inside);

/* Stores up to `limit` holes that have positions in the range, and returns how many. Forgotten ones
 * come only if there is no other, and then only the first or the last. */
size_t timeline_holes(const timeline *timeline, span range, hole *holes, size_t limit);

#endif
