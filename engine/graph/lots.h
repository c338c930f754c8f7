/* Lots: unsorted waits that share one entry in a source's ordered set. That entry lies on a grid,
 * before all of them and inside all of their ranges, so it fires no later than any must. */
#ifndef FLOE_GRAPH_LOTS_H
#define FLOE_GRAPH_LOTS_H

#include "graph/waits.h"

static inline bool is_lot(const entry *checked) {
    return entry_stamp(checked) % WAIT_REASONS == WAIT_IS_LOT;
}

/* Tries to park a wait at a place on the grid of 2^shift nanoseconds. Returns whether the caller
 * has to insert `wait`, which then is either unchanged or the entry of a new lot. */
bool lot_park(graph *graph, size_t source, position grid, unsigned shift, entry *wait);

/* Frees a lot, and pushes its waits that are not stale onto the scratch stack. */
void lot_empty(graph *graph, const entry *of);
/* Drops a lot's stale waits. If none are left, frees it and returns false. */
bool lot_purge(graph *graph, const entry *of);

#endif
