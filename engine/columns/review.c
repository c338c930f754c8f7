/* Reviews: finding the anchors that will never be passed on, so that the counts are exact.
 *
 * One thread does it between epochs, and reads the tables of all shards. */
#include "columns/state.h"

static operator_state *state_in(const columns *all, unsigned shard, const column_operator *of) {
    return &all->shards[shard]->operators[of->id];
}

typedef struct {
    operator_state *own;
    interval times;
    bool (*is_refuted)(operator_state *own, const stored_tuple *anchor);
} anchor_review;

static bool is_refuted_in_times(void *context, const stored_tuple *anchor) {
    const anchor_review *by = context;
    floe_time time = position_time(anchor->at);
    return by->times.low <= time && time <= by->times.high && by->is_refuted(by->own, anchor);
}

void review_each_anchor(operator_state *own, interval times,
                        bool (*is_refuted)(operator_state *own, const stored_tuple *anchor),
                        anchor_prefetcher *fetch) {
    anchor_review by = {own, times, is_refuted};
    count_refuted(own, fetch ? filter_keyed_anchors_ahead(own, fetch, is_refuted_in_times, &by)
                             : own->kind->filter_anchors(own, is_refuted_in_times, &by));
}

void review_operator(columns *all, const column_operator *of, interval times) {
    for (unsigned shard = 0; shard < all->shard_count; shard++)
        state_in(all, shard, of)->kind->review(state_in(all, shard, of), times);
}

typedef struct {
    operator_state *reader;
    key_table table;
} pending_rows;

static bool add_pending_row(void *context, const stored_tuple *anchor) {
    pending_rows *to = context;
    key_in_tuple key =
        keys_key_at(&to->table, anchor->columns, input_key(to->reader->plan, INPUT_ROWS));
    keep_row(to->reader, &to->table, keys_claim(&to->table, key, keys_find(&to->table, key)),
             anchor);
    return false;
}

/* The anchors that the operators before it have kept through their review may yet become its rows.
 */
static void review_reader(columns *all, const column_operator *of) {
    const column_operator *keeping = operator_with_anchors(of->rows_from);
    arena room = {.heap = &all->review_heap};
    pending_rows pending = {state_in(all, 0, of), state_in(all, 0, of)->keys};
    pending.table.rows.arena = pending.table.anchors.arena = &room;
    pending.table.count = 0;
    keys_start(&pending.table);
    for (unsigned shard = 0; shard < all->shard_count; shard++) {
        operator_state *own = state_in(all, shard, keeping);
        own->kind->filter_anchors(own, add_pending_row, &pending);
    }
    all->pending_rows = &pending.table;
    review_operator(all, of, (interval){0, TIME_INFINITE});
    all->pending_rows = NULL;
    heap_free_all(&all->review_heap);
}

static bool has_anchors(const columns *all, const column_operator *of) {
    for (unsigned shard = 0; shard < all->shard_count; shard++)
        if (anchors_kept(state_in(all, shard, of)))
            return true;
    return false;
}

void columns_review(columns *all) {
    for (size_t id = 0;
         id < all->plan->operators.count && !all->is_reviewed && !columns_cancelled_at(all); id++) {
        const column_operator *of = plan_operator(all->plan, id);
        if (!has_anchors(all, of))
            continue;
        if (of->rows_from)
            review_reader(all, of);
        else
            review_operator(all, of, (interval){0, TIME_INFINITE});
    }
    all->is_reviewed = true;
}

static bool report_at_end(void *context, const stored_tuple *root) {
    const operator_state *own = context;
    report_undecided(own, root, epoch_last_label(own->shard->all->epoch), true);
    return true;
}

void report_open_verdicts(columns *all) {
    for (size_t id = 0; id < all->plan->operators.count; id++) {
        const column_operator *of = plan_operator(all->plan, id);
        for (unsigned shard = 0; !of->relation && shard < all->shard_count; shard++) {
            operator_state *own = state_in(all, shard, of);
            own->kind->filter_anchors(own, report_at_end, own);
        }
    }
}
