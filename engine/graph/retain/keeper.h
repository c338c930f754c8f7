/* Making one store forget the rows that are not needed. */
#ifndef FLOE_GRAPH_RETAIN_KEEPER_H
#define FLOE_GRAPH_RETAIN_KEEPER_H

#include "graph/retain/needs.h"

/* What the rows of a relation that settles are evaluated with. */
typedef struct {
    const match *match;
    time_set *unsettled; /* gets the times of those that stay open */
} settling;

/* `settle` is NULL for any other relation. */
void forget_rows(heap *heap, searcher *searcher, store *in, uint64_t seed, row_needs *needs,
                 const settling *settle);

#endif
