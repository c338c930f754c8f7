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
        ordered_remove(timeline->store.arena, &timeline->dropped, oldest.key, oldest.ref);
    }
}

/* The first and the last of a source's holes that end in the range. */
static bool find_ending_holes(const timeline *timeline, size_t source, span range, hole ends[2]) {
    const source_log *log = &timeline->sources[source];
    ends[0] = source_log_first_hole(&timeline->store, log, range);
    if (span_is_empty(ends[0]) || ends[0].to > range.to)
        return false;
    ends[1] = source_log_last_hole(&timeline->store, log, range);
    if (ends[1].to > range.to)
        ends[1] =
            source_log_last_hole(&timeline->store, log, span_before(range, false, ends[1].from));
    return true;
}

static void forget_holes(timeline *timeline, size_t source, span range) {
    hole *named = timeline->forgotten_ends;
    hole ends[2];
    if (span_is_empty(range) || !find_ending_holes(timeline, source, range, ends))
        return;
    if (ends[0].from < named[0].from)
        named[0] = ends[0];
    if (span_is_empty(named[1]) || ends[1].from >= named[1].from)
        named[1] = ends[1];
    span gaps = span_hull(ends[0], ends[1]);
    if (timeline_source_gap(timeline, source, gaps, false, &gaps.from) &&
        timeline_source_gap(timeline, source, gaps, true, &gaps.to))
        timeline->forgotten = span_hull(timeline->forgotten, gaps);
}

void timeline_forget(timeline *timeline, uint64_t at) {
    enum { FORGETTING_PERIOD = 64, USUAL_FLEET = 256 };
    /* How many sources of a fleet have a name depends on how the input was cut. */
    timeline->forgetting_at =
        at + FORGETTING_PERIOD +
        (timeline->settings.admits ? USUAL_FLEET : timeline->settings.source_count);
    position floor = next_floor(timeline);
    span old = span_before((span){timeline->floor, POSITION_MAX}, false, floor);
    for (size_t source = 0; source < timeline->settings.source_count; source++)
        forget_holes(timeline, source, old);
    forget_dropped(timeline, position_min(floor, timeline->kept_from));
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
