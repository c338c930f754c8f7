#include "columns/operators/distinct.h"

#define NO_FARTHER_ROW INT64_MAX

void start_distinct(operator_state *own) {
    own->keys.rows = layout_of(&own->shard->arena, own->keys.rows.width, 1);
    own->keys.rows.is_weighted = true;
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

/* For the nearest row on one side that has some values. */
typedef struct {
    const operator_state *own;
    const datum *values;
    const stored_tuple *found;
    size_t other_count;
    const datum *others[MOST_DISTINCT_ROWS];
} equal_search;

static bool ends_search(void *context, const stored_tuple *row) {
    equal_search *search = context;
    size_t width = search->own->keys.rows.width;
    if (are_equal(row->columns, search->values, width)) {
        search->found = row;
        return true;
    }
    for (size_t i = search->other_count; i--;)
        if (are_equal(row->columns, search->others[i], width))
            return false;
    search->others[search->other_count++] = row->columns;
    return search->other_count == search->own->plan->needed_rows;
}

/* Among the rows that can share a window with that position, from there on. */
static bool find_equal(const operator_state *own, const key_slot *in, const datum *values,
                       bool backward, position *at) {
    interval times = operator_form(own)->interval;
    floe_time time = position_time(*at);
    span near = span_of_times((interval){time_subtract(time, times.high - times.low),
                                         time_add(time, times.high - times.low)});
    tuple_query query = {span_onward(near, backward, *at), INT64_MIN, backward};
    equal_search search; /* not cleared: `others` is written before it is read */
    search.own = own;
    search.values = values;
    search.found = NULL;
    search.other_count = 0;
    list_each(&own->keys.rows, &in->rows, &query, ends_search, &search);
    *at = search.found ? search.found->at : *at;
    return search.found;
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
    note_use(EQUAL_ROWS);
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
        position equal = whole->at;
        if (!find_equal(own, into, values, backward, &equal))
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
    keep_weighed_row(own, &own->keys, into, whole, weight);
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
