/* The clerk keeps common ledgers: one copy of the records that every shard would otherwise keep.
 *
 * It files a batch before the shards get it, and only what is plainly worth keeping; a shard keeps
 * the rest in its own ledger, and searches both. So the clerk runs ahead of its readers:
 *
 *   - it only appends, and publishes a record by one atomic store to a slot;
 *   - refs grow in the order of filing, so a shard ignores those beyond the last that it was told
 * of;
 *   - a sweep moves records, and waits until all shards have caught up.
 *
 * It lives on its heap and goes with it. One thread at a time. */
#ifndef FLOE_GRAPH_CLERK_H
#define FLOE_GRAPH_CLERK_H

#include "graph/graph.h"

typedef struct clerk clerk;

clerk *clerk_new(heap *heap, const plan *plan);
/* Every shard's graph must be added before anything is filed. */
void clerk_add_reader(clerk *clerk, graph *reader);

/* Sets the `ref` of those that it takes. Only the work's arrivals and values are read. */
void clerk_file(clerk *clerk, const workload *work, filing *filings, size_t count);

/* If so, call clerk_sweep once all readers have run all that was filed, and while none runs. */
bool clerk_is_due(const clerk *clerk);
void clerk_sweep(clerk *clerk);

#endif
