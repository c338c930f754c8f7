/* Passing an anchor on once enough rows lie in its window.
 *
 * This is a symmetric hash join. It takes the epoch's rows and anchors in the order of their
 * labels: a new anchor looks for rows, and a new row for the anchors that it completes. So the
 * tuple at hand always has the deciding label, and what is kept needs none. */
#include "columns/state.h"

static void start(operator_state *own) {
    bool has_bound = own->plan->rows->bound;
    own->keys.anchors = layout_of(&own->shard->arena, own->plan->width, has_bound);
    own->keys.anchors.is_weighted = has_bound;
}

/* A restored root may have let go of what the rows near it were derived from. */
static inline span range_of(const operator_state *own, const stored_tuple *anchor) {
    const window_form *form = operator_form(own);
    span range = window_range(form, span_at(anchor->at));
    if (!own->plan->rows_from || own->plan->relation)
        return range;
    floe_time time = position_time(anchor->at);
    floe_time passed = (floe_time)datum_value(anchor->columns[own->plan->width - 1]).as.integer;
    return span_onward(range, form->past,
                       form->past ? last_at(time - passed) : first_at(time + passed));
}

/* Whether no time point that comes after the one at hand can lie in a range that ends with it. */
static inline bool is_all_there(const operator_state *own, span range) {
    return own->shard->all->history.is_in_order && range_is_plainly_whole(own, range);
}

static inline void take_anchor(operator_state *own, const labelled_tuple *next) {
    const stored_tuple *anchor = as_stored(next);
    key_in_tuple key = key_of(own, INPUT_ANCHORS, next);
    key_slot *slot = keys_find(&own->keys, key);
    span range = range_of(own, anchor);
    if (own->plan->needed_rows > 1 ? slot_has_rows(&own->keys, slot, range, own->plan->needed_rows)
                                   : has_fitting_row(own, slot, anchor, range)) {
        pass_anchor(own, anchor, next->label, 0);
    } else if (operator_form(own)->past && !own->plan->rows_from && is_all_there(own, range)) {
        count_refuted(own, 1);
    } else {
        stored_tuple *kept = keep_anchor(own, keys_claim(&own->keys, key, slot), anchor);
        if (own->keys.anchors.is_weighted)
            *tuple_weight(&own->keys.anchors, kept) = ~weight_needed(own, anchor);
    }
}

typedef struct {
    operator_state *own;
    const key_slot *slot;
    const stored_tuple *row;
    label label;
} new_row;

static tuple_fate try_anchor(void *context, stored_tuple *anchor) {
    const new_row *added = context;
    operator_state *own = added->own;
    span range = range_of(own, anchor);
    if (own->plan->needed_rows > 1
            ? !slot_has_rows(&own->keys, added->slot, range, own->plan->needed_rows)
            : !span_holds(range, added->row->at) || !row_fits_anchor(own, anchor, added->row))
        return TUPLE_STAYS;
    pass_anchor(own, anchor, added->label, 0);
    return TUPLE_GOES;
}

/* Unless rows are counted, one is of no more use once all anchors in its reach have come; but
 * a derived row's saved form needs the row that it was derived by. */
static inline bool is_needed_later(const operator_state *own, span anchors) {
    return operator_form(own)->past || own->plan->needed_rows > 1 || own->plan->feeds ||
           !is_all_there(own, anchors);
}

static inline void take_row(operator_state *own, const labelled_tuple *next) {
    key_table *table = &own->keys;
    key_in_tuple key = key_of(own, INPUT_ROWS, next);
    key_slot *slot = keys_find(table, key);
    span anchors = window_anchors(operator_form(own), next->at);
    if (is_needed_later(own, anchors))
        keep_row(own, table, slot = keys_claim(table, key, slot), as_stored(next));
    if (!slot->anchors.count ||
        (own->plan->needed_rows > 1 &&
         (slot_has_lone_row(slot) ||
          (!slot->rows.is_long && slot->rows.count < own->plan->needed_rows))))
        return;
    row_room room;
    new_row added = {own, slot, row_without_key(own, table, as_stored(next), &room), next->label};
    tuple_query query = tuples_in(anchors);
    if (table->rows.is_weighted)
        query.least = ~*tuple_weight(&table->rows, (stored_tuple *)&room);
    own->anchor_count -= list_filter(&table->anchors, &slot->anchors, &query, try_anchor, &added);
}

/* Within a message, a past window's rows come first and a future one's anchors, so that the second
 * kind need not be kept for the sake of the first. */
static void run(operator_state *own) {
    tuple_batch *rows = &own->shard->inputs[INPUT_ROWS];
    tuple_batch *anchors = &own->shard->inputs[INPUT_ANCHORS];
    batch_sort(own->shard, rows, BY_LABEL);
    batch_sort(own->shard, anchors, BY_LABEL);
    size_t row_count = batch_length(rows);
    size_t anchor_count = batch_length(anchors);
    bool past = operator_form(own)->past;
    for (size_t row = 0, anchor = 0; row < row_count || anchor < anchor_count;) {
        stop_if_cancelled(&own->shard->cancellation);
        if (anchor == anchor_count ||
            (row < row_count &&
             batch_tuple(rows, row)->label < batch_tuple(anchors, anchor)->label + past)) {
            prefetch_keys(&own->keys, rows, row_count, row);
            take_row(own, batch_tuple(rows, row++));
        } else {
            prefetch_keys(&own->keys, anchors, anchor_count, anchor);
            take_anchor(own, batch_tuple(anchors, anchor++));
        }
    }
}

/* Rows that may yet be derived are in the table of the review. */
static bool is_refuted(operator_state *own, const stored_tuple *anchor) {
    const key_table *pending = own->shard->all->pending_rows;
    span range = range_of(own, anchor);
    unsigned shard = 0;
    position found = 0;
    if (!range_is_whole(own, range))
        return false;
    const uint32_t *places = own->plan->key_columns;
    key_in_tuple key = {anchor->columns, places,
                        key_place(own->shard->all, own->plan, places, anchor->columns, &shard)};
    return !own->plan->rows_from ||
           !find_fitting_row(own, pending, keys_find(pending, key), anchor, range, false, &found);
}

const operator_kind_functions semi_join_functions = {start, run, filter_keyed_anchors, is_refuted};
