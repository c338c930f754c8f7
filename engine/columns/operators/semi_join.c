/* Passing an anchor on once enough rows lie in its window.
 *
 * This is a symmetric hash join. It takes the epoch's rows and anchors in the order of their
 * labels: a new anchor looks for rows, and a new row for the anchors that it completes. So the
 * tuple at hand always has the deciding label, and what is kept needs none.
 *
 * A count's anchors are of no interest until enough of their key's rows lie close together, which
 * for most keys is never. Until then they are only chained. */
#include "columns/operators/distinct.h"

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

static bool passes_own_tests(const operator_state *own, const stored_tuple *anchor) {
    bind_anchor(own, anchor);
    return tests_hold(own, own->plan->anchor_tests);
}

static inline bool has_enough_rows(const operator_state *own, const key_slot *in, span range) {
    return own->plan->counts_values ? has_enough_distinct(own, in, range)
                                    : slot_has_rows(&own->keys, in, range, own->plan->needed_rows);
}

static inline bool prefers_chains(const operator_state *own, const key_slot *of) {
    return own->plan->needed_rows > 1 && !of->anchors.count &&
           (slot_has_lone_row(of) || !of->rows.is_long) && uses(CHAINS);
}

static inline void take_anchor(operator_state *own, const labelled_tuple *next) {
    const stored_tuple *anchor = as_stored(next);
    if (own->plan->anchor_tests && !passes_own_tests(own, anchor)) {
        count_refuted(own, 1);
        return;
    }
    key_in_tuple key = key_of(own, INPUT_ANCHORS, next);
    key_slot *slot = keys_find(&own->keys, key);
    span range = range_of(own, anchor);
    if (own->plan->needed_rows > 1 ? has_enough_rows(own, slot, range)
                                   : has_fitting_row(own, slot, anchor, range)) {
        pass_anchor(own, anchor, next->label, 0);
    } else if (operator_form(own)->past && !own->plan->rows_from && is_all_there(own, range)) {
        count_refuted(own, 1);
    } else if (!prefers_chains(own, slot) ||
               !chains_add(&own->chained[INPUT_ANCHORS], anchor, next->hash)) {
        keep_anchor_with_bound(own, keys_claim(&own->keys, key, slot), anchor);
    }
}

typedef struct {
    operator_state *own;
    key_slot *slot;
    const stored_tuple *row;
    label label;
} new_row;

static tuple_fate try_anchor(void *context, stored_tuple *anchor) {
    const new_row *added = context;
    operator_state *own = added->own;
    span range = range_of(own, anchor);
    if (own->plan->needed_rows > 1
            ? !has_enough_rows(own, added->slot, range)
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

/* Whether enough rows lie near enough to each other, with this one among them. It spares most rows
 * a look at the anchors. */
static inline bool may_complete_count(const operator_state *own, const key_slot *slot,
                                      position at) {
    const tuple_layout *layout = &own->keys.rows;
    size_t needed = own->plan->needed_rows;
    interval times = operator_form(own)->interval;
    if (slot_has_lone_row(slot) || slot->rows.is_long)
        return !slot_has_lone_row(slot);
    const void *rows = arena_at(layout->arena, slot->rows.ref);
    bool has_any = false;
    for (size_t last = needed - 1; last < slot->rows.count; last++) {
        span run = {tuple_in(layout, rows, last + 1 - needed)->at,
                    tuple_in(layout, rows, last)->at};
        has_any |= (span_duration(run) <= times.high - times.low) & span_holds(run, at);
    }
    return has_any;
}

static bool move_to_slot(void *context, const stored_tuple *anchor) {
    const new_row *added = context;
    keep_anchor_with_bound(added->own, added->slot, anchor);
    return true;
}

static inline void take_row(operator_state *own, const labelled_tuple *next) {
    key_table *table = &own->keys;
    key_in_tuple key = key_of(own, INPUT_ROWS, next);
    key_slot *slot = keys_find(table, key);
    span anchors = window_anchors(operator_form(own), next->at);
    if (own->plan->counts_values)
        anchors = keep_distinct_row(own, slot = keys_claim(table, key, slot), as_stored(next));
    else if (is_needed_later(own, anchors))
        keep_row(own, table, slot = keys_claim(table, key, slot), as_stored(next));
    if ((!slot->anchors.count && !own->chained[INPUT_ANCHORS].count) ||
        (own->plan->needed_rows > 1 && !may_complete_count(own, slot, next->at)))
        return;
    tuple_room room;
    new_row added = {own, slot, row_without_key(own, table, as_stored(next), &room), next->label};
    tuple_query query = anchors_for_row(own, added.row);
    query.range = anchors;
    chains_filter_key(&own->chained[INPUT_ANCHORS], key, move_to_slot, &added);
    own->anchor_count -= list_filter(&table->anchors, &slot->anchors, &query, try_anchor, &added);
}

static void start(operator_state *own) {
    weigh_anchors_by_bound(own);
    if (own->plan->counts_values)
        start_distinct(own);
}

static void run(operator_state *own) {
    take_by_label(own, take_row, take_anchor);
}

/* Rows that may yet be derived are in the table of the review. */
static bool is_refuted(operator_state *own, const stored_tuple *anchor) {
    const key_table *pending = own->shard->all->pending_rows;
    span range = range_of(own, anchor);
    position found = 0;
    if (!range_is_whole(own, range))
        return false;
    if (!own->plan->rows_from)
        return true;
    const key_slot *slot = keys_find(pending, key_of_anchor(own, anchor));
    return !find_fitting_row(own, pending, slot, anchor, range, false, &found);
}

/* At an end that leaves no gap, the anchors need not even be read. Their arena is soon to go. */
static void review(operator_state *own, interval times) {
    const columns *all = own->shard->all;
    if (!all->history.has_ended || !range_is_whole(own, (span){0, POSITION_MAX}) ||
        (all->pending_rows && all->pending_rows->count)) {
        review_each_anchor(own, times, is_refuted, NULL);
        return;
    }
    keys_abandon_anchors(&own->keys);
    count_refuted(own, own->anchor_count +
                           chains_keep(&own->chained[INPUT_ANCHORS], &(time_set){0}, true));
    own->anchor_count = 0;
}

static size_t filter_anchors(operator_state *own, anchor_judge *judge, void *context) {
    return filter_keyed_anchors(own, judge, context) +
           chains_filter(&own->chained[INPUT_ANCHORS], judge, context);
}

const operator_kind_functions semi_join_functions = {start, run, filter_anchors, review};
