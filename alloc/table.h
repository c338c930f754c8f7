/* The interning table: hashes to non-zero 32-bit items. The caller compares the keys.
 *
 * Linear probing over (hash, item) slots. A hash's home grows with its value, so growing and
 * filtering read and write in order. All zero is the empty table. */
#ifndef FLOE_ALLOC_TABLE_H
#define FLOE_ALLOC_TABLE_H

#include "alloc/heap.h"

#include <stdint.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

typedef struct {
    uint32_t hash, item;
} table_slot;

typedef struct {
    table_slot *slots;
    size_t capacity, count;
} table;

typedef struct {
    size_t at;
    uint32_t hash;
} table_probe;

static inline uint64_t hash_bytes(const void *bytes, size_t length, uint64_t seed) {
    return XXH3_64bits_withSeed(bytes, length, seed);
}

static inline table_probe table_start(const table *table, uint32_t hash) {
    return (table_probe){(size_t)((uint64_t)hash * table->capacity >> 32), hash};
}

static inline size_t table_after(const table *table, size_t at) {
    return at + 1 == table->capacity ? 0 : at + 1;
}

/* The next item with the probe's hash, or 0. */
static inline uint32_t table_next(const table *table, table_probe *probe) {
    if (!table->count)
        return 0;
    for (;;) {
        table_slot slot = table->slots[probe->at];
        probe->at = table_after(table, probe->at);
        if (!slot.item || slot.hash == probe->hash)
            return slot.item;
    }
}

void table_insert(heap *heap, table *table, uint32_t hash, uint32_t item);
/* The item must be there. */
void table_remove(table *table, uint32_t hash, uint32_t item);
/* Makes the table whole again after the caller has zeroed items in `slots`. `hole` is a slot that
 * was empty before that, from table_empty_slot. */
void table_repair(table *table, size_t hole);
size_t table_empty_slot(const table *table);

#endif
