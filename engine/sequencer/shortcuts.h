/* Nearly every numbered message is the next one, or lands between near neighbours. The sequencer
 * admits those in a few word operations, and leaves all others, and all errors, to its general way.
 * The timeline must not keep strict time. */
#ifndef FLOE_SEQUENCER_SHORTCUTS_H
#define FLOE_SEQUENCER_SHORTCUTS_H

#include "timeline/timeline.h"

/* Applies a checked arrival, and fills in what it says of its run. */
void admit_checked(timeline *timeline, arrival *arrived);
/* For a new point inside a cached page, where a word's reach is not enough. */
bool admit_from_afar(timeline *timeline, uint16_t source, position at, arrival *arrived);

static inline bool admit_next(timeline *timeline, uint16_t source, position at, arrival *arrived) {
    source_log *log = &timeline->sources[source];
    if (at < log->last_hole.from)
        return false;
    time_page_write(timeline->store.arena, log->top->times, (uint64_t)at, position_time(at));
    *arrived = (arrival){.at = at,
                         .times = log->top->times,
                         .source = source,
                         .kind = ARRIVAL_POINT,
                         .run_class = (uint8_t)span_class((span){log->tail_from, at}),
                         .in_order = 1};
    timeline_extend(timeline, arrived, 1);
    return true;
}

/* Whether a tie lies in a cached page, and touches neither the ends of its source nor a heartbeat.
 */
static inline bool is_inside(const source_log *log, const recent_page *slot, uint64_t tie) {
    return recent_holds(slot, tie) && tie + 1 < log->tail_first &&
           tie >= log->pages.zero_tie + 2 * (uint64_t)PAGE_RANKS && ordered_empty(&log->heartbeats);
}

static inline floe_time recent_time(const recent_page *slot, uint64_t tie) {
    return time_page_read_from(slot->times, slot->base, tie);
}

/* For a message whose time is written. A short run must be one that does not fill its page.
 * `neighbours` has the timestamps of the ranks beside it, or its own for one that is missing. */
static inline void admit_to_run(timeline *timeline, const recent_page *in, uint16_t source,
                                position at, unsigned run_class, interval neighbours,
                                arrival *arrived) {
    const uint64_t short_time = (1 << (LONG_RUN_CLASS - 1)) - 1;
    if (run_class >= LONG_RUN_CLASS || in->times_number >> TIMES_NUMBER_BITS) {
        *arrived = (arrival){.at = at, .times = in->times, .source = source, .kind = ARRIVAL_POINT};
        admit_checked(timeline, arrived);
        return;
    }
    page_fill(recent_page_of(&timeline->store, in), (uint64_t)at);
    *arrived = (arrival){.at = at,
                         .times_number = in->times_number & ((1 << TIMES_NUMBER_BITS) - 1),
                         .before = (position_time(at) - neighbours.low) & short_time,
                         .after = (neighbours.high - position_time(at)) & short_time,
                         .source = source,
                         .kind = ARRIVAL_POINT,
                         .run_class = (uint8_t)run_class,
                         .is_inner = true};
}

static inline bool admit_between(timeline *timeline, uint16_t source, position at,
                                 arrival *arrived) {
    uint64_t tie = (uint64_t)at;
    const recent_page *in = recent_slot(&timeline->store, tie);
    if (!is_inside(&timeline->sources[source], in, tie))
        return false;
    const page *into = recent_page_of(&timeline->store, in);
    if (page_has_rank(into, tie))
        return false;
    neighbourhood near = page_neighbourhood(into, tie);
    unsigned slot = tie % PAGE_RANKS;
    unsigned below = (unsigned)__builtin_clzll(~near.below | 1);
    unsigned above = (unsigned)__builtin_ctzll(~near.above | (uint64_t)1 << 63);
    if (!near.below || !near.above || below == 63 || above == 63 || below == slot ||
        slot + above == PAGE_RANKS - 1)
        return admit_from_afar(timeline, source, at, arrived);
    interval around = {recent_time(in, tie - 1 - (unsigned)__builtin_clzll(near.below)),
                       recent_time(in, tie + 1 + (unsigned)__builtin_ctzll(near.above))};
    if (around.low > position_time(at) || around.high < position_time(at))
        return false;
    around =
        (interval){below ? around.low : position_time(at), above ? around.high : position_time(at)};
    time_page_write_from(timeline->store.arena, in->times, in->base, tie, position_time(at));
    unsigned run_class = span_class(
        (span){first_at(recent_time(in, tie - below)), first_at(recent_time(in, tie + above))});
    admit_to_run(timeline, in, source, at, run_class, around, arrived);
    return true;
}

#endif
