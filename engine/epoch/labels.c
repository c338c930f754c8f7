/* What was known after each of an epoch's messages; see history.h. */
#include "epoch/history.h"

#include <assert.h>

/* The first label at which the horizon lies after the timestamp; UINT32_MAX if there is none. */
static label horizon_passes(const history *history, floe_time time) {
    const horizon_step *steps = history->horizon_steps.items;
    size_t low = 0;
    for (size_t end = history->horizon_steps.count; low < end;) {
        size_t middle = low + (end - low) / 2;
        if (steps[middle].horizon <= time)
            low = middle + 1;
        else
            end = middle;
    }
    return low < history->horizon_steps.count ? steps[low].label : UINT32_MAX;
}

static floe_time horizon_at(const history *history, label when) {
    const horizon_step *steps = history->horizon_steps.items;
    size_t low = 0;
    for (size_t end = history->horizon_steps.count; low + 1 < end;) {
        size_t middle = low + (end - low) / 2;
        if (steps[middle].label <= when)
            low = middle;
        else
            end = middle;
    }
    return steps[low].horizon;
}

static hole last_hole_from(const source_log *log, position start) {
    return start == POSITION_MAX ? span_empty()
                                 : (hole){start, position_at(TIME_INFINITE, log->last_tie)};
}

/* Of an in-order run whose last message moves the hole, which began at `before`, past the range. */
static label passing_in_run(const history *history, const hole_advance *run, position before,
                            span range) {
    const source_log *log = &history->timeline.sources[run->last->source];
    floe_time delay = run->last->kind == ARRIVAL_POINT ? 0 : history->timeline.settings.max_delay;
    uint32_t back = 0; /* from the last */
    for (uint32_t end = run->count; back + 1 < end;) {
        uint32_t middle = back + (end - back) / 2;
        position at = (run->last - middle)->at;
        floe_time time = time_max(time_subtract(position_time(at), delay), position_time(before));
        if (hole_meets(last_hole_from(log, position_at(time, (uint64_t)at + 1)), range))
            end = middle;
        else
            back = middle;
    }
    return run->label - back;
}

/* The label at which the horizon passed a hole's last position in the range; 0 if it has none. */
static label abandoned_at(const history *history, hole of, span range) {
    position last = 0;
    return hole_last_up_to(of, range.to, &last) && last >= range.from
               ? horizon_passes(history, position_time(last))
               : 0;
}

static span live_part(const history *history, span range, label when) {
    return history->timeline.settings.presumes_empty
               ? span_onward(range, false, first_at(horizon_at(history, when)))
               : range;
}

/* The first label at which a source's last hole was no gap in the range. Between two advances the
 * horizon may have got there first. */
static label last_hole_is_out(const history *history, size_t source, span range) {
    const source_history *own = &history->sources[source];
    const source_log *log = &history->timeline.sources[source];
    const hole_advance *all = own->advances.items;
    size_t low = 0;
    if (!hole_meets(last_hole_from(log, own->first_start), live_part(history, range, 0)))
        return 0;
    for (size_t end = own->advances.count; low < end;) {
        size_t middle = low + (end - low) / 2;
        if (hole_meets(last_hole_from(log, all[middle].start),
                       live_part(history, range, all[middle].label)))
            low = middle + 1;
        else
            end = middle;
    }
    position before = low ? all[low - 1].start : own->first_start;
    label passed =
        low < own->advances.count ? passing_in_run(history, &all[low], before, range) : UINT32_MAX;
    label abandoned = abandoned_at(history, last_hole_from(log, before), range);
    return passed < abandoned ? passed : abandoned;
}

static label last_abandonment(const history *history, span range) {
    const timeline *timeline = &history->timeline;
    const hole *late = history->late_fills.items;
    label last = 0;
    range = span_onward(range, false, first_at(horizon_at(history, 0)));
    for (size_t source = 0; !span_is_empty(range) && source < timeline->settings.source_count;
         source++) {
        hole left = source_log_last_hole(&timeline->store, &timeline->sources[source], range);
        last = label_max(last, abandoned_at(history, left, range));
    }
    for (size_t i = 0; i < history->late_fills.count; i++)
        last = label_max(last, abandoned_at(history, late[i], range));
    return last;
}

static void list_inner_fills(history *history) {
    const epoch *of = history->epoch;
    for (const epoch_batch *batch = of->batches; batch < of->batches + of->batch_count; batch++) {
        for (size_t i = 0; i < batch->count; i++) {
            const arrival *each = &batch->arrivals[i];
            label by = batch->first_label + (label)i;
            if (!each->is_inner || each->run_class >= LONG_RUN_CLASS)
                continue;
            hole filled = inner_fill(each);
            /* The replay has noted those that reach behind the horizon. */
            if (filled.from >= first_at(horizon_at(history, by)))
                fills_add(history->arena->heap, &history->inner_fills, filled, by);
        }
    }
}

/* The replay has reserved their room. */
static fill_list *inner_fills(history *history) {
    if (!atomic_load_explicit(&history->has_inner_fills, memory_order_acquire)) {
        pthread_mutex_lock(&history->inner_fills.lock);
        if (!atomic_load_explicit(&history->has_inner_fills, memory_order_relaxed))
            list_inner_fills(history);
        atomic_store_explicit(&history->has_inner_fills, true, memory_order_release);
        pthread_mutex_unlock(&history->inner_fills.lock);
    }
    return &history->inner_fills;
}

label history_completed_at(history *history, span range, label least) {
    if (span_is_empty(range))
        return least;
    for (size_t source = 0; source < history->timeline.settings.source_count; source++)
        least = label_max(least, last_hole_is_out(history, source, range));
    if (history->timeline.settings.presumes_empty)
        least = label_max(least, last_abandonment(history, range));
    least = fills_last_in(&history->fills, range, least);
    if (span_class(range) <= LONG_RUN_CLASS && history->least_class <= LONG_RUN_CLASS)
        least = fills_last_in(inner_fills(history), range, least);
    assert(least <= epoch_last_label(history->epoch));
    return least;
}

/* ---- Abandoned gaps ---- */

/* A hole that has changed since is the one that its present parts were cut from. */
static hole first_hole_as_of(const history *history, label when, size_t source, span range) {
    const timeline *timeline = &history->timeline;
    const fill *changed = history->changed_holes.items;
    hole first = source_log_first_hole(&timeline->store, &timeline->sources[source], range);
    for (size_t i = history->changed_holes.count; i-- && changed[i].label > when;)
        if (timeline_source(timeline, changed[i].filled.from) == source &&
            changed[i].filled.from <= first.from && hole_meets(changed[i].filled, range))
            first = changed[i].filled;
    return first;
}

static floor_step floor_as_of(const history *history, label when) {
    const timeline *timeline = &history->timeline;
    const floor_step *steps = history->floor_steps.items;
    for (size_t i = 0; i < history->floor_steps.count; i++)
        if (steps[i].label >= when)
            return steps[i];
    return (floor_step){when,
                        timeline->floor,
                        timeline->forgotten,
                        {timeline->forgotten_ends[0], timeline->forgotten_ends[1]}};
}

typedef struct {
    uint32_t message, last; /* the low bits of their counts */
} message_range;

static bool was_dropped_by(void *context, const entry *dropped) {
    const message_range *later = context;
    return dropped->ref - later->message - 1 >= later->last - later->message;
}

static bool had_dropped(const history *history, label when, span range) {
    const timeline *timeline = &history->timeline;
    ordered_query query = span_query(range, false);
    message_range later = {(uint32_t)epoch_at(history->epoch, when), timeline->message};
    return ordered_each(timeline->store.arena, &timeline->dropped, &query, was_dropped_by, &later);
}

bool history_had_abandoned(const history *history, label when, span range, hole *holes,
                           size_t limit, size_t *count) {
    floor_step then = floor_as_of(history, when);
    range = span_before(range, false, first_at(horizon_at(history, when)));
    *count = 0;
    if (span_is_empty(range))
        return false;
    for (size_t source = 0; source < history->timeline.settings.source_count; source++) {
        span rest = range;
        if (range.from < then.floor) {
            hole first = first_hole_as_of(history, when, source, (span){then.floor, POSITION_MAX});
            rest = span_onward(range, false, position_min(first.from, then.floor));
        }
        for (hole next;
             *count < limit && !span_is_empty(rest) &&
             (next = first_hole_as_of(history, when, source, rest), !span_is_empty(next));
             rest = span_after(rest, false, next.to))
            holes[(*count)++] = next;
    }
    for (size_t end = 2; !*count && end--;)
        if (spans_meet(then.ends[end], range))
            holes[(*count)++] = then.ends[end];
    return *count || spans_meet(then.forgotten, range) || had_dropped(history, when, range);
}
