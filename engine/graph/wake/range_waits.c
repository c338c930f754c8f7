#include "graph/wake/range_waits.h"

#include "tuning/tuning.h"

enum { NO_CLASS = 64 }; /* above any span's */

typedef struct {
    span range;
    wait_token token;
} range_wait;

static void start_source(source_waits *own) {
    own->at_gaps.weight_count = 1;
    own->least_class = NO_CLASS;
}

void range_waits_start(range_waits *waits, timeline *timeline, wait_handler *on_over,
                       void *context) {
    arena *arena = timeline->store.arena;
    size_t count = timeline->settings.source_count;
    *waits = (range_waits){arena, timeline, on_over, context, .sources = NULL};
    waits->sources = heap_alloc(arena->heap, count * sizeof(source_waits));
    for (size_t i = 0; i < count; i++)
        start_source(&waits->sources[i]);
}

void range_waits_insert_sources(range_waits *waits, const source_insertion *added) {
    waits->sources =
        insertion_spread(waits->arena->heap, added, waits->sources, sizeof(source_waits));
    insertion_renumber(added, &waits->by_horizon);
    for (size_t i = 0; i < added->count; i++)
        if (!waits->sources[i].at_gaps.weight_count)
            start_source(&waits->sources[i]);
}

static int64_t weight_for(floe_time duration) {
    return ~weight_of(duration);
}

/* The last timestamp that lies wholly in the range: a source that has not passed it has a gap
 * there, whatever its name. */
static bool last_whole_time(span range, floe_time *time) {
    *time = position_time(range.to) - ((uint64_t)range.to != UINT64_MAX);
    return *time <= position_time(range.to) && first_at(*time) >= range.from;
}

/* No gap that lies before it has a timer. */
static floe_time time_passed(timeline *timeline) {
    floe_time frontier = timeline_frontier(timeline);
    return timeline->settings.presumes_empty ? time_max(frontier, timeline_horizon_time(timeline))
                                             : frontier;
}

static void await_horizon(range_waits *waits, source_waits *own, floe_time time) {
    if (own->queued_at && own->queued_at <= time + 1)
        return;
    own->queued_at = time + 1;
    queue_push(waits->arena->heap, &waits->by_horizon,
               (queued){time, (uint32_t)(own - waits->sources), 0});
}

static void wait_at_gap(range_waits *waits, arena_ref ref, span range, position gap) {
    source_waits *own = &waits->sources[timeline_source(waits->timeline, gap)];
    bool is_first = ordered_empty(&own->at_gaps);
    if (waits->timeline->settings.presumes_empty) /* a run need cover only what is still live */
        range = span_at(gap);
    own->last = is_first ? gap : position_max(own->last, gap);
    if (span_class(range) < own->least_class)
        own->least_class = span_class(range);
    ordered_insert(waits->arena, &own->at_gaps,
                   &(entry){gap, ref, {weight_for(span_duration(range))}});
    if (waits->timeline->settings.presumes_empty)
        await_horizon(waits, own, position_time(gap));
}

static void end_wait(range_waits *waits, arena_ref ref) {
    arena_free(waits->arena, ref, sizeof(range_wait));
    waits->count--;
}

static bool is_end_of_inner_hole(const timeline *timeline, position gap) {
    const source_log *log = &timeline->sources[timeline_source(timeline, gap)];
    if (log->numbering != NUMBERING_GIVEN || (uint64_t)gap > log->highest ||
        timeline->settings.presumes_empty)
        return false;
    hole around = source_log_hole(&timeline->store, log, (uint64_t)gap);
    return gap == around.from || gap == around.to;
}

static void place(range_waits *waits, arena_ref ref) {
    range_wait wait = *(range_wait *)arena_at(waits->arena, ref);
    floe_time last = 0;
    position gap = 0;
    if (last_whole_time(wait.range, &last) && last >= time_passed(waits->timeline)) {
        queue_push(waits->arena->heap, &waits->timers, (queued){last, ref, 0});
    } else if (timeline_find_gap(waits->timeline, wait.range, true, GAP_ANY, &gap)) {
        if (timeline_is_newcomers_place(waits->timeline, gap))
            queue_push(waits->arena->heap, &waits->by_admission,
                       (queued){position_time(gap), ref, 0});
        else if (wait.range.from == wait.range.to && is_end_of_inner_hole(waits->timeline, gap) &&
                 uses(RANK_WAITS))
            table_insert(waits->arena->heap, &waits->by_rank, rank_hash((uint64_t)gap), ref);
        else
            wait_at_gap(waits, ref, wait.range, gap);
    } else {
        end_wait(waits, ref);
        waits->on_over(waits->context, wait.token);
    }
}

void range_waits_add(range_waits *waits, span range, wait_token token) {
    arena_ref ref = arena_alloc(waits->arena, sizeof(range_wait));
    *(range_wait *)arena_at(waits->arena, ref) = (range_wait){range, token};
    waits->count++;
    place(waits, ref);
}

void range_waits_run_timers(range_waits *waits) {
    for (floe_time frontier = time_passed(waits->timeline); queue_least(&waits->timers) < frontier;)
        place(waits, queue_pop(&waits->timers).ref);
}

void range_waits_check_rank(range_waits *waits, const arrival *arrived) {
    uint32_t hash = rank_hash((uint64_t)arrived->at + (arrived->kind == ARRIVAL_HEARTBEAT));
    table_probe probe = table_start(&waits->by_rank, hash);
    waits->due.count = 0;
    for (arena_ref ref = 0; (ref = table_next(&waits->by_rank, &probe));)
        *(entry *)vector_push(waits->arena->heap, &waits->due, sizeof(entry)) = (entry){.ref = ref};
    const entry *due = waits->due.items;
    for (size_t i = 0; i < waits->due.count; i++) {
        table_remove(&waits->by_rank, hash, due[i].ref);
        place(waits, due[i].ref);
    }
}

static void update_bounds(const range_waits *waits, source_waits *own) {
    entry last;
    own->least_class = NO_CLASS;
    if (!ordered_last(waits->arena, &own->at_gaps, POSITION_MAX, &last))
        return;
    own->last = last.key;
    floe_time shortest = weight_number(~ordered_heaviest(waits->arena, &own->at_gaps));
    own->least_class = duration_class(shortest);
}

static ordered_query covered_by(span run) {
    return (ordered_query){run.from, run.to, {weight_for(span_duration(run))}, false};
}

/* The true ends of a run are costly to find, so its class is tried first. */
static bool may_cover_any(const range_waits *waits, const arrival *arrived) {
    floe_time time = position_time(arrived->at);
    floe_time longest = (floe_time)1 << arrived->run_class;
    ordered_query query = {first_at(time_subtract(time, longest)),
                           last_at(time_add(time, longest)),
                           {weight_for(longest)},
                           false};
    entry any;
    return arrived->kind != ARRIVAL_POINT || arrived->in_order || arrived->run_class == 63 ||
           ordered_find(waits->arena, &waits->sources[arrived->source].at_gaps, &query, &any);
}

static void place_again(range_waits *waits, source_waits *own, const ordered_query *which) {
    waits->due.count = 0;
    ordered_collect(waits->arena, &own->at_gaps, which, &waits->due);
    const entry *due = waits->due.items;
    for (size_t i = 0; i < waits->due.count; i++)
        ordered_remove(waits->arena, &own->at_gaps, due[i].key, due[i].ref);
    for (size_t i = 0; i < waits->due.count; i++)
        place(waits, due[i].ref);
    if (waits->due.count)
        update_bounds(waits, own);
}

static void pass_horizon(range_waits *waits) {
    floe_time horizon = timeline_horizon_time(waits->timeline);
    while (queue_least(&waits->by_horizon) < horizon) {
        source_waits *own = &waits->sources[queue_pop(&waits->by_horizon).ref];
        ordered_query passed = span_query((span){0, first_at(horizon) - 1}, false);
        entry first;
        own->queued_at = own->queued_at > horizon ? own->queued_at : 0;
        place_again(waits, own, &passed);
        if (ordered_first(waits->arena, &own->at_gaps, 0, &first))
            await_horizon(waits, own, position_time(first.key));
    }
}

/* An opening makes some of the newcomers' gaps a source's own. */
void range_waits_notice_latest(range_waits *waits, const arrival *arrived) {
    if (arrived->kind == ARRIVAL_OPENING) {
        vector all = waits->by_admission.items;
        waits->by_admission = (queue){0};
        for (size_t i = 0; i < all.count; i++)
            place(waits, ((const queued *)all.items)[i].ref);
        vector_free(waits->arena->heap, &all, sizeof(queued));
    }
    while (queue_least(&waits->by_admission) < timeline_admission(waits->timeline))
        place(waits, queue_pop(&waits->by_admission).ref);
    pass_horizon(waits);
    if (queue_least(&waits->timers) < waits->timeline->latest)
        range_waits_run_timers(waits);
}

bool range_waits_sleep_until(const range_waits *waits, floe_time latest) {
    const timeline_settings *own = &waits->timeline->settings;
    latest = time_max(latest, waits->timeline->latest);
    return queue_least(&waits->timers) >= latest &&
           queue_least(&waits->by_admission) >= time_subtract(latest, own->admission_delay) &&
           queue_least(&waits->by_horizon) >= time_subtract(latest, own->give_up_after);
}

void range_waits_check_run(range_waits *waits, const arrival *arrived) {
    source_waits *own = &waits->sources[arrived->source];
    if (!may_cover_any(waits, arrived))
        return;
    ordered_query run = covered_by(timeline_run(waits->timeline, arrived));
    place_again(waits, own, &run);
}

void range_waits_check_timestamp(range_waits *waits, const arrival *arrived) {
    span passed = {first_at(position_time(arrived->at)), arrived->at};
    ordered_query filled = span_query(passed, false);
    place_again(waits, &waits->sources[arrived->source], &filled);
}

typedef struct {
    range_waits *waits;
    bool (*is_wanted)(void *context, wait_token token);
} purge;

static bool keeps(const purge *by, arena_ref ref) {
    const range_wait *wait = arena_at(by->waits->arena, ref);
    bool is_wanted = by->is_wanted(by->waits->context, wait->token);
    if (!is_wanted)
        end_wait(by->waits, ref);
    return is_wanted;
}

static bool keeps_timer(void *purge, const queued *timer) {
    return keeps(purge, timer->ref);
}

static bool keeps_entry(void *purge, const entry *wait) {
    return keeps(purge, wait->ref);
}

static bool keeps_item(void *purge, uint32_t wait) {
    return keeps(purge, wait);
}

void range_waits_purge(range_waits *waits, bool (*is_wanted)(void *context, wait_token token)) {
    purge by = {waits, is_wanted};
    queue_filter(&waits->timers, keeps_timer, &by);
    queue_filter(&waits->by_admission, keeps_timer, &by);
    table_filter(&waits->by_rank, keeps_item, &by);
    for (size_t i = 0; i < waits->timeline->settings.source_count; i++) {
        ordered_filter(waits->arena, &waits->sources[i].at_gaps, keeps_entry, &by);
        update_bounds(waits, &waits->sources[i]);
    }
}
