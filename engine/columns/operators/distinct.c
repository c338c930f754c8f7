#include "columns/operators/distinct.h"

#define NO_FARTHER_ROW INT64_MAX

void start_distinct(operator_state *own) {
    own->keys.rows = layout_of(&own->shard->arena, own->keys.rows.width, 1);
    own->keys.rows.is_weighted = true;
    own->by_value = (key_table){layout_of(&own->shard->arena, 0, 0), own->keys.anchors,
                                own->plan->rows->relation->width, .seed = own->keys.seed};
    keys_start(&own->by_value);
}

/* It is greater for a farther timestamp, and below NO_FARTHER_ROW. */
static int64_t weight_at(const operator_state *own, position at) {
    floe_time time = time_min(position_time(at), TIME_INFINITE - 1);
    return weight_of(operator_form(own)->past ? TIME_INFINITE - 1 - time : time);
}

static bool are_equal(const datum *a, const datum *b, size_t width) {
    for (size_t i = 0; i < width; i++)
        if (!datum_equal(a[i], b[i]))
            return false;
    return true;
}

static key_in_tuple whole_key(const operator_state *own, const datum *columns) {
    return keys_key_at(&own->by_value, columns, first_columns());
}

static void index_by_value(operator_state *own, const stored_tuple *whole) {
    key_in_tuple key = whole_key(own, whole->columns);
    key_slot *slot = keys_claim(&own->by_value, key, keys_find(&own->by_value, key));
    if (!slot_has_rows(&own->by_value, slot, span_at(whole->at), 1))
        slot_insert_row(&own->by_value, slot, whole->at, 0);
}

typedef struct {
    operator_state *own;
    tuple_room whole; /* it has the key */
} list_indexer;

static bool index_listed_row(void *context, const stored_tuple *row) {
    list_indexer *by = context;
    const key_table *keys = &by->own->keys;
    by->whole.at = row->at;
    memcpy(by->whole.columns + keys->key_width, row->columns, keys->rows.width * sizeof(datum));
    index_by_value(by->own, (const stored_tuple *)&by->whole);
    return false;
}

/* For a list that has just become long. */
static void index_list(operator_state *own, const key_slot *of, const datum *key) {
    list_indexer by = {own, {0}};
    note_use(EQUAL_ROWS);
    tuple_query all = tuples_in((span){0, POSITION_MAX});
    memcpy(by.whole.columns, key, own->keys.key_width * sizeof(datum));
    list_each(&own->keys.rows, &of->rows, &all, index_listed_row, &by);
}

typedef struct {
    const datum *values;
    size_t width;
    position found;
} equal_search;

static bool is_equal_row(void *context, const stored_tuple *row) {
    equal_search *search = context;
    search->found = row->at;
    return are_equal(row->columns, search->values, search->width);
}

/* The nearest row on one side that equals this one, from its own position on. */
static bool find_equal(const operator_state *own, const key_slot *in, const stored_tuple *whole,
                       bool backward, position *found) {
    const key_table *table = in->rows.is_long ? &own->by_value : &own->keys;
    tuple_query query = {span_onward((span){0, POSITION_MAX}, backward, whole->at), INT64_MIN,
                         backward};
    equal_search search = {whole->columns + table->key_width, table->rows.width, 0};
    in = in->rows.is_long ? keys_find(table, whole_key(own, whole->columns)) : in;
    bool has_found = slot_each_row(table, in, &query, is_equal_row, &search);
    *found = search.found;
    return has_found;
}

typedef struct {
    const tuple_layout *layout;
    const datum *values;
    int64_t weight;
} new_weight;

static tuple_fate lighten_if_equal(void *context, stored_tuple *row) {
    const new_weight *given = context;
    if (!are_equal(row->columns, given->values, given->layout->width))
        return TUPLE_STAYS;
    *tuple_weight(given->layout, row) = given->weight;
    return TUPLE_HAS_CHANGED;
}

span keep_distinct_row(operator_state *own, key_slot *into, const stored_tuple *whole) {
    const window_form *form = operator_form(own);
    const datum *values = whole->columns + own->keys.key_width;
    span anchors = window_anchors(form, whole->at);
    int64_t weight = NO_FARTHER_ROW;
    for (size_t is_farther = 0; is_farther < 2; is_farther++) {
        bool backward = is_farther == form->past;
        position equal = 0;
        if (!find_equal(own, into, whole, backward, &equal))
            continue;
        if (equal == whole->at)
            return span_empty();
        span served = window_anchors(form, equal);
        if (!span_is_empty(served))
            anchors = span_before(anchors, backward, span_start(served, backward));
        if (is_farther)
            weight = weight_at(own, equal);
        else
            list_filter(&own->keys.rows, &into->rows,
                        &(tuple_query){span_at(equal), INT64_MIN, false}, lighten_if_equal,
                        &(new_weight){&own->keys.rows, values, weight_at(own, whole->at)});
    }
    bool was_long = into->rows.is_long;
    keep_weighed_row(own, &own->keys, into, whole, weight);
    if (was_long)
        index_by_value(own, whole);
    else if (into->rows.is_long)
        index_list(own, into, whole->columns);
    return anchors;
}

static bool is_last_needed(void *left, const stored_tuple *row) {
    (void)row;
    return !--*(uint32_t *)left;
}

bool has_enough_distinct(const operator_state *own, const key_slot *in, span range) {
    uint32_t left = own->plan->needed_rows;
    tuple_query query = {range, weight_at(own, span_end(range, operator_form(own)->past)) + 1,
                         false};
    return (in->rows.is_long || in->rows.count >= left) &&
           list_each(&own->keys.rows, &in->rows, &query, is_last_needed, &left);
}
