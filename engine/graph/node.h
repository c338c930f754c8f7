/* Nodes: a window at one anchor, judged from searches on its operands' tracks. */
#ifndef FLOE_GRAPH_NODE_H
#define FLOE_GRAPH_NODE_H

#include "graph/cell.h"

/* An anchor in a gap has no one timestamp, so its window has a sure part and a possible one. */
typedef struct {
    span anchor; /* from where breaches count; the gap's positions, for an anchor in one */
    span sure, possible;
} node_bounds;

static inline const window *node_window(const graph *graph, const node *of) {
    return plan_window(graph->plan, of->item.target);
}

static inline const operand *window_operand(const window *of, side which) {
    return which == GOAL ? of->goal : of->breach;
}

node_bounds node_bounds_of(const graph *graph, const node *of);
/* The positions of an operand's track that can still matter to the node. */
span node_range(const node *of, const node_bounds *bounds, side which);

/* Judges a window at a place under the graph's valuation. If it is open, the result is its node. */
partial node_start(graph *graph, const window *started, place *where);
/* Judges a woken node, and passes its value up if it now has one. */
void node_judge_again(graph *graph, arena_ref ref);
void node_free(graph *graph, arena_ref ref);

#endif
