/* Waiters: whatever can be woken, and the queue of those that have been.
 *
 * A waiter heads an item of a pool, so that a stale reference to it is safe to read. A wait names
 * the waiter's epoch, and goes stale with the next. Waking one needlessly does no harm. */
#ifndef FLOE_GRAPH_WAKE_WAITER_H
#define FLOE_GRAPH_WAKE_WAITER_H

#include "alloc/pool.h"

/* The kinds are for the owners to tell their waiters apart by. */
typedef enum {
    WAITER_FREE,
    WAITER_NODE,
    WAITER_CELL,
    WAITER_SEARCH,
    WAITER_OPEN_POINT,
    WAITER_REMINDER
} waiter_kind;

typedef struct {
    arena_ref owner;         /* the owner's to use; the pool's once it is free */
    arena_ref subscriptions; /* the first of a list */
    uint16_t epoch;
    uint8_t kind;
    bool is_ready;
} waiter;

typedef struct {
    arena_ref waiter;
    uint32_t epoch;
} wait_token;

typedef struct {
    arena *arena;
    vector refs; /* arena_ref; one that is no longer `is_ready` is to be passed over */
} ready_queue;

static inline waiter *waiter_at(const arena *arena, arena_ref ref) {
    return arena_at(arena, ref);
}

static inline bool token_is_stale(const arena *arena, wait_token token) {
    return waiter_at(arena, token.waiter)->epoch != token.epoch;
}

static inline void make_ready(ready_queue *queue, arena_ref ref) {
    waiter *woken = waiter_at(queue->arena, ref);
    if (woken->is_ready || woken->kind == WAITER_FREE)
        return;
    woken->is_ready = true;
    *(arena_ref *)vector_push(queue->arena->heap, &queue->refs, sizeof ref) = ref;
}

static inline void wake_token(ready_queue *queue, wait_token token) {
    if (!token_is_stale(queue->arena, token))
        make_ready(queue, token.waiter);
}

#endif
