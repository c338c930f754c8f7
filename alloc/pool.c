#include "alloc/pool.h"

#include <string.h>

enum { SLAB_ITEMS = 63, CACHE_LINE = 64 };

size_t pool_capacity(const pool *pool) {
    return pool->slabs.count * SLAB_ITEMS;
}

arena_ref pool_item(const pool *pool, size_t index) {
    const arena_ref *slabs = pool->slabs.items;
    return slabs[index / SLAB_ITEMS] + (arena_ref)(index % SLAB_ITEMS * pool->item_size / 8);
}

void pool_refill(arena *arena, pool *pool) {
    size_t size = SLAB_ITEMS * pool->item_size;
    arena_ref slab = arena_alloc(arena, size + CACHE_LINE);
    slab = (slab + CACHE_LINE / 8 - 1) & ~(arena_ref)(CACHE_LINE / 8 - 1);
    memset(arena_at(arena, slab), 0, size);
    *(arena_ref *)vector_push(arena->heap, &pool->slabs, sizeof slab) = slab;
    for (size_t i = SLAB_ITEMS; i-- > 0;) {
        arena_ref item = slab + (arena_ref)(i * pool->item_size / 8);
        *(arena_ref *)arena_at(arena, item) = pool->freed;
        pool->freed = item;
    }
}
