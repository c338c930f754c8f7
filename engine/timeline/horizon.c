#include "timeline/horizon.h"

/* The floor rises in steps, so that few messages have to see to it. */
static position next_floor(timeline *timeline) {
    enum { STEPS = 8, SHORTEST_STEP = 1 << 20 };
    floe_time kept = time_add(timeline->settings.give_up_after, timeline->settings.reach);
    floe_time step = time_max(kept / STEPS, SHORTEST_STEP);
    floe_time floor = time_subtract(timeline->latest, kept) / step * step;
    timeline->next_forgetting = time_add(time_add(floor, step), kept);
    return position_max(first_at(floor), timeline->floor);
}

static void forget_dropped(timeline *timeline, position floor) {
    entry oldest;
    while (ordered_first(timeline->store.arena, &timeline->dropped, 0, &oldest) &&
           oldest.key < floor) {
        timeline->forgotten = span_hull(timeline->forgotten, span_at(oldest.key));
        ordered_remove(timeline->store.arena, &timeline->dropped, oldest.key, 0);
    }
}

/* Returns the hull of the holes' parts in the range. */
static span note_forgotten_holes(timeline *timeline, span range) {
    hole *ends = timeline->forgotten_ends;
    span all = span_empty();
    for (size_t i = 0; i < timeline->settings.source_count && !span_is_empty(range); i++) {
        const source_log *log = &timeline->sources[i];
        hole first = source_log_first_hole(&timeline->store, log, range);
        if (span_is_empty(first) || log->numbering == NUMBERING_NONE)
            continue;
        hole last = source_log_last_hole(&timeline->store, log, range);
        if (first.from < ends[0].from)
            ends[0] = first;
        if (span_is_empty(ends[1]) || last.from >= ends[1].from)
            ends[1] = last;
        all = span_hull(all, span_common(span_hull(first, last), range));
    }
    return all;
}

void timeline_forget(timeline *timeline) {
    position floor = next_floor(timeline);
    span old = span_before((span){timeline->floor, POSITION_MAX}, false, floor);
    span gaps = note_forgotten_holes(timeline, old);
    forget_dropped(timeline, floor);
    if (timeline->settings.presumes_empty ||
        (timeline_find_gap(timeline, old, false, GAP_NEAREST, &gaps.from) &&
         timeline_find_gap(timeline, old, true, GAP_NEAREST, &gaps.to)))
        timeline->forgotten = span_hull(timeline->forgotten, gaps);
    timeline->floor = floor;
}

bool timeline_has_abandoned(const timeline *timeline, span range, hole *holes, size_t limit,
                            size_t *count) {
    position lost = 0;
    range = span_before(range, false, timeline_horizon(timeline));
    *count = span_is_empty(range) ? 0 : timeline_holes(timeline, range, holes, limit);
    return *count || (!span_is_empty(range) && timeline_find_lost(timeline, range, false, &lost));
}

void timeline_forget_source(timeline *timeline, size_t source) {
    if (timeline->latest >= timeline->next_forgetting) {
        timeline->floor = next_floor(timeline);
        forget_dropped(timeline, timeline->floor);
    }
    source_log_forget(&timeline->store, &timeline->sources[source], position_time(timeline->floor));
}

bool timeline_find_lost_slow(const timeline *timeline, span range, bool backward, position *found) {
    span forgotten = span_common(timeline->forgotten, range);
    if (!span_is_empty(forgotten)) {
        *found = span_start(forgotten, backward);
        range = span_before(range, backward, *found);
    }
    ordered_query query = span_query(range, backward);
    entry dropped;
    if (!ordered_find(timeline->store.arena, &timeline->dropped, &query, &dropped))
        return !span_is_empty(forgotten);
    *found = dropped.key;
    return true;
}
