/* Keeping rows and anchors, and finding the rows that fit an anchor. */
#include "columns/state.h"

#include "graph/store/row.h"

static bool is_before_start(const operator_state *own, span range) {
    return range.from < own->start && !operator_timeline(own)->settings.presumes_empty;
}

bool find_gap_for(const operator_state *own, span range, bool backward, gap_precision precision,
                  position *found) {
    timeline *timeline = operator_timeline(own);
    if (span_is_empty(range))
        return false;
    if (!is_before_start(own, range))
        return timeline_find_gap(timeline, range, backward, precision, found);
    if (!backward ||
        !timeline_find_gap(timeline, span_onward(range, false, own->start), true, precision, found))
        *found = span_start(span_before(range, false, own->start), backward);
    return true;
}

bool range_is_whole(const operator_state *own, span range) {
    return span_is_empty(range) ||
           (!is_before_start(own, range) && !timeline_has_gap(operator_timeline(own), range));
}

bool range_is_plainly_whole(const operator_state *own, span range) {
    return span_is_empty(range) || span_covers(own->whole, range) ||
           (range.from >= own->start &&
            timeline_is_plainly_complete(operator_timeline(own), range));
}

void prefetch_key_groups(const operator_state *own, operator_input input, const tuple_batch *of,
                         size_t count, size_t place) {
    enum { CACHED_CHUNKS = 5 }; /* an arena with so many has half a megabyte */
    const key_table *table = &own->keys;
    size_t sooner = size_min(place + PREFETCH_GROUP, count);
    size_t later = size_min(sooner + PREFETCH_GROUP, count);
    for (size_t i = place ? later : 0; i < size_min(later + PREFETCH_GROUP, count); i++)
        keys_prefetch(table, batch_tuple(of, i)->hash);
    for (size_t i = place ? sooner : 0; own->chained[input].count && i < later; i++)
        prefetch_soon(chains_head(&own->chained[input], batch_tuple(of, i)->hash));
    bool has_lone_rows = !own->anchor_count && table->rows.size == sizeof(position) &&
                         own->row_count <= table->count + table->count / 8;
    bool skips_anchors =
        input == INPUT_ROWS && own->plan->needed_rows > 1; /* few rows look there */
    if (own->shard->arena.chunks.count <= CACHED_CHUNKS || has_lone_rows)
        return;
    for (size_t i = place ? sooner : 0; i < later; i++) {
        key_in_tuple key = key_of(own, input, batch_tuple(of, i));
        const key_slot *slot =
            key_is_plain(table, key) ? keys_find(table, key) : keys_home(table, key.hash);
        (skips_anchors ? slot_prefetch_rows : slot_prefetch_lists)(table, slot);
    }
}

static inline int64_t weight_of_row(const operator_state *own, const key_table *table,
                                    const stored_tuple *whole) {
    if (!own->plan->rows->bound)
        return 0;
    value score = datum_value(whole->columns[table->key_width]);
    return score_of(own->plan->rows->relation->scoring, &score);
}

const stored_tuple *row_without_key(const operator_state *own, const key_table *table,
                                    const stored_tuple *whole, tuple_room *room) {
    const tuple_layout *layout = &table->rows;
    room->at = whole->at;
    for (size_t i = 0; i < layout->width; i++)
        room->columns[i] = whole->columns[table->key_width + i];
    *tuple_weight(layout, (stored_tuple *)room) = weight_of_row(own, table, whole);
    return (const stored_tuple *)room;
}

void keep_weighed_row(operator_state *own, key_table *table, key_slot *into,
                      const stored_tuple *whole, int64_t weight) {
    const tuple_layout *layout = &table->rows;
    stored_tuple *kept = slot_insert_row(table, into, whole->at, weight);
    data_copy(layout->arena, kept->columns, whole->columns + table->key_width, layout->width);
    own->row_count += table == &own->keys;
    own->oldest = time_min(own->oldest, position_time(whole->at));
}

void keep_row(operator_state *own, key_table *table, key_slot *into, const stored_tuple *whole) {
    keep_weighed_row(own, table, into, whole, weight_of_row(own, table, whole));
}

stored_tuple *keep_anchor(operator_state *own, key_slot *into, const stored_tuple *anchor,
                          int64_t weight) {
    const tuple_layout *layout = &own->keys.anchors;
    stored_tuple *kept = list_insert(layout, &into->anchors, anchor->at, weight);
    data_copy(layout->arena, kept->columns, anchor->columns, layout->width);
    own->anchor_count++;
    own->oldest = time_min(own->oldest, position_time(anchor->at));
    return kept;
}

void weigh_anchors_by_bound(operator_state *own) {
    bool has_bound = own->plan->rows->bound;
    own->keys.anchors = layout_of(&own->shard->arena, own->plan->width, has_bound);
    own->keys.anchors.is_weighted = has_bound;
}

void keep_anchor_with_bound(operator_state *own, key_slot *into, const stored_tuple *anchor) {
    keep_anchor(own, into, anchor, ~weight_needed(own, anchor));
}

tuple_query anchors_for_row(const operator_state *own, const stored_tuple *found) {
    tuple_query query = tuples_in(operator_anchors(own, found->at));
    if (own->plan->rows->bound)
        query.least = ~*tuple_weight(&own->keys.rows, (stored_tuple *)found);
    return query;
}

void index_rows(operator_state *own, const tuple_batch *rows) {
    key_table *table = &own->keys;
    own->has_indexed_rows |= rows->bytes.count > 0;
    for (size_t i = 0, count = batch_length(rows); i < count; i++) {
        const labelled_tuple *next = batch_tuple(rows, i);
        key_in_tuple key = key_of(own, INPUT_ROWS, next);
        prefetch_keys(own, INPUT_ROWS, rows, count, i);
        keep_row(own, table, keys_claim(table, key, keys_find(table, key)), as_stored(next));
    }
}

void bind_anchor(const operator_state *own, const stored_tuple *anchor) {
    const column_operator *plan = own->plan;
    calculator_forget(&own->shard->calculator);
    for (size_t i = 0; i < plan->variable_count; i++)
        if (plan->variables[i] != NO_VARIABLE)
            own->shard->scene.valuation[plan->variables[i]] = datum_value(anchor->columns[i]);
}

bool tests_hold(const operator_state *own, const condition *tests) {
    if (tests->kind == CONDITION_TEST)
        return (scene_evaluate(&own->shard->scene, tests->test) == TRUTH_TRUE) != tests->is_negated;
    bool decisive = tests->kind == CONDITION_ANY;
    for (size_t i = 0; i < tests->count; i++)
        if (tests_hold(own, tests->parts[i]) == decisive)
            return decisive;
    return !decisive;
}

int64_t weight_needed(const operator_state *own, const stored_tuple *anchor) {
    const match *rows = own->plan->rows;
    value room;
    if (!rows->bound)
        return INT64_MIN;
    bind_anchor(own, anchor);
    return score_needed(rows, term_value(rows->bound, &own->shard->scene, &room));
}

bool row_fits_anchor(const operator_state *own, const stored_tuple *anchor,
                     const stored_tuple *found) {
    const match *rows = own->plan->rows;
    const scene *in = &own->shard->scene;
    if (!rows->bound && !own->plan->tests)
        return true;
    bind_anchor(own, anchor);
    if (rows->bound) {
        value room;
        value score = datum_value(*found->columns);
        if (value_compare(rows->comparison, &score, term_value(rows->bound, in, &room)) ==
            rows->is_bound_negated)
            return false;
    }
    for (size_t i = 0; i < rows->variable_count; i++)
        in->valuation[rows->variables[i]] = datum_value(found->columns[i + (rows->bound != NULL)]);
    return !own->plan->tests || tests_hold(own, own->plan->tests);
}

typedef struct {
    const operator_state *own;
    const stored_tuple *anchor;
    position found;
} row_search;

static bool is_fitting_row(void *context, const stored_tuple *tried) {
    row_search *search = context;
    search->found = tried->at;
    return row_fits_anchor(search->own, search->anchor, tried);
}

bool find_fitting_row(const operator_state *own, const key_table *table, const key_slot *in,
                      const stored_tuple *anchor, span range, bool backward, position *found) {
    row_search search = {own, anchor, 0};
    tuple_query query = {range, weight_needed(own, anchor), backward};
    if (!slot_each_row(table, in, &query, is_fitting_row, &search))
        return false;
    *found = search.found;
    return true;
}

typedef struct {
    anchor_judge *judge;
    void *context;
} anchor_filter;

static tuple_fate judge_anchor(void *context, stored_tuple *judged) {
    const anchor_filter *by = context;
    return by->judge(by->context, judged) ? TUPLE_GOES : TUPLE_STAYS;
}

size_t filter_anchor_list(const tuple_layout *layout, tuple_list *in, anchor_judge *judge,
                          void *context) {
    tuple_query all = tuples_in((span){0, POSITION_MAX});
    return list_filter(layout, in, &all, judge_anchor, &(anchor_filter){judge, context});
}

typedef struct {
    const stored_tuple *all[MOST_PREFETCHED_ANCHORS];
    size_t count;
} anchor_group;

static bool add_to_group(void *context, const stored_tuple *anchor) {
    anchor_group *to = context;
    if (to->count < MOST_PREFETCHED_ANCHORS)
        to->all[to->count++] = anchor;
    return to->count == MOST_PREFETCHED_ANCHORS;
}

size_t filter_keyed_anchors_ahead(operator_state *own, anchor_prefetcher *fetch,
                                  anchor_judge *judge, void *context) {
    enum { GROUP = MOST_PREFETCHED_ANCHORS / 2 };
    const key_table *table = &own->keys;
    tuple_query all = tuples_in((span){0, POSITION_MAX});
    key_cursor cursor = {0};
    key_slot *slots[GROUP];
    anchor_group group;
    size_t gone = 0;
    for (size_t count = 0;
         own->anchor_count && (count = keys_next(table, &cursor, false, slots, GROUP));) {
        group.count = 0;
        for (size_t i = 0; fetch && i < count; i++)
            list_each(&table->anchors, &slots[i]->anchors, &all, add_to_group, &group);
        if (fetch)
            fetch(own, group.all, group.count);
        for (size_t i = 0; i < count; i++)
            gone += filter_anchor_list(&table->anchors, &slots[i]->anchors, judge, context);
    }
    own->anchor_count -= gone;
    return gone;
}

size_t filter_keyed_anchors(operator_state *own, anchor_judge *judge, void *context) {
    return filter_keyed_anchors_ahead(own, NULL, judge, context);
}
