#include "timeline/timeline.h"

enum { POINTS = 1, FIRST_POINT_LIMIT = 16, FORGETTING_PERIOD = 64 };

void timeline_start(timeline *timeline, arena *arena, const timeline_settings *settings,
                    bool is_writer) {
    *timeline =
        (__typeof__(*timeline)){.settings = *settings, .rank_bits = 64, .fog = span_empty()};
    timeline->settings.measures_gaps &= !is_writer;
    page_store_start(&timeline->store, arena, is_writer);
    timeline->sources = heap_alloc(arena->heap, settings->source_count * sizeof(source_log));
    while ((size_t)1 << (64 - timeline->rank_bits) < settings->source_count)
        timeline->rank_bits--;
    uint64_t last_rank = UINT64_MAX >> (64 - timeline->rank_bits);
    for (size_t i = 0; i < settings->source_count; i++) {
        uint64_t zero_tie = i * (last_rank + 1);
        source_log_start(&timeline->store, &timeline->sources[i], zero_tie, zero_tie + last_rank);
    }
    if (settings->strict_time || (timeline->settings.measures_gaps && settings->source_count > 1))
        timeline->point_limit = FIRST_POINT_LIMIT;
}

bool timeline_has_point_at(const timeline *timeline, floe_time time) {
    const entry *point =
        ordered_first(timeline->store.arena, &timeline->points, POINTS, first_at(time));
    return point && position_time(entry_key(point)) == time;
}

bool timeline_is_fogged(const timeline *timeline, span range) {
    const entry *dropped =
        ordered_first(timeline->store.arena, &timeline->dropped, POINTS, range.from);
    return spans_meet(timeline->fog, range) || (dropped && entry_key(dropped) <= range.to);
}

static bool hole_position(const timeline *timeline, const source_log *log, span range, bool latest,
                          position *found) {
    if (latest)
        return hole_last_up_to(source_log_last_hole(&timeline->store, log, range), range.to, found);
    return hole_first_from(source_log_first_hole(&timeline->store, log, range), range.from, found);
}

/* Under strict time a hole lacks the timestamps of all time points. */
static bool source_gap(const timeline *timeline, const source_log *log, span range, bool latest,
                       position *found) {
    range.from = position_max(range.from, timeline->floor);
    while (!span_is_empty(range) && hole_position(timeline, log, range, latest, found)) {
        floe_time time = position_time(*found);
        if (!timeline->settings.strict_time || !timeline_has_point_at(timeline, time))
            return true;
        if (latest && time == 0)
            break;
        if (latest)
            range.to = last_at(time - 1);
        else
            range.from = first_at(time + 1);
    }
    return false;
}

static bool extreme_gap(const timeline *timeline, span range, bool latest, position *found) {
    bool any = false;
    for (size_t i = 0; i < timeline->settings.source_count; i++) {
        position candidate = 0;
        if (source_gap(timeline, &timeline->sources[i], range, latest, &candidate)) {
            *found = *(latest ? &range.from : &range.to) = candidate;
            any = true;
        }
    }
    return any;
}

bool timeline_first_gap(const timeline *timeline, span range, position *found) {
    return extreme_gap(timeline, range, false, found);
}

bool timeline_last_gap(const timeline *timeline, span range, position *found) {
    return extreme_gap(timeline, range, true, found);
}

bool timeline_any_gap(const timeline *timeline, span range, bool latest, position *found) {
    for (size_t i = 0; i < timeline->settings.source_count; i++)
        if (source_gap(timeline, &timeline->sources[i], range, latest, found))
            return true;
    return false;
}

bool timeline_near_gap(const timeline *timeline, span range, position *found) {
    for (size_t i = 0; i < timeline->settings.source_count; i++) {
        const source_log *log = &timeline->sources[i];
        if (range.to < first_at(TIME_INFINITE) && timeline_is_ragged(timeline, log, range)) {
            *found = position_at(position_time(range.to) - 1, log->last_tie);
            return true;
        }
        if (source_gap(timeline, log, range, true, found))
            return true;
    }
    return false;
}

span timeline_gap_around(const timeline *timeline, position inside) {
    if (!timeline->point_limit)
        return source_log_hole(&timeline->store, timeline->sources, (uint64_t)inside);
    const arena *arena = timeline->store.arena;
    const entry *before = ordered_last(arena, &timeline->points, POINTS, inside);
    const entry *after = ordered_first(arena, &timeline->points, POINTS, inside);
    span gap = {inside, inside};
    timeline_first_gap(timeline, (span){before ? entry_key(before) : 0, inside}, &gap.from);
    timeline_last_gap(timeline, (span){inside, after ? entry_key(after) : POSITION_MAX}, &gap.to);
    return gap;
}

size_t timeline_holes(const timeline *timeline, span range, hole *holes, size_t limit) {
    size_t count = 0;
    for (size_t i = 0; i < timeline->settings.source_count; i++) {
        span rest = range;
        while (count < limit && !span_is_empty(rest)) {
            hole found = source_log_first_hole(&timeline->store, &timeline->sources[i], rest);
            if (span_is_empty(found))
                break;
            holes[count] = found;
            if (timeline->sources[i].numbering ==
                NUMBERING_NONE) /* by the number that comes next */
                holes[count].from =
                    position_at(position_time(found.from), timeline->sources[i].highest + 1);
            count++;
            rest = found.to == POSITION_MAX ? span_empty() : (span){found.to + 1, rest.to};
        }
    }
    return count;
}

static bool is_near_hole(const timeline *timeline, position point) {
    floe_time time = position_time(point);
    span around = {position_max(first_at(time_subtract(time, 1)), timeline->floor),
                   last_at(time + 1)};
    hole found;
    return timeline_holes(timeline, around, &found, 1);
}

static void keep_point(timeline *timeline, position point) {
    arena *arena = timeline->store.arena;
    ordered_insert(arena, &timeline->points, entry_of(POINTS, point, 0, 0));
    if (++timeline->point_count < timeline->point_limit)
        return;
    vector all = {0};
    ordered_collect_all(arena, &timeline->points, &all);
    ordered_clear(arena, &timeline->points);
    timeline->point_count = 0;
    for (const entry *at = all.items; at < (entry *)all.items + all.count; at++) {
        if (is_near_hole(timeline, entry_key(at))) {
            ordered_insert(arena, &timeline->points, *at);
            timeline->point_count++;
        }
    }
    vector_free(arena->heap, &all, sizeof(entry));
    timeline->point_limit = 2 * timeline->point_count + FIRST_POINT_LIMIT;
}

static position unnumbered_hole_start(const timeline *timeline, const arrival *arrived) {
    const source_log *log = &timeline->sources[arrived->source];
    floe_time delay = arrived->kind == ARRIVAL_UNNUMBERED_POINT ? timeline->settings.max_delay : 0;
    floe_time time = time_subtract(position_time(arrived->at), delay);
    return position_max(log->last_hole.from, position_at(time, log->last_tie));
}

static void apply_unnumbered(timeline *timeline, const arrival *arrived) {
    source_log *log = &timeline->sources[arrived->source];
    log->numbering = NUMBERING_NONE;
    log->last_hole.from = unnumbered_hole_start(timeline, arrived);
    if (arrived->kind == ARRIVAL_UNNUMBERED_POINT) {
        log->highest = (uint64_t)arrived->at;
        log->newest = time_max(log->newest, position_time(arrived->at));
    }
    if (timeline->settings.measures_gaps && !timeline->point_limit)
        timeline->point_limit = FIRST_POINT_LIMIT;
}

static void apply_end(timeline *timeline) {
    for (size_t i = 0; i < timeline->settings.source_count; i++) {
        source_log *log = &timeline->sources[i];
        if (timeline->settings.closed_end && log->announced <= log->highest)
            log->last_hole = span_empty();
        else if (log->numbering == NUMBERING_NONE)
            log->last_hole.from =
                position_max(log->last_hole.from, position_at(log->newest, log->last_tie));
    }
}

static void forget(timeline *timeline) {
    floe_time floor = time_subtract(position_time(timeline->horizon), timeline->settings.reach);
    span old = {timeline->floor, first_at(floor) - 1};
    span gaps;
    for (const entry *oldest = NULL;
         (oldest = ordered_first(timeline->store.arena, &timeline->dropped, POINTS, 0)) &&
         entry_key(oldest) < first_at(floor);) {
        timeline->fog = span_hull(timeline->fog, (span){entry_key(oldest), entry_key(oldest)});
        ordered_remove(timeline->store.arena, &timeline->dropped, *oldest);
    }
    if (first_at(floor) <= timeline->floor)
        return;
    if (timeline_first_gap(timeline, old, &gaps.from) && timeline_last_gap(timeline, old, &gaps.to))
        timeline->fog = span_hull(timeline->fog, gaps);
    timeline->floor = first_at(floor);
    for (size_t i = 0; i < timeline->settings.source_count; i++)
        source_log_forget(&timeline->store, &timeline->sources[i], floor);
}

static void advance_horizon(timeline *timeline) {
    timeline->horizon = first_at(time_subtract(timeline->latest, timeline->settings.give_up_after));
    if (timeline->until_forgetting--)
        return;
    timeline->until_forgetting = FORGETTING_PERIOD + (uint32_t)timeline->settings.source_count;
    forget(timeline);
}

void timeline_apply_slow(timeline *timeline, const arrival *arrived) {
    source_log *log = &timeline->sources[arrived->source];
    switch (arrived->kind) {
    case ARRIVAL_POINT:
        if (arrived->is_inner)
            timeline_fill(timeline, arrived);
        else
            source_log_add(&timeline->store, log, arrived->at, arrived->times);
        break;
    case ARRIVAL_HEARTBEAT:
        source_log_heartbeat(&timeline->store, log, arrived->at);
        break;
    case ARRIVAL_UNNUMBERED_POINT:
    case ARRIVAL_UNNUMBERED_HEARTBEAT:
        apply_unnumbered(timeline, arrived);
        break;
    case ARRIVAL_LATE:
        log->announced = time_max(log->announced, (uint64_t)arrived->at);
        return;
    case ARRIVAL_DROPPED:
        log->highest = (uint64_t)arrived->at;
        ordered_insert(timeline->store.arena, &timeline->dropped,
                       entry_of(POINTS, arrived->at, 0, 0));
        advance_horizon(timeline);
        return;
    case ARRIVAL_END:
        apply_end(timeline);
        return;
    default:
        return;
    }
    if (timeline->point_limit && arrival_is_point(arrived))
        keep_point(timeline, arrived->at);
    timeline->latest = time_max(timeline->latest, position_time(arrived->at));
    if (timeline_gives_up(timeline))
        advance_horizon(timeline);
}

static span disturbed_by_point(const timeline *timeline, const arrival *arrived) {
    const source_log *log = &timeline->sources[arrived->source];
    uint64_t tie = (uint64_t)arrived->at;
    hole around = source_log_hole(&timeline->store, log, tie);
    position promised = position_at(source_log_promised(&timeline->store, log, tie), log->last_tie);
    span changed = {tie == (uint64_t)around.from ? around.from : arrived->at,
                    tie == (uint64_t)around.to ? around.to : arrived->at};
    if (position_time(promised) > position_time(arrived->at))
        changed.to = position_max(changed.to, promised);
    return changed;
}

span timeline_disturbed(const timeline *timeline, const arrival *arrived) {
    const source_log *log = &timeline->sources[arrived->source];
    uint64_t tie = (uint64_t)arrived->at;
    floe_time time = position_time(arrived->at);
    span changed = span_empty();
    switch (arrived->kind) {
    case ARRIVAL_POINT:
        changed = disturbed_by_point(timeline, arrived);
        break;
    case ARRIVAL_HEARTBEAT:
        if (source_log_has(&timeline->store, log, tie) &&
            !source_log_has(&timeline->store, log, tie + 1))
            changed = (span){source_log_hole(&timeline->store, log, tie + 1).from, arrived->at};
        return changed;
    case ARRIVAL_UNNUMBERED_HEARTBEAT:
        return (span){log->last_hole.from, unnumbered_hole_start(timeline, arrived) - 1};
    case ARRIVAL_UNNUMBERED_POINT:
        changed = (span){arrived->at, arrived->at};
        if (unnumbered_hole_start(timeline, arrived) > log->last_hole.from)
            changed = span_hull(
                changed, (span){log->last_hole.from, unnumbered_hole_start(timeline, arrived) - 1});
        break;
    default:
        return changed;
    }
    return timeline->settings.strict_time
               ? span_hull(changed, (span){first_at(time), last_at(time)})
               : changed;
}

void timeline_note_long_run(timeline *timeline, const arrival *arrived) {
    enum { AMPLE_RUN_CLASS = 31 }; /* a second */
    source_log *log = &timeline->sources[arrived->source];
    span run = timeline_run(timeline, arrived);
    log->long_until = time_max(log->long_until, position_time(run.to));
    if (span_is_empty(log->whole) || span_class(run) >= span_class(log->whole) ||
        span_class(run) >= AMPLE_RUN_CLASS)
        log->whole = run;
}

span timeline_run(const timeline *timeline, const arrival *arrived) {
    const source_log *log = &timeline->sources[arrived->source];
    uint64_t tie = (uint64_t)arrived->at;
    if (arrived->kind == ARRIVAL_POINT ||
        (arrived->kind == ARRIVAL_HEARTBEAT && source_log_has(&timeline->store, log, tie)))
        return source_log_run(&timeline->store, log, tie);
    if (arrived->kind == ARRIVAL_UNNUMBERED_POINT || arrived->kind == ARRIVAL_UNNUMBERED_HEARTBEAT)
        return (span){0, log->last_hole.from - 1};
    return span_empty();
}
