/* Passing an anchor on once its window is complete, if that has no row, or an aggregate that passes
 * a test.
 *
 *   anchors    | x  x x |                                       one slice
 *   windows      [===============================]
 *                     [===============================]
 *   core                |======================|                in the windows of the whole slice
 *
 * Nothing is looked up until the window is complete. Anchors wait in slices of an eighth to a
 * quarter of a window, and a slice waits for its core. Then it is *open*: its anchors are sorted,
 * and those between the nearest gaps on either side of the core are complete. It goes on waiting
 * for the nearest other anchor on each side. Amid disorder, rows too wait in slices, until the
 * first anchor needs them; so the table of keys has only the times that are nearly complete. */
#include "columns/state.h"

#include "graph/aggregate/summary.h"

static bool is_endless(const operator_state *own) {
    return operator_form(own)->interval.high == TIME_INFINITE;
}

static void start(operator_state *own) {
    const column_operator *plan = own->plan;
    interval times = operator_form(own)->interval;
    unsigned length_bits = span_class((span){0, first_at(times.high - times.low)});
    own->slice_bits = is_endless(own) ? 63 : length_bits < 3 ? 0 : length_bits - 3;
    own->waiting.layout = own->keys.anchors;
    own->backlog.layout = layout_of(&own->shard->arena, plan->rows->relation->width, 0);
    if (plan->measured) {
        own->keys.rows.is_aggregated = true;
        own->keys.rows.aggregate = plan->measured->measures.list[0]->kind;
        own->keys.rows.aggregated_column = plan->measured_column;
    }
}

static inline span range_of(const operator_state *own, position anchor) {
    return window_range(operator_form(own), span_at(anchor));
}

static inline uint64_t slice_number(const operator_state *own, position at) {
    return position_time(at) >> own->slice_bits;
}

static span positions_of(const operator_state *own, uint64_t number) {
    floe_time first = number << own->slice_bits;
    return span_of_times((interval){first, first + (((floe_time)1 << own->slice_bits) - 1)});
}

/* ---- Rows ---- */

static void take_rows(operator_state *own, const tuple_batch *rows) {
    if (!own->shard->all->is_amid_disorder || is_endless(own)) {
        index_rows(own, rows);
        return;
    }
    note_use(BACKLOGS);
    for (size_t i = 0, count = batch_length(rows); i < count; i++) {
        const labelled_tuple *next = batch_tuple(rows, i);
        uint64_t number = slice_number(own, next->at);
        time_slice *into = slices_find(&own->backlog, number);
        into = into ? into : slices_add(&own->backlog, number, number << own->slice_bits);
        slice_append(&own->backlog, into, next->at, next->columns);
    }
    own->row_count += batch_length(rows);
}

/* Leaves the slice's rows in the shard's `drained`. */
static void end_backlog_slice(operator_state *own, time_slice *ended) {
    tuple_batch *rows = &own->shard->drained;
    own->row_count -= ended->count;
    batch_restart(rows, own->backlog.layout.width);
    batch_add_slice(own, rows, &own->backlog, ended, input_key(own->plan, INPUT_ROWS));
    slices_close(&own->backlog, ended);
}

static void index_backlog(operator_state *own, span range) {
    if (!own->backlog.by_number.count || span_is_empty(range))
        return;
    for (uint64_t number = slice_number(own, range.from),
                  left = slice_number(own, range.to) - number + 1;
         left; number++, left--) {
        time_slice *found = slices_find(&own->backlog, number);
        if (!found)
            continue;
        end_backlog_slice(own, found);
        index_rows(own, &own->shard->drained);
    }
}

void forget_backlog(operator_state *own, const time_set *needed) {
    vector *all = &own->shard->slices;
    all->count = 0;
    slices_list(&own->backlog, all);
    for (size_t i = 0; i < all->count; i++) {
        time_slice *each = ((time_slice **)all->items)[i];
        interval times = span_times(positions_of(own, each->number));
        const interval *next = time_set_next(needed, times.low);
        if (!next || next->low > times.high)
            end_backlog_slice(own, each);
    }
}

/* ---- Judging complete windows ---- */

static value aggregate_in(const operator_state *own, const key_slot *slot, span range) {
    summary all = {.sum = {{0}}};
    slot_summarise_rows(&own->keys, slot, range, &all);
    return summary_result(own->keys.rows.aggregate, &all);
}

static bool has_wanted_value(const operator_state *own, const key_slot *slot,
                             const stored_tuple *anchor, span range) {
    const measured *of = own->plan->measured;
    if (!of)
        return !has_fitting_row(own, slot, anchor, range);
    const measurement *aggregate = of->measures.list[0];
    value result = aggregate_in(own, slot, range);
    if (aggregate->kind == MEASURE_SUM && result.kind == FLOE_NULL)
        calculator_note_fault(&own->shard->calculator,
                              (term_fault){aggregate->place, FAULT_OVERFLOW});
    bind_anchor(own, anchor);
    own->shard->scene.valuation[aggregate->variable] = result;
    return tests_hold(own, of->body) == own->plan->wanted;
}

/* Those in the shard's `due`, whose windows are complete. */
static void judge_due(operator_state *own) {
    column_shard *shard = own->shard;
    tuple_batch *due = &shard->due;
    span indexed = span_empty();
    size_t count = batch_length(due);
    for (size_t i = 0; i < count && own->backlog.by_number.count; i++) {
        span range = range_of(own, batch_tuple(due, i)->at);
        if (span_is_empty(range) || span_covers(indexed, range))
            continue;
        indexed = span_hull(positions_of(own, slice_number(own, range.from)),
                            positions_of(own, slice_number(own, range.to)));
        index_backlog(own, range);
    }
    for (size_t i = 0; i < count; i++) {
        const labelled_tuple *next = batch_tuple(due, i);
        span range = range_of(own, next->at);
        stop_if_cancelled(&shard->cancellation);
        prefetch_keys(&own->keys, due, count, i);
        assert(range_is_whole(own, range));
        if (has_wanted_value(own, keys_find(&own->keys, key_of(own, INPUT_ANCHORS, next)),
                             as_stored(next), range))
            pass_anchor(own, as_stored(next),
                        history_completed_at(&shard->all->history, range, next->label), 0);
        else
            count_refuted(own, 1);
    }
    due->bytes.count = 0;
}

/* ---- Waiting ---- */

/* A position in the window of each of a slice's anchors, but for those whose window is empty. */
static position pivot_of(const operator_state *own, const time_slice *slice) {
    span last = range_of(own, positions_of(own, slice->number).to);
    return span_is_empty(last) ? 0 : last.from;
}

/* It is empty near the start of time. */
static span core_of(const operator_state *own, const time_slice *slice) {
    span all = positions_of(own, slice->number);
    return span_common(range_of(own, all.from), range_of(own, all.to));
}

/* The range around the pivot that has no gap, as far as the slice's windows reach. */
static span complete_range(const operator_state *own, const time_slice *slice) {
    span reached = window_range(operator_form(own), positions_of(own, slice->number));
    position pivot = pivot_of(own, slice);
    span whole = reached;
    position gap = 0;
    if (find_gap_for(own, span_through(reached, false, pivot), true, GAP_NEAREST, &gap))
        whole = span_after(whole, false, gap);
    if (find_gap_for(own, span_onward(reached, false, pivot), false, GAP_NEAREST, &gap))
        whole = span_before(whole, false, gap);
    return whole;
}

/* The anchors of a slice whose windows lie in such a range. */
static span anchors_within(const operator_state *own, const time_slice *slice, span whole) {
    span anchors = positions_of(own, slice->number);
    span reached = window_range(operator_form(own), anchors);
    if (span_is_empty(whole))
        return whole;
    span before = whole.from > reached.from ? window_anchors(operator_form(own), whole.from - 1)
                                            : span_empty();
    span after =
        whole.to < reached.to ? window_anchors(operator_form(own), whole.to + 1) : span_empty();
    anchors = span_is_empty(before) ? anchors : span_after(anchors, false, before.to);
    return span_is_empty(after) ? anchors : span_before(anchors, false, after.from);
}

static void keep_sorted(operator_state *own, time_slice *into, const stored_tuple *anchor) {
    const tuple_layout *layout = &own->waiting.layout;
    data_copy(layout->arena, list_insert(layout, &into->sorted, anchor->at)->columns,
              anchor->columns, layout->width);
    own->anchor_count++;
}

static void open_slice(operator_state *own, time_slice *opened, span complete) {
    tuple_batch *due = &own->shard->due;
    tuple_batch *others = &own->shard->drained;
    size_t kept = batch_length(due);
    size_t first = kept;
    own->anchor_count -= opened->count;
    opened->is_open = true;
    batch_restart(others, own->plan->width);
    batch_add_slice(own, due, &own->waiting, opened, own->plan->key_columns);
    for (size_t i = first, count = batch_length(due); i < count; i++) {
        const labelled_tuple *next = batch_tuple(due, i);
        if (!span_holds(complete, next->at))
            memcpy(batch_add(operator_heap(own), others), next, due->size);
        else if (kept++ < i)
            memcpy(batch_tuple(due, kept - 1), next, due->size);
    }
    due->bytes.count = kept * due->size;
    batch_sort(own->shard, others, BY_TIME);
    for (size_t i = 0, count = batch_length(others); i < count; i++)
        keep_sorted(own, opened, as_stored(batch_tuple(others, i)));
}

static tuple_fate make_due(void *context, stored_tuple *anchor) {
    operator_state *own = context;
    labelled_tuple *made = batch_add(operator_heap(own), &own->shard->due);
    made->label = 0;
    made->hash = key_hash_of(
        data_hash(anchor->columns, own->plan->key_columns, own->keys.key_width, own->keys.seed));
    made->at = anchor->at;
    data_copy(&own->shard->passing, made->columns, anchor->columns, own->plan->width);
    return TUPLE_GOES;
}

static bool note_position(void *found, const stored_tuple *nearest) {
    *(position *)found = nearest->at;
    return true;
}

/* Waits for what the windows of the slice's anchors in a range have in common. */
static void await_anchors(operator_state *own, time_slice *in, span anchors, bool is_later) {
    tuple_query query = tuples_in(anchors);
    span ends = span_empty();
    if (!list_each(&own->waiting.layout, &in->sorted, &query, note_position, &ends.from))
        return;
    query.backward = true;
    list_each(&own->waiting.layout, &in->sorted, &query, note_position, &ends.to);
    span common = span_common(range_of(own, ends.from), range_of(own, ends.to));
    if (common.from != in->awaited[is_later].from || common.to != in->awaited[is_later].to)
        await_range(own, in, common);
    in->awaited[is_later] = common;
}

/* The anchors that are left have a gap before the core, or one after it. Each kind has its gap in
 * common, and an anchor with both can wait with either. */
static void await_the_rest(operator_state *own, time_slice *in, span whole) {
    span all = positions_of(own, in->number);
    span reached = window_range(operator_form(own), all);
    span earlier = span_is_empty(whole)        ? all
                   : whole.from > reached.from ? window_anchors(operator_form(own), whole.from - 1)
                                               : span_empty();
    await_anchors(own, in, span_is_empty(earlier) ? earlier : span_through(all, false, earlier.to),
                  false);
    await_anchors(own, in, span_is_empty(earlier) ? all : span_after(all, false, earlier.to), true);
}

static void advance_slice(operator_state *own, time_slice *due) {
    span core = core_of(own, due);
    due->is_due = false;
    if (!due->is_open && !range_is_whole(own, core)) {
        await_range(own, due, core);
        return;
    }
    span whole = complete_range(own, due);
    tuple_query complete = tuples_in(anchors_within(own, due, whole));
    if (!due->is_open)
        open_slice(own, due, complete.range);
    own->anchor_count -= list_filter(&own->waiting.layout, &due->sorted, &complete, make_due, own);
    own->whole = whole;
    if (due->sorted.count)
        await_the_rest(own, due, whole);
    else
        slices_close(&own->waiting, due);
}

static void advance_slices(operator_state *own) {
    enum { JUDGED_AT_ONCE = 64 << 10 /* bytes, which stay in the cache */ };
    const vector *due = &own->shard->slices;
    for (size_t i = 0; i < due->count; i++) {
        advance_slice(own, ((time_slice **)due->items)[i]);
        if (own->shard->due.bytes.count >= JUDGED_AT_ONCE)
            judge_due(own);
    }
    own->shard->slices.count = 0;
}

static time_slice *start_slice(operator_state *own, uint64_t number) {
    time_slice *made = slices_add(&own->waiting, number, number << own->slice_bits);
    span core = core_of(own, made);
    made->is_open = range_is_whole(own, core);
    if (!made->is_open)
        await_range(own, made, core);
    return made;
}

static bool is_refuted(operator_state *own, const stored_tuple *anchor);

/* An anchor whose window is complete is not kept, since it would lose its label. A window without
 * an end may never be complete, so its rows are tried at once. */
static inline void take_anchor(operator_state *own, const labelled_tuple *next) {
    uint64_t number = slice_number(own, next->at);
    time_slice *into = slices_find(&own->waiting, number);
    if (!into || into->is_open) {
        span range = range_of(own, next->at);
        if (range_is_plainly_whole(own, range) || range_is_whole(own, range)) {
            memcpy(batch_add(operator_heap(own), &own->shard->due), next, own->shard->due.size);
            return;
        }
        if (is_endless(own) && is_refuted(own, as_stored(next))) {
            count_refuted(own, 1);
            return;
        }
        into = into ? into : start_slice(own, number);
    }
    if (into->is_open) {
        keep_sorted(own, into, as_stored(next));
        make_slice_due(own, into);
    } else {
        slice_append(&own->waiting, into, next->at, next->columns);
        own->anchor_count++;
    }
}

static void run(operator_state *own) {
    const tuple_batch *anchors = &own->shard->inputs[INPUT_ANCHORS];
    take_rows(own, &own->shard->inputs[INPUT_ROWS]);
    batch_restart(&own->shard->due, own->plan->width);
    list_due_slices(own);
    advance_slices(own);
    for (size_t i = 0, count = batch_length(anchors); i < count; i++)
        take_anchor(own, batch_tuple(anchors, i));
    advance_slices(own);
    judge_due(own);
}

/* ---- Reviewing ---- */

/* A COUNT, MIN or MAX that is beyond the other side stays so, and here that is the unwanted value.
 */
static bool bound_refutes(const operator_state *own, const key_slot *slot,
                          const stored_tuple *anchor, span range) {
    const measured *of = own->plan->measured;
    for (size_t is_right = 0; of->comparison && is_right < 2; is_right++) {
        bounded_side side = measured_side(of, is_right);
        if (!side.aggregate || variables_have(&side.other->free, side.aggregate->variable))
            continue;
        bound_goal goal = {.is_strict = side_is_strict(side)};
        value so_far = aggregate_in(own, slot, range);
        bind_anchor(own, anchor);
        goal.limit = *term_value(side.other, &own->shard->scene, &goal.limit);
        return value_is_number(&goal.limit) &&
               bound_is_passed(side.aggregate->kind, &so_far, &goal);
    }
    return false;
}

static bool is_refuted(operator_state *own, const stored_tuple *anchor) {
    span range = range_of(own, anchor->at);
    index_backlog(own, range);
    const key_slot *slot = slot_for_anchor(own->shard->all, own->plan, anchor, &own);
    return own->plan->measured ? bound_refutes(own, slot, anchor, range)
                               : has_fitting_row(own, slot, anchor, range);
}

/* A slice that is left empty keeps its waits, and is closed when one is over. */
static size_t filter_anchors(operator_state *own, anchor_judge *judge, void *context) {
    size_t gone = filter_slices(own, &own->waiting, own->plan->key_columns, judge, context);
    own->anchor_count -= gone;
    return gone;
}

const operator_kind_functions whole_window_functions = {start, run, filter_anchors, is_refuted};
