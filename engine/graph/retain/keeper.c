#include "graph/retain/keeper.h"

typedef struct {
    heap *heap;
    store *store;
    const relation *relation;
    uint64_t seed;
    const row_needs *needs;
    const settling *settle;
    value *key;
    value score; /* of the row being judged */
} keeper;

static need need_of_times(void *context, interval times) {
    const keeper *by = context;
    const interval *next = time_set_next(&by->needs->times, times.low);
    if (by->settle)
        return NEEDS_SOME;
    if (next && next->low <= times.low && times.high <= next->high)
        return NEEDS_ALL;
    if (by->needs->key_times.count)
        return NEEDS_SOME;
    return next && (next->low <= times.high || by->needs->needs_nearest) ? NEEDS_SOME : NEEDS_NONE;
}

/* A nearer row hides the one being judged if it is true whenever that one is. */
static bool hides(void *context, const row *nearer) {
    const keeper *by = context;
    if (nearer->flags && !(*nearer->flags & ROW_IS_TRUE))
        return false;
    if (!by->relation->scoring.sign)
        return true;
    value score;
    value_unpack(nearer->values, &score);
    return value_equal(&score, &by->score) ||
           value_compare(by->relation->scoring.sign > 0 ? GREATER : LESS, &score, &by->score);
}

static bool is_hidden(keeper *by, const row *judged, floe_time needed_from) {
    const relation *of = by->relation;
    row_query query = {by->key, key_hash(by->key, of->key_width, by->seed), false,
                       (span){judged->at + 1, first_at(needed_from) - 1}, INT64_MIN};
    if (of->scoring.sign) {
        value_unpack(judged->values, &by->score);
        query.least = score_of(of->scoring, &by->score);
    }
    if (!store_each(by->store, &query, hides, by))
        return false;
    note_use(HIDDEN_ROWS);
    return true;
}

static void settle_row(const keeper *by, const row *judged) {
    const settling *with = by->settle;
    truth known = search_rest(with->searcher, with->match, by->key, judged);
    if (known == TRUTH_UNKNOWN) {
        time_set_add(by->heap, with->unsettled, span_times(span_at(judged->at)));
        return;
    }
    note_use(SETTLED_ROWS);
    *judged->flags |= known == TRUTH_TRUE ? ROW_IS_TRUE : ROW_IS_FALSE;
}

static bool keeps_unless_false(void *context, const uint8_t *packed_key, const row *judged) {
    keeper *by = context;
    if (!time_set_next(&by->needs->times, position_time(judged->at)))
        return false;
    if (!*judged->flags) {
        values_unpack(packed_key, by->key, by->relation->key_width);
        settle_row(by, judged);
    }
    return !(*judged->flags & ROW_IS_FALSE);
}

static bool keeps_if_needed(void *context, const uint8_t *packed_key, const row *judged) {
    keeper *by = context;
    floe_time time = position_time(judged->at);
    const interval *next = time_set_next(&by->needs->times, time);
    bool is_inside = next && next->low <= time;
    if (!is_inside && by->needs->key_times.count &&
        needs_have_key(by->needs, packed_key_hash(packed_key, by->relation->key_width, by->seed),
                       time))
        return true;
    if (!next || is_inside || !by->needs->needs_nearest)
        return is_inside;
    if (judged->flags && *judged->flags != ROW_IS_TRUE)
        return !*judged->flags;
    values_unpack(packed_key, by->key, by->relation->key_width);
    return !is_hidden(by, judged, next->low);
}

void forget_rows(heap *heap, store *in, uint64_t seed, row_needs *needs, const settling *settle) {
    const relation *of = store_relation(in);
    keeper by = {heap, in, of, seed, needs, settle, .key = NULL};
    if (!store_count(in))
        return;
    by.key = heap_alloc(heap, of->key_width * sizeof(value));
    time_set_sort(&needs->times);
    if (settle)
        store_forget(in, &(row_keeper){need_of_times, keeps_unless_false, &by});
    store_forget(in, &(row_keeper){need_of_times, keeps_if_needed, &by});
    heap_free(heap, by.key, of->key_width * sizeof(value));
}
