/* The interning table: hashes to non-zero 32-bit items. The caller compares the keys.
 *
 *   row   | 7 hashes | used | 7 items | passed |      one cache line
 *
 * A row is searched all at once, so a lookup rarely takes an unforeseen branch. An item whose home
 * row is full goes on to the next, and is counted in each row that it passes. A hash's home grows
 * with its value, so growing reads and writes in order. All zero is the empty table. */
#ifndef FLOE_ALLOC_TABLE_H
#define FLOE_ALLOC_TABLE_H

#include "alloc/heap.h"

#include <stdint.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { ROW_SLOTS = 7 };

typedef struct {
    uint32_t hash, item;
} table_slot;

typedef struct {
    uint32_t hashes[ROW_SLOTS];
    uint32_t used; /* a bit for each slot */
    uint32_t items[ROW_SLOTS];
    uint32_t passed;
} table_row;

typedef struct {
    table_row *rows;
    size_t row_count, count;
} table;

/* It stays valid while the table does not change. */
typedef struct {
    const table_row *row;
    uint32_t hash;
    uint32_t matches; /* the row's slots that are yet to be given */
    uint32_t steps;
} table_probe;

static inline uint64_t hash_bytes(const void *bytes, size_t length, uint64_t seed) {
    return XXH3_64bits_withSeed(bytes, length, seed);
}

/* The table must have rows. */
static inline table_row *table_home(const table *table, uint32_t hash) {
    return &table->rows[(uint64_t)hash * table->row_count >> 32];
}

static inline table_row *table_after(const table *table, const table_row *row) {
    size_t next = (size_t)(row - table->rows) + 1;
    return &table->rows[next == table->row_count ? 0 : next];
}

/* A bit for each of a row's hashes, or items, that is `wanted`, and perhaps an eighth. */
static inline uint32_t row_matches(const uint32_t *words, uint32_t wanted) {
#ifdef __SSE2__
    __m128i all = _mm_set1_epi32((int)wanted);
    __m128i low = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)words), all);
    __m128i high = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)words + 1), all);
    __m128i halves = _mm_packs_epi32(low, high);
    return (uint32_t)_mm_movemask_epi8(_mm_packs_epi16(halves, halves));
#else
    uint32_t mask = 0;
    for (unsigned i = 0; i < ROW_SLOTS; i++)
        mask |= (uint32_t)(words[i] == wanted) << i;
    return mask;
#endif
}

static inline table_probe table_start(const table *table, uint32_t hash) {
    if (!table->count)
        return (table_probe){0};
    const table_row *home = table_home(table, hash);
    return (table_probe){home, hash, row_matches(home->hashes, hash) & home->used, 0};
}

/* The next item with the probe's hash, or 0. */
static inline uint32_t table_next(const table *table, table_probe *probe) {
    while (!probe->matches) {
        if (!probe->row || __builtin_expect(!probe->row->passed, 1) ||
            ++probe->steps == table->row_count)
            return 0;
        probe->row = table_after(table, probe->row);
        probe->matches = row_matches(probe->row->hashes, probe->hash) & probe->row->used;
    }
    unsigned slot = (unsigned)__builtin_ctz(probe->matches);
    probe->matches &= probe->matches - 1;
    return probe->row->items[slot];
}

/* From the home row alone, so it errs toward yes. */
static inline bool table_may_have(const table *table, uint32_t hash) {
    if (!table->count)
        return false;
    const table_row *home = table_home(table, hash);
    return (row_matches(home->hashes, hash) & home->used) | home->passed;
}

void table_insert(heap *heap, table *table, uint32_t hash, uint32_t item);
/* The item must be there. No other item moves. */
void table_remove(table *table, uint32_t hash, uint32_t item);
/* Removes the items for which `keeps` returns false. */
void table_filter(table *table, bool (*keeps)(void *context, uint32_t item), void *context);
void table_free(heap *heap, table *table);

#endif
