#include "columns/operators/whole_window.h"

void backlog_add_rows(operator_state *own, const tuple_batch *rows) {
    for (size_t i = 0, count = batch_length(rows); i < count; i++) {
        const labelled_tuple *next = batch_tuple(rows, i);
        uint64_t number = slice_number(own, next->at);
        time_slice *into = slices_find(&own->backlog, number);
        into = into ? into : slices_add(&own->backlog, number, number << own->slice_bits);
        slice_append(&own->backlog, into, next->at, next->columns, next->hash);
    }
    own->row_count += batch_length(rows);
}

void index_slice(operator_state *own, time_slice *indexed) {
    tuple_batch *rows = &own->shard->drained;
    own->row_count -= indexed->count;
    batch_restart(rows, own->backlog.layout.width);
    batch_add_slice(own, rows, &own->backlog, indexed, input_key(own->plan, INPUT_ROWS));
    slices_close(&own->backlog, indexed);
    index_rows(own, rows);
}

/* For a range with more numbers than there are slices. The caller may be using the shard's list. */
static void index_those_in(operator_state *own, span range) {
    vector all = {0};
    slices_list(&own->backlog, &all);
    for (size_t i = 0; i < all.count; i++)
        if (spans_meet(positions_of(own, ((time_slice **)all.items)[i]->number), range))
            index_slice(own, ((time_slice **)all.items)[i]);
    vector_free(operator_heap(own), &all, sizeof(time_slice *));
}

void index_backlog(operator_state *own, span range) {
    if (!own->backlog.by_number.count || span_is_empty(range))
        return;
    uint64_t first = slice_number(own, range.from);
    uint64_t more = slice_number(own, range.to) - first;
    if (more > own->backlog.by_number.count) {
        index_those_in(own, range);
        return;
    }
    for (uint64_t i = 0; i <= more; i++) {
        time_slice *found = slices_find(&own->backlog, first + i);
        if (found)
            index_slice(own, found);
    }
}

void forget_backlog(operator_state *own, const time_set *needed) {
    vector *all = &own->shard->slices;
    all->count = 0;
    slices_list(&own->backlog, all);
    for (size_t i = 0; i < all->count; i++) {
        time_slice *each = ((time_slice **)all->items)[i];
        if (time_set_meets(needed, span_times(positions_of(own, each->number))))
            continue;
        own->row_count -= each->count;
        slice_discard(&own->backlog, each);
        slices_close(&own->backlog, each);
    }
}
