#include "graph/store/heavy_keys.h"

heavy_key *heavy_find(const heavy_keys *keys, const value *key, uint32_t hash) {
    if (!keys->relation->key_width)
        return keys->all.count ? heavy_key_at(keys, 0) : NULL;
    table_probe probe = table_start(&keys->by_hash, hash);
    for (arena_ref ref = 0; (ref = table_next(&keys->by_hash, &probe));) {
        heavy_key *candidate = arena_at(keys->arena, ref);
        const uint8_t *packed = candidate->key;
        if (packed_key_is(&packed, key, keys->relation->key_width))
            return candidate;
    }
    return NULL;
}

heavy_key *heavy_add(heavy_keys *keys, const value *key, uint32_t hash) {
    const relation *of = keys->relation;
    arena_ref ref =
        arena_alloc(keys->arena, sizeof(heavy_key) + values_packed_size(key, of->key_width));
    heavy_key *added = arena_at(keys->arena, ref);
    *added = (heavy_key){.rows.weight_count = of->scoring.sign != 0, .hash = hash};
    values_pack(added->key, key, of->key_width);
    table_insert(keys->arena->heap, &keys->by_hash, hash, ref);
    *(arena_ref *)vector_push(keys->arena->heap, &keys->all, sizeof ref) = ref;
    return added;
}

/* An arena's blocks have at least four bytes. */
static size_t block_size(size_t packed_size) {
    return packed_size < 3 ? 4 : packed_size + 1;
}

void heavy_insert(heavy_keys *keys, heavy_key *into, position at, const value *values,
                  uint8_t flags) {
    const relation *of = keys->relation;
    const value *rest = values + of->key_width;
    size_t width = of->width - of->key_width;
    entry added = {.key = at};
    if (of->scoring.sign)
        added.weights[0] = score_of(of->scoring, rest);
    if (width || of->settles) {
        added.ref = arena_alloc(keys->arena, block_size(values_packed_size(rest, width)));
        uint8_t *block = arena_at(keys->arena, added.ref);
        *block = flags;
        values_pack(block + 1, rest, width);
    }
    ordered_insert(keys->arena, &into->rows, &added);
    into->count++;
    keys->count++;
}

static row row_of(const heavy_keys *keys, const entry *held) {
    uint8_t *block = held->ref ? arena_at(keys->arena, held->ref) : NULL;
    return (row){held->key, block ? block + 1 : NULL, keys->relation->settles ? block : NULL};
}

typedef struct {
    const heavy_keys *keys;
    row_visitor *visit;
    void *context;
} row_search;

static bool show_row(void *context, const entry *held) {
    const row_search *search = context;
    row shown = row_of(search->keys, held);
    return search->visit(search->context, &shown);
}

bool heavy_each(const heavy_keys *keys, const heavy_key *of, const row_query *query,
                row_visitor *visit, void *context) {
    ordered_query rows = {query->range.from, query->range.to, {query->least}, query->backward};
    return ordered_each(keys->arena, &of->rows, &rows, show_row,
                        &(row_search){keys, visit, context});
}

/* The keeper may search the set, so all rows are judged before any goes. */
typedef struct {
    heavy_keys *keys;
    const row_keeper *keeper;
    const heavy_key *key;
    vector is_kept; /* bool, in the order of the rows */
    size_t dead, next;
} forgetter;

static bool judge_row(void *context, const entry *held) {
    forgetter *by = context;
    row shown = row_of(by->keys, held);
    bool is_kept = by->keeper->keeps(by->keeper->context, by->key->key, &shown);
    *(bool *)vector_push(by->keys->arena->heap, &by->is_kept, sizeof is_kept) = is_kept;
    by->dead += !is_kept;
    return false;
}

static bool keep_or_free(void *context, const entry *held) {
    forgetter *by = context;
    const relation *of = by->keys->relation;
    bool is_kept = ((const bool *)by->is_kept.items)[by->next++];
    if (!is_kept && held->ref) {
        const uint8_t *values = row_of(by->keys, held).values;
        size_t size = (size_t)(values_skip(values, of->width - of->key_width) - values);
        arena_free(by->keys->arena, held->ref, block_size(size));
    }
    return is_kept;
}

static void forget_rows(forgetter *by, heavy_key *of) {
    arena *arena = by->keys->arena;
    entry first;
    entry last;
    ordered_first(arena, &of->rows, 0, &first);
    ordered_last(arena, &of->rows, POSITION_MAX, &last);
    if (by->keeper->of_times(by->keeper->context, span_times((span){first.key, last.key})) ==
        NEEDS_ALL)
        return;
    ordered_query all = span_query((span){0, POSITION_MAX}, false);
    by->key = of;
    by->is_kept.count = by->dead = by->next = 0;
    ordered_each(arena, &of->rows, &all, judge_row, by);
    if (4 * by->dead <= of->count)
        return;
    of->count = (uint32_t)ordered_filter(arena, &of->rows, keep_or_free, by);
    by->keys->count -= by->dead;
}

static void free_key(heavy_keys *keys, arena_ref ref) {
    const heavy_key *freed = arena_at(keys->arena, ref);
    size_t size = (size_t)(values_skip(freed->key, keys->relation->key_width) - freed->key);
    table_remove(&keys->by_hash, freed->hash, ref);
    arena_free(keys->arena, ref, sizeof *freed + size);
}

void heavy_forget(heavy_keys *keys, const row_keeper *keeper) {
    forgetter by = {.keys = keys, .keeper = keeper};
    for (size_t i = 0; i < keys->all.count; i++)
        forget_rows(&by, heavy_key_at(keys, i));
    vector_free(keys->arena->heap, &by.is_kept, sizeof(bool));
    arena_ref *refs = keys->all.items;
    size_t kept = 0;
    for (size_t i = 0; i < keys->all.count; i++) {
        if (heavy_key_at(keys, i)->count)
            refs[kept++] = refs[i];
        else
            free_key(keys, refs[i]);
    }
    keys->all.count = kept;
}
