#include "graph/store/heavy_keys.h"

#include "tuning/tuning.h"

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
    *added = (heavy_key){.rows.weight_count = of->scoring.sign != 0,
                         .hash = hash,
                         .until_sizing = (uint32_t)threshold_of(FIRST_BUFFERED_ROW)};
    values_pack(added->key, key, of->key_width);
    table_insert(keys->arena->heap, &keys->by_hash, hash, ref);
    *(arena_ref *)vector_push(keys->arena->heap, &keys->all, sizeof ref) = ref;
    return added;
}

static bool has_blocks(const relation *of) {
    return of->width > of->key_width || of->settles;
}

/* An arena's blocks have at least four bytes. */
static size_t block_size(size_t packed_size) {
    return packed_size < 3 ? 4 : packed_size + 1;
}

/* The times of the sorted rows and of the buffers. There must be some. */
static interval times_of(const heavy_keys *keys, const heavy_key *of) {
    interval all = {TIME_INFINITE, 0};
    entry end;
    if (ordered_first(keys->arena, &of->rows, 0, &end))
        all.low = position_time(end.key);
    if (ordered_last(keys->arena, &of->rows, POSITION_MAX, &end))
        all.high = position_time(end.key);
    if (ordered_first(keys->arena, &of->buffers.by_strip, 0, &end))
        all = (interval){time_min(all.low, entry_times(&end).low),
                         time_max(all.high, weight_number(ordered_heaviest(
                                                keys->arena, &of->buffers.by_strip)))};
    return all;
}

static void size_buffers(heavy_keys *keys, heavy_key *of) {
    interval times = times_of(keys, of);
    of->until_sizing = of->count / 2 + 1;
    if (of->count >= threshold_of(FIRST_BUFFERED_ROW) && is_on(ROW_BUFFERS))
        buffers_size(keys->arena, &of->buffers, times.high - times.low, has_blocks(keys->relation));
}

void heavy_insert(heavy_keys *keys, heavy_key *into, position at, const value *values,
                  uint8_t flags) {
    const relation *of = keys->relation;
    const value *rest = values + of->key_width;
    size_t width = of->width - of->key_width;
    entry added = {.key = at};
    if (of->scoring.sign)
        added.weights[0] = score_of(of->scoring, rest);
    if (has_blocks(of)) {
        added.ref = arena_alloc(keys->arena, block_size(values_packed_size(rest, width)));
        uint8_t *block = arena_at(keys->arena, added.ref);
        *block = flags;
        values_pack(block + 1, rest, width);
    }
    if (!into->buffers.recent || !buffers_add(keys->arena, &into->buffers, &added))
        ordered_insert(keys->arena, &into->rows, &added);
    into->count++;
    keys->count++;
    if (!--into->until_sizing)
        size_buffers(keys, into);
}

static row row_of(const heavy_keys *keys, const entry *held) {
    uint8_t *block = held->ref ? arena_at(keys->arena, held->ref) : NULL;
    return (row){held->key, block ? block + 1 : NULL, keys->relation->settles ? block : NULL};
}

typedef struct {
    heavy_keys *keys;
    heavy_key *key;
} destination;

static bool sort_in(void *context, const entry *buffered) {
    const destination *to = context;
    ordered_insert(to->keys->arena, &to->key->rows, buffered);
    return false;
}

static bool sort_nearest_buffer(heavy_keys *keys, heavy_key *of, span range, bool backward) {
    entry listed;
    if (!buffers_find(keys->arena, &of->buffers, range, backward, &listed))
        return false;
    buffers_drain(keys->arena, &of->buffers, &listed, sort_in, &(destination){keys, of});
    return true;
}

bool heavy_find_row(heavy_keys *keys, heavy_key *of, const row_query *query, entry *found) {
    ordered_query rows = {query->range.from, query->range.to, {query->least}, query->backward};
    for (;;) {
        bool has_found = ordered_find(keys->arena, &of->rows, &rows, found);
        span passed =
            has_found ? span_through(query->range, query->backward, found->key) : query->range;
        if (ordered_empty(&of->buffers.by_strip) ||
            !sort_nearest_buffer(keys, of, passed, query->backward))
            return has_found;
    }
}

/* A visitor's own searches may sort rows in, so the rows of each position are copied out first. */
bool heavy_each(heavy_keys *keys, heavy_key *of, const row_query *query, row_visitor *visit,
                void *context) {
    row_query rest = *query;
    size_t first = keys->found.count;
    bool has_ended = false;
    for (entry next; !has_ended && heavy_find_row(keys, of, &rest, &next);) {
        row shown = row_of(keys, &next);
        if (visit(context, &shown))
            return true;
        if (next.ref)
            ordered_collect(keys->arena, &of->rows,
                            &(ordered_query){next.key, next.key, {rest.least}, false},
                            &keys->found);
        for (size_t i = first; !has_ended && i < keys->found.count; i++) {
            entry other = ((const entry *)keys->found.items)[i];
            shown = row_of(keys, &other);
            has_ended = other.ref != next.ref && visit(context, &shown);
        }
        keys->found.count = first;
        rest.range = span_after(rest.range, rest.backward, next.key);
    }
    return has_ended;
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

static bool free_row(void *context, const entry *held) {
    heavy_keys *keys = context;
    const relation *of = keys->relation;
    const uint8_t *values = row_of(keys, held).values;
    if (values) {
        size_t size = (size_t)(values_skip(values, of->width - of->key_width) - values);
        arena_free(keys->arena, held->ref, block_size(size));
    }
    return false;
}

static bool keep_or_free(void *context, const entry *held) {
    forgetter *by = context;
    return ((const bool *)by->is_kept.items)[by->next++] || free_row(by->keys, held);
}

/* Buffers that are needed in part are sorted in, so that their rows can be judged. */
static void forget_buffers(forgetter *by, heavy_key *of) {
    heavy_keys *keys = by->keys;
    ordered_query all = span_query((span){0, POSITION_MAX}, false);
    ordered_collect(keys->arena, &of->buffers.by_strip, &all, &keys->found);
    while (keys->found.count) {
        entry listed = ((const entry *)keys->found.items)[--keys->found.count];
        need needed = by->keeper->of_times(by->keeper->context, entry_times(&listed));
        if (needed == NEEDS_SOME) {
            buffers_drain(keys->arena, &of->buffers, &listed, sort_in, &(destination){keys, of});
        } else if (needed == NEEDS_NONE) {
            size_t count = buffers_drain(keys->arena, &of->buffers, &listed,
                                         has_blocks(keys->relation) ? free_row : NULL, keys);
            of->count -= (uint32_t)count;
            keys->count -= count;
        }
    }
}

static void forget_in_key(forgetter *by, heavy_key *of) {
    arena *arena = by->keys->arena;
    if (!of->count ||
        by->keeper->of_times(by->keeper->context, times_of(by->keys, of)) == NEEDS_ALL)
        return;
    forget_buffers(by, of);
    ordered_query all = span_query((span){0, POSITION_MAX}, false);
    by->key = of;
    by->is_kept.count = by->dead = by->next = 0;
    ordered_each(arena, &of->rows, &all, judge_row, by);
    if (4 * by->dead <= by->is_kept.count)
        return;
    ordered_filter(arena, &of->rows, keep_or_free, by);
    of->count -= (uint32_t)by->dead;
    by->keys->count -= by->dead;
}

static void free_key(heavy_keys *keys, arena_ref ref) {
    heavy_key *freed = arena_at(keys->arena, ref);
    buffers_free(keys->arena, &freed->buffers);
    size_t size = (size_t)(values_skip(freed->key, keys->relation->key_width) - freed->key);
    table_remove(&keys->by_hash, freed->hash, ref);
    arena_free(keys->arena, ref, sizeof *freed + size);
}

void heavy_forget(heavy_keys *keys, const row_keeper *keeper) {
    forgetter by = {.keys = keys, .keeper = keeper};
    for (size_t i = 0; i < keys->all.count; i++)
        forget_in_key(&by, heavy_key_at(keys, i));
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
