/* Cells: formulas unfolded down to their open windows, and values travelling up through them. */
#ifndef FLOE_GRAPH_CELL_H
#define FLOE_GRAPH_CELL_H

#include "graph/state.h"

/* A residual with the nodes, or further cells, in its slots. Nothing owns them yet. */
typedef struct {
    residual residual;
    uint32_t count;
    arena_ref slots[RESIDUAL_WIDTH];
} partial;

/* Evaluates a formula under the graph's valuation, and starts a node for each open window. The
 * result is made in place: copying what was just written would wait for every store before it. */
void cell_unfold(graph *graph, const formula *unfolded, place *where, partial *made);

/* Makes a cell that owns the slots of an open partial. */
arena_ref cell_new(graph *graph, const partial *open, item head, position at);
/* Frees a cell that is not a root, with all that it owns. */
void cell_cancel(graph *graph, arena_ref ref);
/* Gives the slot that held `decided`, which has been freed, its value. */
void cell_assign(graph *graph, arena_ref ref, arena_ref decided, truth assigned);

#endif
