/* Bundles: the open marks of a large eager track, unsorted within strips of time.
 *
 * Nodes ask only whether a range has some open mark. So a strip's marks are linked through their
 * cells under one MARK_BUNDLE entry, and one opens and closes without a change to the track. A
 * bundle that a search would have to read through is split into single entries. */
#ifndef FLOE_GRAPH_BUNDLES_H
#define FLOE_GRAPH_BUNDLES_H

#include "graph/state.h"

typedef struct {
    span range;
    arena_ref track;
    arena_ref first; /* a cell */
    uint32_t count;
    bool is_split;
} bundle;

static inline bundle *bundle_at(const graph *graph, arena_ref ref) {
    return arena_at(&graph->arena, ref);
}

/* Takes the cell of a new open mark, unless that needs an entry of its own. */
bool bundle_add(graph *graph, const operand *of, arena_ref cell_ref);
/* Takes a concluded mark out, given a copy of its cell. */
void bundle_remove(graph *graph, const cell *concluded);
/* Cancels the marks of a bundle whose entry has gone. */
void bundle_free(graph *graph, arena_ref ref);

/* The cell of some bundled mark in the range, near its start or its end; or 0. It may split
 * bundles, so search the single entries afterwards. */
arena_ref bundles_find(graph *graph, arena_ref track_ref, span range, bool near_end);

#endif
