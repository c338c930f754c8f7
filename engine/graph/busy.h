/* Moving a key from its operand's ledger to the shelf. */
#ifndef FLOE_GRAPH_BUSY_H
#define FLOE_GRAPH_BUSY_H

#include "graph/state.h"

/* Adds a track or a bucket to one of the operand's shelves, with what the ledger had under that
 * key. For an eager operand, the graph's valuation must be the key's. */
arena_ref busy_add(graph *graph, const operand *of, shelf *to, hashed_key key);

#endif
