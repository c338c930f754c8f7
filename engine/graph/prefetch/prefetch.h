/* Group prefetch. Most of a large shard's time would go to cache misses along chains such as
 *
 *   subscription -> node -> slot of its key -> row -> row -> slot of an inner window's key -> ...
 *
 * so before a block of work, all its chains are walked together, and their misses overlap. This
 * changes nothing that can be seen, and the engine is right without it. */
#ifndef FLOE_GRAPH_PREFETCH_PREFETCH_H
#define FLOE_GRAPH_PREFETCH_PREFETCH_H

#include "graph/core/core.h"

enum { PREFETCH_BLOCK = 64 };

typedef struct {
    const knowledge *known;
    scene *scene; /* its own, for roots */
    const waker *waker;
    core *core;
    bool has_keys; /* else there are no slots and chains to prefetch */
} prefetcher;

/* `items` is about how many the shard holds. */
static inline bool prefetch_pays(const prefetcher *by, size_t items) {
    return by->has_keys && items >= threshold_of(FIRST_PREFETCH) && is_on(GROUP_PREFETCH);
}

/* Each takes up to a block. The first is best called a block before the second. */
void prefetch_slots(const prefetcher *by, const workload *work, const task *first, size_t count);
void prefetch_tasks(const prefetcher *by, const workload *work, const task *first, size_t count);
/* For waiters, which may have been freed. */
void prefetch_nodes(const prefetcher *by, const arena_ref *refs, size_t count);

#endif
