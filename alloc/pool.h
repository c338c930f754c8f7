/* Items of one type in an arena.
 *
 * A freed item stays an item of that type and keeps all but its first four bytes, and a new one
 * starts as zeros. So a stale reference can be read safely, and all items can be walked. */
#ifndef FLOE_ALLOC_POOL_H
#define FLOE_ALLOC_POOL_H

#include "alloc/arena.h"

typedef struct {
    size_t item_size; /* a multiple of 8 */
    size_t live;
    arena_ref freed;
    vector slabs; /* arena_ref */
} pool;

void pool_refill(arena *arena, pool *pool);

/* Live and freed items together. */
size_t pool_capacity(const pool *pool);
arena_ref pool_item(const pool *pool, size_t index);

static inline arena_ref pool_take(arena *arena, pool *pool) {
    if (!pool->freed)
        pool_refill(arena, pool);
    arena_ref ref = pool->freed;
    pool->freed = *(arena_ref *)arena_at(arena, ref);
    const char *next = arena_at(arena, pool->freed);
    prefetch_soon(next);
    prefetch_soon(next + pool->item_size - 1);
    pool->live++;
    return ref;
}

static inline void pool_give(arena *arena, pool *pool, arena_ref ref) {
    *(arena_ref *)arena_at(arena, ref) = pool->freed;
    pool->freed = ref;
    pool->live--;
}

#endif
