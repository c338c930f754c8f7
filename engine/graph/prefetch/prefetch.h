/* Group prefetch. Most of a large shard's time would go to cache misses along chains such as
 *
 *   node -> slot of its key -> row -> row -> ...
 *
 * so before a block of work, all its chains are walked together, and their misses overlap. This
 * changes nothing but its own valuation's values, and the engine is right without it. */
#ifndef FLOE_GRAPH_PREFETCH_PREFETCH_H
#define FLOE_GRAPH_PREFETCH_PREFETCH_H

#include "graph/core/core.h"

enum { PREFETCH_BLOCK = 64 };

typedef struct {
    const knowledge *known;
    const waker *waker;
    core *core;
    value *valuation; /* the shard's, which must not be in use */
    size_t count;
    key_hint hints[2 * PREFETCH_BLOCK];
} prefetcher;

/* Each takes up to a block. The first fetches slots and notes keys, and the second, a block of
 * tasks later, the rows of the keys noted. */
void prefetch_tasks(prefetcher *by, const workload *work, const task *first, size_t count);
void prefetch_noted_rows(prefetcher *by);
/* For waiters, which may have been freed. */
void prefetch_nodes(prefetcher *by, const arena_ref *refs, size_t count);

#endif
