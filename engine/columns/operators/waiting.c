/* Slices of anchors that wait for their windows to be complete; see whole_window.h. */
#include "columns/operators/whole_window.h"

void start_waiting(operator_state *own) {
    unsigned length_bits = duration_class(operator_duration(own->plan));
    /* An anti-join scans a whole window for each slice. Others gain by less to sort at a time. */
    unsigned parts_bits = own->plan->kind == OPERATOR_ANTI_JOIN ? 2 : 4;
    own->slice_bits = operator_is_endless(own)   ? 63
                      : length_bits < parts_bits ? 0
                                                 : length_bits - parts_bits;
    own->waiting.layout = layout_of(&own->shard->arena, own->plan->width, 0);
    own->backlog.layout = layout_of(&own->shard->arena, input_width(own->plan, INPUT_ROWS), 0);
}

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
    span reached = operator_range(own, positions_of(own, slice->number));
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
    span reached = operator_range(own, anchors);
    if (span_is_empty(whole))
        return whole;
    span before = whole.from > reached.from ? operator_anchors(own, whole.from - 1) : span_empty();
    span after = whole.to < reached.to ? operator_anchors(own, whole.to + 1) : span_empty();
    anchors = span_is_empty(before) ? anchors : span_after(anchors, false, before.to);
    return span_is_empty(after) ? anchors : span_before(anchors, false, after.from);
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
    span reached = operator_range(own, all);
    span earlier = span_is_empty(whole)        ? all
                   : whole.from > reached.from ? operator_anchors(own, whole.from - 1)
                                               : span_empty();
    await_anchors(own, in, span_is_empty(earlier) ? earlier : span_through(all, false, earlier.to),
                  false);
    await_anchors(own, in, span_is_empty(earlier) ? all : span_after(all, false, earlier.to), true);
}

static tuple_fate make_due(void *context, stored_tuple *anchor) {
    operator_state *own = context;
    labelled_tuple *made = batch_add(operator_heap(own), &own->shard->due);
    made->label = 0;
    made->hash = key_of_anchor(own, anchor).hash;
    made->at = anchor->at;
    data_copy(&own->shard->passing, made->columns, anchor->columns, own->plan->width);
    return TUPLE_GOES;
}

static void keep_sorted(operator_state *own, const window_judge *judge, time_slice *into,
                        const labelled_tuple *anchor) {
    const tuple_layout *layout = &own->waiting.layout;
    data_copy(layout->arena, list_insert(layout, &into->sorted, anchor->at, 0)->columns,
              anchor->columns, layout->width);
    if (judge->keep)
        judge->keep(own, anchor);
    else
        own->anchor_count++;
}

/* Judges the anchors in the shard's `due` that lie in the complete range, and keeps the others. */
static void admit_anchors(operator_state *own, const window_judge *judge, time_slice *into,
                          span complete) {
    tuple_batch *anchors = &own->shard->due;
    tuple_batch *others = &own->shard->incomplete;
    size_t kept = 0;
    if (judge->eliminate)
        judge->eliminate(own, anchors);
    batch_restart(others, own->plan->width);
    for (size_t i = 0, count = batch_length(anchors); i < count; i++) {
        const labelled_tuple *next = batch_tuple(anchors, i);
        if (!span_holds(complete, next->at) && !span_is_empty(range_of(own, next->at)))
            batch_add_copy(operator_heap(own), others, next);
        else
            batch_move(anchors, kept++, i);
    }
    anchors->bytes.count = kept * anchors->size;
    judge->judge_new(own, anchors);
    batch_sort(own->shard, others, BY_TIME);
    for (size_t i = 0, count = batch_length(others); i < count; i++)
        keep_sorted(own, judge, into, batch_tuple(others, i));
}

/* For a slice whose core is complete, with any new anchors of it in the shard's `due`. Those keep
 * their labels, which a slice would lose. */
static void advance_open(operator_state *own, const window_judge *judge, time_slice *open) {
    tuple_batch *due = &own->shard->due;
    own->whole = complete_range(own, open);
    tuple_query complete = tuples_in(anchors_within(own, open, own->whole));
    open->is_open = true;
    own->anchor_count -= open->count;
    batch_add_slice(own, due, &own->waiting, open, own->plan->key_columns);
    if (due->bytes.count)
        admit_anchors(own, judge, open, complete.range);
    due->bytes.count = 0;
    size_t completed = list_filter(&own->waiting.layout, &open->sorted, &complete, make_due, own);
    own->anchor_count -= judge->keep ? 0 : completed;
    judge->judge_kept(own, due);
    due->bytes.count = 0;
    if (open->sorted.count)
        await_the_rest(own, open, own->whole);
    else
        slices_close(&own->waiting, open);
}

/* Returns whether its core has a gap, and then waits for that. */
static bool stays_shut(operator_state *own, time_slice *checked) {
    span core = core_of(own, checked);
    if (checked->is_open || range_is_whole(own, core))
        return false;
    await_range(own, checked, core);
    return true;
}

/* A slice that is not open is known to have a gap in its core, once those that are due have had
 * their turn. */
static inline void take_anchor(operator_state *own, const labelled_tuple *next) {
    uint64_t number = slice_number(own, next->at);
    time_slice *into = slices_find(&own->waiting, number);
    if (!into) {
        into = slices_add(&own->waiting, number, number << own->slice_bits);
        into->is_open = !stays_shut(own, into);
    }
    if (into->is_open) {
        batch_add_copy(operator_heap(own), &own->shard->late, next);
    } else {
        slice_append(&own->waiting, into, next->at, next->columns, next->hash);
        own->anchor_count++;
    }
}

static void take_late_anchors(operator_state *own, const window_judge *judge) {
    tuple_batch *late = &own->shard->late;
    batch_sort(own->shard, late, BY_TIME);
    for (size_t first = 0, end = 0, count = batch_length(late); first < count; first = end) {
        uint64_t number = slice_number(own, batch_tuple(late, first)->at);
        while (end < count && slice_number(own, batch_tuple(late, end)->at) == number)
            end++;
        vector_append_bytes(operator_heap(own), &own->shard->due.bytes, batch_tuple(late, first),
                            (end - first) * late->size);
        advance_open(own, judge, slices_find(&own->waiting, number));
    }
}

void wait_for_windows(operator_state *own, const window_judge *judge) {
    column_shard *shard = own->shard;
    const tuple_batch *anchors = &shard->inputs[INPUT_ANCHORS];
    batch_restart(&shard->due, own->plan->width);
    batch_restart(&shard->late, own->plan->width);
    list_due_slices(own);
    for (size_t i = 0; i < shard->slices.count; i++) {
        time_slice *due = ((time_slice **)shard->slices.items)[i];
        due->is_due = false;
        if (!stays_shut(own, due))
            advance_open(own, judge, due);
    }
    for (size_t i = 0, count = batch_length(anchors); i < count; i++)
        take_anchor(own, batch_tuple(anchors, i));
    take_late_anchors(own, judge);
}
