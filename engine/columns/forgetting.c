/* Collections: forgetting by time what no open verdict and no gap can ask for.
 *
 * An anchor that is kept was not passed on. So once no gap lies in its reach, it never will be, and
 * its times follow from the gaps alone. Rows are needed in the windows of the anchors that may yet
 * come, which lie in gaps, and of those that are kept; but a kept anchor that waits for one row has
 * none. Without an end, a window reaches all that follows a gap, or all that precedes one. Its
 * anchors are therefore reviewed first, and in the past a key's nearest row stands for the others.
 *
 * One thread works out these times, between epochs. Each shard then sweeps its own tables. The
 * review can take longer than both, so several shards do it in an extra round of the epoch before.
 */
#include "columns/state.h"

static size_t count_items(const columns *all) {
    size_t items = 0;
    for (unsigned shard = 0; shard < all->shard_count; shard++) {
        for (size_t id = 0; id < all->plan->operators.count; id++) {
            const operator_state *own = &all->shards[shard]->operators[id];
            items += own->anchor_count + own->row_count + own->keys.count / 2;
            for (operator_input input = 0; input < OPERATOR_INPUTS; input++)
                items += own->chained[input].count + own->chained[input].removed;
        }
    }
    return items;
}

/* Adds the times from `back` before each of a set's to `ahead` after it. */
static void add_widened(heap *heap, time_set *into, const time_set *from, floe_time back,
                        floe_time ahead) {
    for (size_t i = 0; i < from->intervals.count; i++) {
        interval times = time_set_at(from, i);
        time_set_add(heap, into,
                     (interval){time_subtract(times.low, back), time_add(times.high, ahead)});
    }
}

static void add_windows(heap *heap, time_set *into, const time_set *anchors,
                        const column_operator *of) {
    reach extent = operator_extent(of);
    add_widened(heap, into, anchors, extent.back, extent.ahead);
}

typedef struct {
    heap *heap;
    time_set *times;
    floe_time length;
} anchor_times;

static bool note_anchor(void *context, const stored_tuple *anchor) {
    const anchor_times *to = context;
    floe_time time = position_time(anchor->at);
    time_set_add(to->heap, to->times, (interval){time_subtract(time, to->length), time});
    return false;
}

static bool nearest_row_hides_others(const column_operator *of) {
    return !of->tests && !of->measured;
}

static void need_for_endless_past(columns *all, const column_operator *of) {
    operator_needs *needs = &all->needs[of->id];
    const column_operator *keeping = operator_with_anchors(of);
    floe_time low = of->window->form.interval.low;
    needs->needs_nearest = nearest_row_hides_others(of);
    if (!needs->needs_nearest) {
        time_set_add(all->heap, &needs->rows, (interval){0, TIME_INFINITE});
        return;
    }
    add_widened(all->heap, &needs->rows, &all->gaps, low, 0);
    for (unsigned shard = 0; keeping->kind == OPERATOR_NEAREST && shard < all->shard_count; shard++)
        filter_keyed_anchors(&all->shards[shard]->operators[keeping->id], note_anchor,
                             &(anchor_times){all->heap, &needs->rows, low});
}

static void find_needs(columns *all, const column_operator *of) {
    operator_needs *needs = &all->needs[of->id];
    const window_form *form = &of->window->form;
    position start = all->shards[0]->operators[of->id].start;
    needs->anchors.intervals.count = needs->rows.intervals.count = 0;
    if (start && !all->history.timeline.settings.presumes_empty)
        time_set_add(all->heap, &needs->anchors,
                     (interval){0, time_add(position_time(start), of->reach.back)});
    add_widened(all->heap, &needs->anchors, &all->gaps, of->reach.ahead, of->reach.back);
    time_set_sort(&needs->anchors);
    bool has_no_rows_yet =
        (of->kind == OPERATOR_SEMI_JOIN && of->needed_rows == 1 && !of->rows_from) ||
        (form->interval.high == TIME_INFINITE && !of->measured);
    if (window_looks_back_endlessly(of->window))
        need_for_endless_past(all, of);
    else
        add_windows(all->heap, &needs->rows, has_no_rows_yet ? &all->gaps : &needs->anchors, of);
    const column_operator *last = of->kind == OPERATOR_NEAREST ? of->feeds : of;
    /* A saved state has derived rows as they were before, and so needs what they came from. */
    if (last->feeds && last->feeds->rows_from == last)
        add_windows(all->heap, &needs->rows, &all->needs[last->feeds->id].rows, of);
    time_set_sort(&needs->rows);
}

static bool needs_review(const column_operator *of) {
    return of->window->form.interval.high == TIME_INFINITE && of->kind != OPERATOR_SEMI_JOIN &&
           of->kind != OPERATOR_BETWEEN;
}

/* A NEAREST reads the rows of other shards, and would test them with those shards' valuations. */
static bool is_reviewed_by_shards(const column_operator *of) {
    return needs_review(of) &&
           (of->kind != OPERATOR_NEAREST || (!of->feeds->tests && !of->feeds->rows->bound));
}

static bool gains_by_review_round(const columns *all) {
    bool has_any = false;
    for (size_t id = 0; id < all->plan->operators.count; id++)
        has_any |= is_reviewed_by_shards(plan_operator(all->plan, id));
    return has_any && all->shard_count > 1 && !all->is_amid_disorder && uses(REVIEW_ROUNDS);
}

void shard_review(column_shard *shard) {
    for (size_t id = 0; id < shard->all->plan->operators.count; id++) {
        operator_state *own = &shard->operators[id];
        if (is_reviewed_by_shards(own->plan))
            own->kind->review(own, (interval){0, TIME_INFINITE});
    }
}

/* Amid disorder, a future window's anchors after the first gap would let no row go. */
static void review_endless(columns *all, const column_operator *of) {
    bool stops_at_gap =
        all->is_amid_disorder && !of->window->form.past && all->gaps.intervals.count;
    review_operator(all, of,
                    (interval){0, stops_at_gap ? time_set_at(&all->gaps, 0).low : TIME_INFINITE});
}

/* A collection takes time for all that it leaves, so the next comes when that has doubled. */
void plan_collection(columns *all, bool is_forced) {
    size_t items = count_items(all);
    bool had_review_round = all->has_review_round;
    if (all->is_collecting || !all->next_collection) {
        /* Partitions together are to take no more memory than one run. */
        size_t least = 1 + (collection_period(all->heap->budget) - 1) /
                               size_min(all->routing->partition.count, 16);
        all->next_collection = items + (items > least ? items : least);
    }
    bool is_due = items >= all->next_collection && is_on(FORGETTING);
    all->is_forced = is_forced;
    all->has_review_round = is_due && !is_forced && !had_review_round && gains_by_review_round(all);
    all->is_collecting = is_forced || had_review_round || (is_due && !all->has_review_round);
    if (!all->is_collecting)
        return;
    timeline *timeline = &all->history.timeline;
    all->gaps.intervals.count = 0;
    time_set_add_gaps(all->heap, &all->gaps, timeline,
                      (span){timeline_horizon(timeline), POSITION_MAX}, items);
    for (size_t id = 0; id < all->plan->operators.count; id++) {
        const column_operator *of = plan_operator(all->plan, id);
        if (needs_review(of) && !(had_review_round && is_reviewed_by_shards(of)))
            review_endless(all, of);
    }
    for (size_t id = all->plan->operators.count; id--;)
        find_needs(all, plan_operator(all->plan, id));
}

/* ---- Sweeping ---- */

typedef struct {
    operator_state *own;
    const operator_needs *needs;
    floe_time oldest;
    const interval *served; /* the interval that a nearer row has been kept for */
} sweep;

static inline tuple_fate fate_by(sweep *by, const time_set *needed, const stored_tuple *judged) {
    floe_time time = position_time(judged->at);
    if (!time_set_has(needed, time))
        return TUPLE_GOES;
    by->oldest = time_min(by->oldest, time);
    return TUPLE_STAYS;
}

static tuple_fate judge_anchor(void *context, stored_tuple *judged) {
    sweep *by = context;
    return fate_by(by, &by->needs->anchors, judged);
}

static tuple_fate judge_row(void *context, stored_tuple *judged) {
    sweep *by = context;
    return fate_by(by, &by->needs->rows, judged);
}

/* It goes backward, and lists the rows that are the last before an interval. */
static bool note_if_nearest(void *context, const stored_tuple *found) {
    sweep *by = context;
    const interval *next = time_set_next(&by->needs->rows, position_time(found->at));
    if (next && next->low > position_time(found->at) && next != by->served) {
        *(position *)vector_push(operator_heap(by->own), &by->own->shard->positions,
                                 sizeof(position)) = found->at;
        by->served = next;
    }
    return false;
}

static tuple_fate judge_row_or_nearest(void *context, stored_tuple *judged) {
    sweep *by = context;
    vector *nearest = &by->own->shard->positions;
    if (!nearest->count || ((const position *)nearest->items)[nearest->count - 1] != judged->at)
        return judge_row(by, judged);
    nearest->count--;
    by->oldest = time_min(by->oldest, position_time(judged->at));
    return TUPLE_STAYS;
}

static void sweep_slot(void *context, key_slot *slot) {
    sweep *by = context;
    operator_state *own = by->own;
    tuple_query all = {{0, POSITION_MAX}, INT64_MIN, true};
    if (by->needs->needs_nearest) {
        by->served = NULL;
        slot_each_row(&own->keys, slot, &all, note_if_nearest, by);
        own->row_count -= slot_filter_rows(&own->keys, slot, judge_row_or_nearest, by);
    } else {
        own->row_count -= slot_filter_rows(&own->keys, slot, judge_row, by);
    }
    if (!slot->anchors.count)
        return;
    all.backward = false;
    size_t gone = list_filter(&own->keys.anchors, &slot->anchors, &all, judge_anchor, by);
    own->anchor_count -= gone;
    count_refuted(own, gone);
}

static void sweep_value(void *context, key_slot *slot) {
    sweep *by = context;
    slot_filter_rows(&by->own->by_value, slot, judge_row, by);
}

typedef struct {
    const time_set *needed;
    size_t all, unneeded;
} sample;

static bool add_to_sample(void *context, const stored_tuple *found) {
    sample *to = context;
    to->unneeded += !time_set_has(to->needed, position_time(found->at));
    to->all++;
    return false;
}

/* The first slots are as good a sample as any, unless a few keys elsewhere have most tuples. */
static bool sweep_pays(const operator_state *own, const operator_needs *needs) {
    enum { SLOTS = 256, LEAST_SHARE = 8 };
    const key_table *table = &own->keys;
    tuple_query all = tuples_in((span){0, POSITION_MAX});
    key_slot *slots[SLOTS];
    sample taken = {0};
    if (keys_next(table, &(key_cursor){0}, true, slots, SLOTS) < SLOTS)
        return true;
    for (size_t i = 0; i < SLOTS; i++) {
        size_t before = taken.all;
        taken.needed = &needs->rows;
        slot_each_row(table, slots[i], &all, add_to_sample, &taken);
        taken.needed = &needs->anchors;
        list_each(&table->anchors, &slots[i]->anchors, &all, add_to_sample, &taken);
        taken.unneeded += taken.all == before;
    }
    return LEAST_SHARE * taken.unneeded >= taken.all ||
           2 * taken.all * table->count < (own->row_count + own->anchor_count) * SLOTS;
}

static bool has_all_from(const time_set *times, floe_time first) {
    const interval *next = time_set_next(times, first);
    return next && next->low <= first && next->high == TIME_INFINITE;
}

void shard_forget(column_shard *shard) {
    for (size_t id = 0; id < shard->all->plan->operators.count; id++) {
        operator_state *own = &shard->operators[id];
        sweep by = {own, &shard->all->needs[id], TIME_INFINITE, NULL};
        forget_backlog(own, &by.needs->rows);
        chains_keep(&own->chained[INPUT_ROWS], &by.needs->rows, shard->all->is_forced);
        count_refuted(own, chains_keep(&own->chained[INPUT_ANCHORS], &by.needs->anchors,
                                       shard->all->is_forced));
        if ((has_all_from(&by.needs->rows, own->oldest) &&
             has_all_from(&by.needs->anchors, own->oldest)) ||
            (!shard->all->is_forced && !sweep_pays(own, by.needs)))
            continue;
        keys_sweep(&own->keys, sweep_slot, &by);
        if (own->plan->counts_values)
            keys_sweep(&own->by_value, sweep_value, &by);
        own->oldest = by.oldest;
    }
}
