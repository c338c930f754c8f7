#include "columns/operators/between.h"

enum { PREFETCHED_LINKS = 2 }; /* of a chain */

/* Once the chains have refused many rows, keys are too heavy for them. Forgetting in an endless
 * past needs a key's rows in order. */
static bool prefers_chains(const operator_state *own) {
    enum { REFUSED_SHARE = 16 };
    return own->row_count <= own->chained[INPUT_ROWS].count / REFUSED_SHARE &&
           !window_looks_back_endlessly(own->plan->window) && uses(CHAINS);
}

/* Leaves those that they refuse. */
static void add_to_chains(operator_state *own, tuple_batch *rows) {
    size_t left = 0;
    for (size_t i = 0, count = batch_length(rows); i < count; i++) {
        const labelled_tuple *next = batch_tuple(rows, i);
        if (i + PREFETCH_GROUP < count)
            prefetch_soon(chains_head(&own->chained[INPUT_ROWS],
                                      batch_tuple(rows, i + PREFETCH_GROUP)->hash));
        if (!chains_add(&own->chained[INPUT_ROWS], as_stored(next), next->hash))
            batch_move(rows, left++, i);
    }
    rows->bytes.count = left * rows->size;
}

typedef struct {
    const operator_state *own;
    const stored_tuple *anchor;
    span rest; /* where a nearer row could lie */
    bool wants_nearest, has_found;
    position found;
} row_search;

static bool note_if_fitting(void *context, const stored_tuple *whole) {
    row_search *search = context;
    const operator_state *own = search->own;
    tuple_room room;
    if (!span_holds(search->rest, whole->at) ||
        !row_fits_anchor(own, search->anchor, row_without_key(own, &own->keys, whole, &room)))
        return false;
    search->has_found = true;
    search->found = whole->at;
    search->rest = span_before(search->rest, operator_form(own)->past, whole->at);
    return !search->wants_nearest;
}

static bool find_row_between(row_search *search, key_in_tuple key) {
    const operator_state *own = search->own;
    if (!chains_each_of_key(&own->chained[INPUT_ROWS], key, note_if_fitting, search) &&
        own->row_count)
        search->has_found |=
            find_fitting_row(own, &own->keys, keys_find(&own->keys, key), search->anchor,
                             search->rest, operator_form(own)->past, &search->found);
    return search->has_found;
}

static void prefetch_between(const operator_state *own, const tuple_batch *anchors, size_t count,
                             size_t place) {
    if (own->row_count)
        prefetch_keys(own, INPUT_ANCHORS, anchors, count, place);
    if (place + 2 * (size_t)PREFETCH_GROUP < count)
        prefetch_soon(chains_head(&own->chained[INPUT_ROWS],
                                  batch_tuple(anchors, place + 2 * (size_t)PREFETCH_GROUP)->hash));
    for (size_t depth = 0; depth < PREFETCHED_LINKS; depth++)
        if (place + (PREFETCH_GROUP >> depth) < count)
            chains_prefetch(&own->chained[INPUT_ROWS],
                            batch_tuple(anchors, place + (PREFETCH_GROUP >> depth))->hash, depth);
}

static void run_between(operator_state *own) {
    column_shard *shard = own->shard;
    const tuple_batch *anchors = &shard->inputs[INPUT_ANCHORS];
    if (prefers_chains(own))
        add_to_chains(own, &shard->inputs[INPUT_ROWS]);
    index_rows(own, &shard->inputs[INPUT_ROWS]);
    for (size_t i = 0, count = batch_length(anchors); i < count; i++) {
        const labelled_tuple *next = batch_tuple(anchors, i);
        position end = position_in(next->columns + own->plan->width);
        span range = span_hull(span_at(next->at), span_at(end));
        row_search search = {
            own, as_stored(next),
            .rest = own->plan->wanted ? span_before(range, operator_form(own)->past, end) : range};
        stop_if_cancelled(&shard->cancellation);
        prefetch_between(own, anchors, count, i);
        assert(range_is_whole(own, range));
        if (find_row_between(&search, key_of(own, INPUT_ANCHORS, next)))
            count_refuted(own, 1);
        else
            pass_anchor(own, as_stored(next), history_completed_at(&shard->all->history, range, 0),
                        0);
    }
}

const operator_kind_functions between_functions = {NULL, run_between, filter_keyed_anchors, NULL};

/* The second operator's state in the shard that has an anchor's key, and that key. */
static const operator_state *owner_of(const operator_state *first, const stored_tuple *anchor,
                                      key_in_tuple *key) {
    const column_operator *second = first->plan->feeds;
    const columns *all = first->shard->all;
    unsigned shard = 0;
    *key = (key_in_tuple){anchor->columns, second->key_columns,
                          key_place(all, second, second->key_columns, anchor->columns, &shard)};
    return &all->shards[shard]->operators[second->id];
}

bool find_nearest_between(const operator_state *own, const stored_tuple *anchor, span range,
                          position *found) {
    key_in_tuple key;
    row_search search = {owner_of(own, anchor, &key), anchor, range, .wants_nearest = true};
    find_row_between(&search, key);
    *found = search.found;
    return search.has_found;
}

void prefetch_nearest_between(const operator_state *own, const stored_tuple *const *anchors,
                              size_t count) {
    const operator_state *owners[MOST_PREFETCHED_ANCHORS];
    key_in_tuple keys[MOST_PREFETCHED_ANCHORS];
    for (size_t i = 0; i < count; i++) {
        owners[i] = owner_of(own, anchors[i], &keys[i]);
        prefetch_soon(chains_head(&owners[i]->chained[INPUT_ROWS], keys[i].hash));
        if (owners[i]->row_count)
            keys_prefetch(&owners[i]->keys, keys[i].hash);
    }
    for (size_t depth = 0; depth < PREFETCHED_LINKS; depth++)
        for (size_t i = 0; i < count; i++)
            chains_prefetch(&owners[i]->chained[INPUT_ROWS], keys[i].hash, depth);
}
