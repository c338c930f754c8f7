/* Passing an anchor on if the aggregate of its complete window passes a test.
 *
 * Amid disorder, rows stay in the backlog until the first anchor needs them; so the table of keys
 * has only the times that are nearly complete. */
#include "columns/operators/whole_window.h"

static const measurement *aggregate_of_operator(const operator_state *own) {
    return own->plan->measured->measures.list[own->plan->measure];
}

static void start(operator_state *own) {
    start_waiting(own);
    own->keys.rows.aggregate = aggregate_of_operator(own)->kind;
    own->keys.rows.aggregated_column = own->plan->measured_column;
}

static value aggregate_in(const operator_state *own, const key_slot *slot, span range) {
    summary all = {.sum = {{0}}};
    slot_summarise_rows(&own->keys, slot, range, &all);
    return summary_result(own->keys.rows.aggregate, &all);
}

/* The results of the operators before this one are an anchor's last columns. */
static bool has_wanted_value(const operator_state *own, const stored_tuple *anchor, value result) {
    const column_operator *plan = own->plan;
    value *valuation = own->shard->scene.valuation;
    bind_anchor(own, anchor);
    for (size_t i = 0; i < plan->measure; i++)
        valuation[plan->measured->measures.list[i]->variable] =
            datum_value(anchor->columns[plan->width - plan->measure + i]);
    valuation[aggregate_of_operator(own)->variable] = result;
    for (size_t i = 0; i < plan->equations.count; i++) {
        const supply_step *equation = ((const supply_step *const *)plan->equations.items)[i];
        value room;
        valuation[*equation->variables] = *term_value(equation->term, &own->shard->scene, &room);
    }
    return !plan->measured->body || tests_hold(own, plan->measured->body) == plan->wanted;
}

static void pass_with_result(operator_state *own, const labelled_tuple *anchor, value result) {
    tuple_room wider;
    note_use(JOINT_AGGREGATES);
    wider.at = anchor->at;
    memcpy(wider.columns, anchor->columns, own->plan->width * sizeof(datum));
    wider.columns[own->plan->width] = datum_of(&result);
    pass_anchor(own, (const stored_tuple *)&wider, anchor->label, 0);
}

static void judge_anchor(operator_state *own, const labelled_tuple *anchor) {
    const measurement *aggregate = aggregate_of_operator(own);
    value result = aggregate_in(own, keys_find(&own->keys, key_of(own, INPUT_ANCHORS, anchor)),
                                range_of(own, anchor->at));
    result = calculator_take_aggregate(&own->shard->calculator, aggregate->kind, aggregate->place,
                                       result);
    if (own->plan->feeds)
        pass_with_result(own, anchor, result);
    else if (has_wanted_value(own, as_stored(anchor), result))
        pass_complete(own, as_stored(anchor), anchor->label);
    else
        count_refuted(own, 1);
}

static void judge_complete(operator_state *own, const tuple_batch *anchors) {
    size_t count = batch_length(anchors);
    if (own->backlog.by_number.count)
        index_backlog(own, windows_of_batch(own, anchors));
    for (size_t i = 0; i < count; i++) {
        stop_if_cancelled(&own->shard->cancellation);
        prefetch_keys(own, INPUT_ANCHORS, anchors, count, i);
        judge_anchor(own, batch_tuple(anchors, i));
    }
}

static void run(operator_state *own) {
    static const window_judge judge = {NULL, judge_complete, NULL, judge_complete};
    bool defers = own->shard->all->is_amid_disorder && !operator_is_endless(own) && uses(BACKLOGS);
    (defers ? backlog_add_rows : index_rows)(own, &own->shard->inputs[INPUT_ROWS]);
    if (own->plan->anchors_from)
        judge_complete(own, &own->shard->inputs[INPUT_ANCHORS]);
    else
        wait_for_windows(own, &judge);
}

/* A COUNT, MIN or MAX that is beyond the other side stays so, and here that is the unwanted value.
 */
static bool is_refuted(operator_state *own, const stored_tuple *anchor) {
    const measured *of = own->plan->measured;
    for (size_t is_right = 0; of->comparison && of->measures.count == 1 && is_right < 2;
         is_right++) {
        bounded_side side = measured_side(of, is_right);
        if (!side.aggregate || variables_have(&side.other->free, side.aggregate->variable))
            continue;
        span range = range_of(own, anchor->at);
        index_backlog(own, range);
        bound_goal goal = {.is_strict = side_is_strict(side)};
        key_in_tuple key = key_of_anchor(own, anchor);
        value so_far = aggregate_in(own, keys_find(&own->keys, key), range);
        bind_anchor(own, anchor);
        goal.limit = *term_value(side.other, &own->shard->scene, &goal.limit);
        return value_is_number(&goal.limit) &&
               bound_is_passed(side.aggregate->kind, &so_far, &goal);
    }
    return false;
}

/* A slice that is left empty keeps its waits, and is closed when one is over. */
static size_t filter_anchors(operator_state *own, anchor_judge *judge, void *context) {
    size_t gone = filter_slices(own, &own->waiting, own->plan->key_columns, true, judge, context);
    own->anchor_count -= gone;
    return gone;
}

static void review(operator_state *own, interval times) {
    review_each_anchor(own, times, is_refuted, NULL);
}

const operator_kind_functions aggregate_functions = {start, run, filter_anchors, review};
