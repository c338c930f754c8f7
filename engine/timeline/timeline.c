#include "timeline/timeline.h"

#include "tuning/tuning.h"
#include <assert.h>

enum { FIRST_POINT_LIMIT = 16 };

static void start_source(timeline *timeline, size_t source, uint64_t place) {
    uint64_t last_rank = timeline_rank(timeline, POSITION_MAX);
    uint64_t zero_tie = place * (last_rank + 1);
    source_log_start(&timeline->store, &timeline->sources[source], zero_tie, zero_tie + last_rank);
}

static void index_holes(timeline *timeline) {
    const timeline_settings *own = &timeline->settings;
    if (!timeline->store.is_writer && !own->is_shared &&
        own->source_count > threshold_of(FEW_SOURCES) && is_on(HOLE_INDEX))
        hole_index_start(&timeline->holes, &timeline->store, timeline->sources, own->source_count);
}

void timeline_start(timeline *timeline, arena *arena, const timeline_settings *settings,
                    bool is_writer) {
    *timeline = (__typeof__(*timeline)){.settings = *settings,
                                        .rank_bits = 64,
                                        .kept_from = POSITION_MAX,
                                        .forgotten = span_empty(),
                                        .forgotten_ends = {span_empty(), span_empty()}};
    timeline->settings.measures_gaps &= !is_writer;
    page_store_start(&timeline->store, arena, is_writer);
    timeline->sources = heap_alloc(arena->heap, settings->source_count * sizeof(source_log));
    size_t places = settings->source_count + settings->admits; /* newcomers may sort last */
    while ((size_t)1 << (64 - timeline->rank_bits) < places)
        timeline->rank_bits--;
    timeline->rank_bits -= settings->spare_bits;
    for (size_t i = 0; i < settings->source_count; i++) {
        start_source(timeline, i, (uint64_t)i << settings->spare_bits);
        queue_push(arena->heap, &timeline->frontiers, (queued){.ref = (uint32_t)i});
    }
    index_holes(timeline);
    if (settings->strict_time || (timeline->settings.measures_gaps && places > 1))
        timeline->point_limit = FIRST_POINT_LIMIT;
}

void timeline_insert_sources(timeline *timeline, const source_insertion *added) {
    assert(timeline->settings.spare_bits && added->old_count == timeline->settings.source_count);
    timeline->sources =
        insertion_spread(timeline->store.arena->heap, added, timeline->sources, sizeof(source_log));
    timeline->settings.source_count = added->count;
    insertion_renumber(added, &timeline->frontiers);
    for (size_t i = 0; i < added->count; i++) {
        source_log *log = &timeline->sources[i];
        if (!log->pages.head) {
            start_source(timeline, i, added->places[i]);
            log->last_hole = span_empty();
        }
        assert(!i || log[-1].last_tie < log->pages.zero_tie);
    }
    index_holes(timeline);
}

size_t timeline_search_source(const timeline *timeline, uint64_t tie) {
    size_t end = timeline->settings.source_count;
    size_t low = tie > timeline->sources[end - 1].last_tie ? end : 0;
    while (low < end) {
        size_t middle = low + (end - low) / 2;
        if (timeline->sources[middle].last_tie < tie)
            low = middle + 1;
        else
            end = middle;
    }
    return low;
}

bool timeline_has_point_at(const timeline *timeline, floe_time time) {
    entry point;
    return ordered_first(timeline->store.arena, &timeline->points, first_at(time), &point) &&
           position_time(point.key) == time;
}

typedef struct {
    const timeline *timeline;
    span range;
} hole_search;

static bool source_has_hole(void *context, size_t source) {
    const hole_search *in = context;
    span range = timeline_unforgotten(in->timeline, source, in->range);
    return !span_is_empty(range) &&
           !span_is_empty(
               source_log_first_hole(&in->timeline->store, &in->timeline->sources[source], range));
}

bool timeline_has_hole(timeline *timeline, interval times) {
    hole_search in = {timeline,
                      span_onward(span_of_times(times), false, timeline_gap_floor(timeline))};
    if (span_is_empty(in.range))
        return false;
    if (timeline->settings.admits && times.high >= timeline_admission(timeline))
        return true;
    if (hole_index_is_used(&timeline->holes))
        return hole_index_each(&timeline->holes, &in.range, false, source_has_hole, &in);
    for (size_t source = 0; source < timeline->settings.source_count; source++)
        if (source_has_hole(&in, source))
            return true;
    return false;
}

/* Frontiers only advance, so it is enough to bring the least up to date. */
uint16_t timeline_find_slowest(timeline *timeline) {
    for (;;) {
        queued least = *(const queued *)timeline->frontiers.items.items;
        floe_time frontier = position_time(timeline->sources[least.ref].last_hole.from);
        if (frontier == least.priority)
            return (uint16_t)least.ref;
        queue_pop(&timeline->frontiers);
        least.priority = frontier;
        queue_push(timeline->store.arena->heap, &timeline->frontiers, least);
    }
}

static bool is_near_hole(void *timeline, const entry *point) {
    floe_time time = position_time(point->key);
    return timeline_has_hole(timeline, (interval){time_subtract(time, 1), time + 1});
}

void timeline_keep_point(timeline *timeline, position point) {
    /* No gap lies between neighbouring positions, so the first of them bounds gaps for all. */
    bool is_neighbour = point == timeline->after_point;
    timeline->after_point = point + 1;
    if (!timeline->point_limit || (is_neighbour && is_on(IN_ORDER_RUNS)))
        return;
    arena *arena = timeline->store.arena;
    ordered_insert(arena, &timeline->points, &(entry){.key = point});
    if (++timeline->point_count < timeline->point_limit)
        return;
    timeline->point_count = ordered_filter(arena, &timeline->points, is_near_hole, timeline);
    timeline->point_limit = 2 * timeline->point_count + FIRST_POINT_LIMIT;
}

void timeline_note_unnumbered(timeline *timeline) {
    if (timeline->settings.measures_gaps && !timeline->point_limit)
        timeline->point_limit = FIRST_POINT_LIMIT;
}

static void apply_unnumbered(timeline *timeline, const arrival *arrived) {
    source_log *log = &timeline->sources[arrived->source];
    log->numbering = NUMBERING_NONE;
    if (arrived->kind == ARRIVAL_UNNUMBERED_POINT)
        source_log_append(log, arrived->at, timeline->settings.max_delay);
    else
        source_log_promise(log, position_time(arrived->at));
    timeline_note_unnumbered(timeline);
}

static void apply_end(timeline *timeline) {
    timeline->settings.admits &= !timeline->settings.closed_end;
    for (size_t i = 0; i < timeline->settings.source_count; i++) {
        source_log *log = &timeline->sources[i];
        if (timeline->settings.closed_end && log->announced <= log->highest)
            log->last_hole = span_empty();
        else if (log->numbering == NUMBERING_NONE && !source_log_is_closed(log))
            source_log_promise(log, log->newest);
    }
}

/* Finding a run's ends is dear, so its class is enough unless it is to be remembered. */
void timeline_note_long_run(timeline *timeline, const arrival *arrived) {
    enum { AMPLE_RUN_CLASS = 31 }; /* a second */
    source_log *log = &timeline->sources[arrived->source];
    floe_time end = time_add(position_time(arrived->at), (floe_time)1 << arrived->run_class);
    if (span_is_empty(log->whole) || arrived->run_class >= span_class(log->whole) ||
        arrived->run_class >= AMPLE_RUN_CLASS) {
        log->whole = timeline_run(timeline, arrived);
        end = position_time(log->whole.to);
    }
    log->long_until = time_max(log->long_until, end);
}

static void apply_point(timeline *timeline, const arrival *arrived) {
    source_log *log = &timeline->sources[arrived->source];
    if (arrived->is_inner) {
        timeline_fill(timeline, arrived);
        return;
    }
    if (timeline->floor)
        source_log_forget(&timeline->store, log,
                          position_time(position_min(timeline->floor, timeline->kept_from)));
    log->numbering = NUMBERING_GIVEN;
    source_log_add(&timeline->store, log, arrived->at, arrived->times);
    timeline->ordered_from = position_max(timeline->ordered_from, log->tail_from);
}

static void open_source(timeline *timeline, uint16_t source, position from) {
    source_log *log = &timeline->sources[source];
    log->last_hole = (hole){position_at(position_time(from), log->highest + 1),
                            position_at(TIME_INFINITE, log->last_tie)};
    source_log_heartbeat(&timeline->store, log, position_at(position_time(from), log->highest));
    queue_push(timeline->store.arena->heap, &timeline->frontiers,
               (queued){position_time(from), source, 0});
    if (hole_index_is_used(&timeline->holes))
        hole_index_renew(&timeline->holes, source);
}

void timeline_apply_slow(timeline *timeline, const arrival *arrived) {
    source_log *log = &timeline->sources[arrived->source];
    switch (arrived->kind) {
    case ARRIVAL_POINT:
        apply_point(timeline, arrived);
        break;
    case ARRIVAL_LEAP:
        source_log_skip_to(&timeline->store, log, arrived->at, arrived->times, false);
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
                       &(entry){.key = arrived->at, .ref = timeline->message});
        return;
    case ARRIVAL_OPENING:
        open_source(timeline, arrived->source, arrived->at);
        return;
    case ARRIVAL_CLOSING:
        if (arrived->times)
            apply_point(timeline, arrived);
        log->last_hole = span_empty();
        break;
    case ARRIVAL_END:
        apply_end(timeline);
        return;
    default:
        return;
    }
    if (arrived->run_class >= LONG_RUN_CLASS && !arrived->is_inner &&
        (uint64_t)arrived->at < log->tail_first)
        timeline_note_long_run(timeline, arrived);
    if (timeline->point_limit && arrival_is_point(arrived))
        timeline_keep_point(timeline, arrived->at);
    timeline->latest = time_max(timeline->latest, position_time(arrived->at));
}

span timeline_run(const timeline *timeline, const arrival *arrived) {
    const source_log *log = &timeline->sources[arrived->source];
    uint64_t tie = (uint64_t)arrived->at;
    bool closes = arrived->kind == ARRIVAL_CLOSING;
    if (arrived->kind == ARRIVAL_POINT || arrived->kind == ARRIVAL_LEAP ||
        (closes && arrived->times) ||
        (arrived->kind == ARRIVAL_HEARTBEAT && source_log_has(&timeline->store, log, tie)))
        return source_log_run(&timeline->store, log, tie);
    if (arrived->kind == ARRIVAL_UNNUMBERED_POINT ||
        arrived->kind == ARRIVAL_UNNUMBERED_HEARTBEAT || closes)
        return (span){0, log->last_hole.from - 1};
    return span_empty();
}
