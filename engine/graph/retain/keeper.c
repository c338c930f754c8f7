#include "graph/retain/keeper.h"

#include "graph/aggregate/summary.h"

typedef struct {
    value taken;
    position at;
} extreme;

typedef struct {
    heap *heap;
    searcher *searcher;
    store *store;
    const relation *relation;
    uint64_t seed;
    const row_needs *needs;
    const settling *settle;
    value *key;  /* with room for the whole row */
    value score; /* of the row being judged */
    /* Of rows that supply values: each distinct one, at the start of the times that it comes
     * before.
     */
    tuple_set tuples;
    text_pool texts;
    vector latest; /* position, by tuple */
    /* For a MIN or MAX: the keys, likewise, and with the number of the reader. */
    tuple_set keys;
    vector extremes; /* by key */
} keeper;

/* Without columns, any later row hides all earlier ones. */
static bool are_all_hidden(const keeper *by, interval times, floe_time needed_from) {
    return store_plainly_has_bare_row(by->store,
                                      (span){last_at(times.high) + 1, first_at(needed_from) - 1});
}

static need need_of_times(void *context, interval times) {
    const keeper *by = context;
    const interval *next = time_set_next(&by->needs->times, times.low);
    if (by->settle)
        return NEEDS_SOME;
    if (next && next->low <= times.low && times.high <= next->high)
        return NEEDS_ALL;
    if (by->needs->key_times.count)
        return NEEDS_SOME;
    if (next && (next->low <= times.high || by->needs->readers.count))
        return NEEDS_SOME;
    return next && by->needs->needs_nearest && !are_all_hidden(by, times, next->low) ? NEEDS_SOME
                                                                                     : NEEDS_NONE;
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

static bool supplies_values(const relation *of) {
    return !of->settles && of->width > of->key_width + (of->scoring.sign != 0);
}

/* Whether the same tuple has been seen nearer. 2 and 2.0 do not hide each other. */
static bool is_repeated(keeper *by, const row *judged, floe_time needed_from) {
    const relation *of = by->relation;
    uint64_t kinds = 0;
    values_unpack(judged->values, by->key + of->key_width, of->width - of->key_width);
    for (size_t i = of->key_width; i < of->width; i++)
        kinds = kinds * 5 + by->key[i].kind;
    size_t place =
        tuple_set_keep(by->heap, &by->tuples, &by->texts, by->key, position_at(needed_from, kinds));
    if (place == by->latest.count)
        *(position *)vector_push(by->heap, &by->latest, sizeof(position)) = judged->at;
    position *latest = (position *)by->latest.items + place;
    *latest = position_max(*latest, judged->at);
    if (judged->at < *latest)
        note_use(REPEATED_TUPLES);
    return judged->at < *latest;
}

static bool has_ended(const keeper *by, const ending *of, const row *judged,
                      floe_time needed_from) {
    span after = {judged->at + 1, first_at(needed_from) - 1};
    if (!of->breach || !search_ending(by->searcher, of, by->key, judged, after))
        return false;
    note_use(ENDED_ROWS);
    return true;
}

/* Whether another row of its key has been seen with a better value, or later with the same. */
static bool is_beaten(keeper *by, size_t reader_number, const row *judged, floe_time needed_from) {
    const row_reader *reader = (const row_reader *)by->needs->readers.items + reader_number;
    const measurement *of = reader->operand->window->measurement;
    extreme own = {search_term(by->searcher, &reader->leaf.condition->match, of->term, judged),
                   judged->at};
    size_t place = tuple_set_keep(by->heap, &by->keys, &by->texts, by->key,
                                  position_at(needed_from, reader_number));
    if (place == by->extremes.count)
        *(extreme *)vector_push(by->heap, &by->extremes, sizeof own) = (extreme){value_null(), 0};
    extreme *best = (extreme *)by->extremes.items + place;
    if (extreme_beats(of->kind, &own.taken, &best->taken) ||
        (own.at > best->at && !extreme_beats(of->kind, &best->taken, &own.taken))) {
        if (own.taken.kind == FLOE_STRING)
            own.taken.as.text =
                text_pool_copy(by->heap, &by->texts, own.taken.as.text, own.taken.length);
        *best = own;
    }
    if (judged->at != best->at)
        note_use(BEATEN_ROWS);
    return judged->at != best->at;
}

static bool is_kept_by_reader(keeper *by, const row *judged, floe_time needed_from) {
    bool is_kept = false;
    for (size_t i = 0; i < by->needs->readers.count; i++) {
        const row_reader *each = (const row_reader *)by->needs->readers.items + i;
        ending breach = {each->leaf.condition, each->operand->ended_by};
        is_kept |= each->leaf.keeping == KEEP_EXTREME
                       ? !is_beaten(by, i, judged, needed_from)
                       : !has_ended(by, &breach, judged, needed_from);
    }
    return is_kept;
}

static void settle_row(const keeper *by, const row *judged) {
    const settling *with = by->settle;
    truth known = search_rest(by->searcher, with->match, by->key, judged);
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
    if (!next || is_inside || (!by->needs->needs_nearest && !by->needs->readers.count))
        return is_inside;
    if (judged->flags && *judged->flags != ROW_IS_TRUE)
        return !*judged->flags;
    values_unpack(packed_key, by->key, by->relation->key_width);
    return is_kept_by_reader(by, judged, next->low) ||
           (by->needs->needs_nearest &&
            !(supplies_values(by->relation) ? is_repeated : is_hidden)(by, judged, next->low) &&
            !has_ended(by, &by->relation->ending, judged, next->low));
}

void forget_rows(heap *heap, searcher *searcher, store *in, uint64_t seed, row_needs *needs,
                 const settling *settle) {
    const relation *of = store_relation(in);
    keeper by = {heap,
                 searcher,
                 in,
                 of,
                 seed,
                 needs,
                 settle,
                 .tuples = {.width = of->width, .seed = seed},
                 .keys = {.width = of->key_width, .seed = seed}};
    if (!store_count(in))
        return;
    by.key = heap_alloc(heap, of->width * sizeof(value));
    time_set_sort(&needs->times);
    if (settle)
        store_forget(in, &(row_keeper){need_of_times, keeps_unless_false, &by});
    store_forget(in, &(row_keeper){need_of_times, keeps_if_needed, &by});
    if (by.latest.count || by.extremes.count) /* only now are the nearest and the best known */
        store_forget(in, &(row_keeper){need_of_times, keeps_if_needed, &by});
    heap_free(heap, by.key, of->width * sizeof(value));
    tuple_set_free(heap, &by.tuples);
    tuple_set_free(heap, &by.keys);
    vector_free(heap, &by.extremes, sizeof(extreme));
    text_pool_free(heap, &by.texts);
    vector_free(heap, &by.latest, sizeof(position));
}
