/* What one node needs, key by key.
 *
 * A node that waits on a window without an end would, by time alone, keep all later rows. So its
 * windows are walked with its valuation, and with that of each row that starts another window. */
#ifndef FLOE_GRAPH_RETAIN_NODE_NEEDS_H
#define FLOE_GRAPH_RETAIN_NODE_NEEDS_H

#include "graph/retain/needs.h"

typedef struct {
    heap *heap;
    const knowledge *known;
    value *key;      /* room for one */
    row_needs *rows; /* by relation */
    row_needs *points;
    unsigned steps;
    scene *scene; /* the node's valuation; inner variables are overwritten */
} node_walk;

/* Adds the node's needs, except those of time points that are yet to come. Returns false if they
 * are too many, or cannot be told by key; what it has added by then does no harm. */
bool add_node_needs(node_walk *walk, const anchored_window *open);

#endif
