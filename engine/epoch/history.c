/* Replaying an epoch, and noting what each arrival changes. */
#include "epoch/history.h"

#include "tuning/tuning.h"

static heap *heap_of(const history *history) {
    return history->arena->heap;
}

void history_start(history *history, arena *arena, timeline_settings settings, floe_time shortest,
                   wait_handler *on_over, void *context) {
    settings.is_shared = true;
    settings.measures_gaps = false;
    history->arena = arena;
    timeline_start(&history->timeline, arena, &settings, false);
    range_waits_start(&history->waits, &history->timeline, on_over, context);
    history->least_class = duration_class(time_subtract(shortest, 2));
    history->sources = heap_alloc(arena->heap, settings.source_count * sizeof(source_history));
    fills_start(&history->inner_fills);
    fills_start(&history->fills);
}

bool history_wait(history *history, span range, wait_token token) {
    if (position_time(range.to) == TIME_INFINITE) {
        if (timeline_frontier(&history->timeline) != TIME_INFINITE)
            return false;
        range.to = last_at(history->timeline.latest);
    }
    range_waits_add(&history->waits, range, token);
    return true;
}

static void note_advance(history *history, size_t source, const arrival *last, label by,
                         uint32_t count) {
    *(hole_advance *)vector_push(heap_of(history), &history->sources[source].advances,
                                 sizeof(hole_advance)) =
        (hole_advance){history->timeline.sources[source].last_hole.from, last, by, count};
}

/* The horizon and the two ends of time cut ranges short, so a run that reaches one of them may
 * complete a range of any length. */
static inline bool run_may_reach_end(const history *history, const arrival *arrived) {
    floe_time time = position_time(arrived->at);
    floe_time longest = (floe_time)1 << arrived->run_class;
    return time_add(time, longest) == TIME_INFINITE ||
           first_at(time_subtract(time, longest)) <= timeline_gap_floor(&history->timeline);
}

static bool may_complete_range(const history *history, const arrival *arrived) {
    return arrived->run_class >= history->least_class || run_may_reach_end(history, arrived);
}

static void note_fill(history *history, hole filled, position horizon, label by) {
    if (filled.from < horizon) {
        position last = 0;
        hole_last_up_to(filled, horizon - 1, &last);
        *(hole *)vector_push(heap_of(history), &history->late_fills, sizeof(hole)) =
            (hole){filled.from, last};
        if (!hole_first_from(filled, horizon, &filled.from))
            return;
    }
    fills_add(heap_of(history), &history->fills, filled, by);
}

/* The tie of the first message that an arrival speaks for, if that is missing from an inner hole.
 */
static bool lands_in_inner_hole(const timeline *timeline, const arrival *arrived, uint64_t *tie) {
    const source_log *log = &timeline->sources[arrived->source];
    *tie = (uint64_t)arrived->at + (arrived->kind == ARRIVAL_HEARTBEAT);
    return (arrived->kind == ARRIVAL_POINT || arrived->kind == ARRIVAL_HEARTBEAT) &&
           *tie < log->highest && !source_log_has_forgotten(&timeline->store, log, *tie) &&
           !source_log_has(&timeline->store, log, *tie);
}

/* Once the arrival is applied. `before` is the hole that it fell into. */
static hole fill_of(const timeline *timeline, const arrival *arrived, hole before) {
    const source_log *log = &timeline->sources[arrived->source];
    uint64_t tie = (uint64_t)arrived->at;
    position rest = tie == (uint64_t)before.to
                        ? before.to + 1
                        : source_log_hole(&timeline->store, log, tie + 1).from;
    if (arrived->kind == ARRIVAL_POINT)
        return (hole){tie == (uint64_t)before.from ? before.from : arrived->at, rest - 1};
    return rest == before.from
               ? span_empty()
               : (hole){before.from, position_at(position_time(rest) - 1, (uint64_t)before.to)};
}

static void note_changed_hole(history *history, hole before, position horizon, label by) {
    if (before.from < horizon)
        *(fill *)vector_push(heap_of(history), &history->changed_holes, sizeof(fill)) =
            (fill){before, by};
}

static void apply_in_general(history *history, const arrival *arrived, label by) {
    timeline *timeline = &history->timeline;
    const source_log *log = &timeline->sources[arrived->source];
    position horizon = timeline_gap_floor(timeline);
    hole last_hole = log->last_hole;
    uint64_t tie = 0;
    hole before = lands_in_inner_hole(timeline, arrived, &tie)
                      ? source_log_hole(&timeline->store, log, tie)
                      : span_empty();
    timeline_apply(timeline, arrived);
    if (log->last_hole.from != last_hole.from) {
        note_changed_hole(history, last_hole, horizon, by);
        note_advance(history, arrived->source, arrived, by, 1);
    }
    if (span_is_empty(before))
        return;
    note_changed_hole(history, before, horizon, by);
    hole filled =
        may_complete_range(history, arrived) ? fill_of(timeline, arrived, before) : span_empty();
    if (!span_is_empty(filled))
        note_fill(history, filled, horizon, by);
}

/* Whether a received rank before the arrival shows that its hole does not reach behind the horizon.
 * If none does, the arrival is that rank for later ones. */
static inline bool is_clear_of_horizon(history *history, const arrival *arrived) {
    source_history *own = &history->sources[arrived->source];
    if ((uint64_t)arrived->at > own->live_tie &&
        own->guarded_until > timeline_horizon_time(&history->timeline))
        return true;
    own->live_tie = (uint64_t)arrived->at;
    own->guarded_until = position_time(arrived->at);
    return false;
}

/* The fill of such an arrival is far from the horizon, and follows from the arrival. */
static inline bool is_plainly_inner(history *history, const arrival *arrived) {
    return arrived->is_inner && !run_may_reach_end(history, arrived) &&
           (!history->timeline.settings.presumes_empty || is_clear_of_horizon(history, arrived));
}

static inline void apply_inner(history *history, const arrival *inner, label by) {
    timeline_fill(&history->timeline, inner);
    if (inner->run_class >= LONG_RUN_CLASS && inner->run_class >= history->least_class)
        fills_add(heap_of(history), &history->fills, inner_fill(inner), by);
    range_waits_notice(&history->waits, inner);
}

/* Applies the inner arrivals from the first on that nothing but their page has to hear of, and
 * returns the next. */
static const arrival *apply_unnoticed(history *history, const arrival *next, const arrival *end) {
    const floe_time margin = (floe_time)2 << LONG_RUN_CLASS; /* from the ends of time */
    const source_waits *waits = history->waits.sources;
    const table by_rank = history->waits.by_rank;
    page *const *pages = history->timeline.store.by_times_number.items;
    if (timeline_gives_up(&history->timeline))
        return next;
    for (; next < end && next->is_inner && next->run_class < LONG_RUN_CLASS &&
           next->run_class < waits[next->source].least_class &&
           position_time(next->at) + margin > 2 * margin &&
           !table_may_have(&by_rank, rank_hash((uint64_t)next->at));
         next++)
        page_fill(pages[next->times_number], (uint64_t)next->at);
    return next;
}

static void apply_end(history *history, const arrival *end, label by) {
    timeline *timeline = &history->timeline;
    for (size_t source = 0; source < timeline->settings.source_count; source++)
        note_changed_hole(history, timeline->sources[source].last_hole,
                          timeline_gap_floor(timeline), by);
    timeline_apply(timeline, end);
    for (size_t source = 0; source < timeline->settings.source_count; source++)
        note_advance(history, source, end, by, 1);
    history->wakes_all = history->has_ended = true;
}

static void follow_horizon(history *history, const arrival *arrived, label by, uint64_t at) {
    timeline *timeline = &history->timeline;
    const horizon_step *last =
        (const horizon_step *)history->horizon_steps.items + history->horizon_steps.count - 1;
    if (timeline_horizon_time(timeline) > last->horizon)
        *(horizon_step *)vector_push(heap_of(history), &history->horizon_steps, sizeof *last) =
            (horizon_step){timeline_horizon_time(timeline), by};
    if (!arrived->is_inner)
        range_waits_notice_latest(&history->waits, arrived);
    if (!timeline_is_due_to_forget(timeline, at))
        return;
    *(floor_step *)vector_push(heap_of(history), &history->floor_steps, sizeof(floor_step)) =
        (floor_step){by,
                     timeline->floor,
                     timeline->forgotten,
                     {timeline->forgotten_ends[0], timeline->forgotten_ends[1]}};
    timeline_forget(timeline, at);
}

/* How many arrivals from the first on can be taken in one step. */
static uint32_t run_length(const history *history, const arrival *first, size_t left) {
    uint32_t count = 1;
    if (!first->in_order || history->timeline.settings.presumes_empty || !is_on(IN_ORDER_RUNS) ||
        (first->kind != ARRIVAL_POINT &&
         !ordered_empty(&history->waits.sources[first->source].at_gaps)))
        return count;
    while (count < left && first[count].in_order == first->in_order + count)
        count++;
    return count;
}

/* For the two groups of arrivals after the one that starts at that place. */
static void prefetch_pages(const history *history, const epoch_batch *batch, size_t first) {
    const arrival *all = batch->arrivals;
    size_t end = size_min(first + 2 * (size_t)PREFETCH_GROUP, batch->count);
    for (size_t i = first ? first + PREFETCH_GROUP : 0; i < end; i++) {
        prefetch_at(&all[i], 2048);
        timeline_prefetch(&history->timeline, &all[i],
                          &all[size_min(i + PREFETCH_GROUP, batch->count - 1)]);
        range_waits_prefetch(&history->waits, &all[i]);
    }
}

/* Returns the last of the arrivals that it has taken. */
static const arrival *replay_next(history *history, const epoch_batch *batch,
                                  const arrival *arrived) {
    timeline *timeline = &history->timeline;
    uint32_t count =
        run_length(history, arrived, batch->count - (size_t)(arrived - batch->arrivals));
    history->is_in_order &= !arrival_is_point(arrived) || arrived->at > history->last_point;
    arrived += count - 1;
    history->last_point = arrival_is_point(arrived) ? arrived->at : history->last_point;
    size_t index = (size_t)(arrived - batch->arrivals);
    label by = batch->first_label + (label)index;
    timeline->message = (uint32_t)(batch->first_at + index);
    if (arrived->kind == ARRIVAL_END) {
        apply_end(history, arrived, by);
        return arrived;
    }
    if (count > 1 ||
        (arrived->in_order && !timeline->settings.presumes_empty && !timeline->point_limit)) {
        timeline_extend(timeline, arrived, count);
        note_advance(history, arrived->source, arrived, by, count);
    } else {
        apply_in_general(history, arrived, by);
    }
    range_waits_notice(&history->waits, arrived);
    if (timeline->settings.presumes_empty)
        follow_horizon(history, arrived, by, batch->first_at + index);
    history->wakes_all |=
        arrived->kind == ARRIVAL_CLOSING && timeline_frontier(timeline) == TIME_INFINITE;
    return arrived;
}

/* Applies the arrivals from the first on that are each a run of their own, as those of sources that
 * take turns are, and returns the next. */
static const arrival *apply_by_turns(history *history, const epoch_batch *batch,
                                     const arrival *next) {
    timeline *timeline = &history->timeline;
    const arrival *last = batch->arrivals + batch->count - 1;
    if (timeline->settings.presumes_empty || timeline->point_limit)
        return next;
    for (; next < last && next->in_order == 1 && next[1].in_order == 1; next++) {
        history->is_in_order &= next->at > history->last_point;
        history->last_point = next->at;
        timeline_extend(timeline, next, 1);
        note_advance(history, next->source, next,
                     batch->first_label + (label)(next - batch->arrivals), 1);
        range_waits_notice(&history->waits, next);
    }
    return next;
}

static void replay_batch(history *history, const epoch_batch *batch) {
    const arrival *all = batch->arrivals;
    bool is_wide = history->timeline.store.pages.live >= threshold_of(ORDERLY_PAGES);
    size_t fetched = is_wide ? 0 : batch->count;
    for (size_t index = 0; index < batch->count;) {
        const arrival *arrived = &all[index];
        prefetch_at(arrived, 2048); /* another thread has written them */
        if (arrived->kind == ARRIVAL_EARLY_POINT) {
            history->is_in_order = false;
            history->early_until = time_max(history->early_until, position_time(arrived->at));
            index++;
            continue;
        }
        if (!arrived->in_order && index >= fetched) {
            prefetch_pages(history, batch, index);
            fetched = size_min(index + PREFETCH_GROUP, batch->count);
        }
        if (!is_plainly_inner(history, arrived) ||
            timeline_is_due_to_forget(&history->timeline, batch->first_at + index)) {
            index =
                (size_t)(apply_by_turns(history, batch, replay_next(history, batch, arrived) + 1) -
                         all);
            continue;
        }
        apply_inner(history, arrived, batch->first_label + (label)index);
        history->is_in_order = false;
        index = (size_t)(apply_unnoticed(history, arrived + 1, all + fetched) - all);
    }
}

static void start_epoch(history *history, const epoch *replayed) {
    timeline *timeline = &history->timeline;
    history->epoch = replayed;
    for (size_t source = 0; source < timeline->settings.source_count; source++) {
        history->sources[source].first_start = timeline->sources[source].last_hole.from;
        history->sources[source].advances.count = 0;
    }
    fills_clear(&history->inner_fills);
    fills_clear(&history->fills);
    atomic_store_explicit(&history->has_inner_fills, false, memory_order_relaxed);
    history->is_in_order = true;
    history->last_point = 0;
    history->wakes_all = history->has_ended = false;
    history->horizon_steps.count = history->floor_steps.count = 0;
    history->changed_holes.count = history->late_fills.count = 0;
    *(horizon_step *)vector_push(heap_of(history), &history->horizon_steps, sizeof(horizon_step)) =
        (horizon_step){timeline_horizon_time(timeline), 0};
    timeline->kept_from = timeline->floor;
}

void history_replay(history *history, const epoch *replayed) {
    start_epoch(history, replayed);
    for (size_t i = 0; i < replayed->batch_count; i++)
        replay_batch(history, &replayed->batches[i]);
    history->timeline.message = (uint32_t)epoch_at(replayed, epoch_last_label(replayed));
    fills_reserve(heap_of(history), &history->fills, 0);
    if (history->least_class <= LONG_RUN_CLASS)
        fills_reserve(heap_of(history), &history->inner_fills, epoch_last_label(replayed));
    timeline_frontier(&history->timeline); /* finding it again then changes nothing */
}
