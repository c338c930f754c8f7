/* The clerk keeps common ledgers: one copy of the records that every shard would otherwise keep.
 *
 * It files a batch before the shards get it, and only what is plainly worth keeping; a shard keeps
 * the rest in its own ledger, and searches both. So the clerk runs ahead of its readers:
 *
 *   - it only appends, and publishes a record by one atomic store to a slot;
 *   - refs grow in the order of filing, so a shard ignores those after its present message's;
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

/* Sets the `detail` of those that it takes. `common` is the work's own list. */
void clerk_file(clerk *clerk, const workload *work, task *common);

/* If so, call clerk_sweep once all readers have run all that was filed, and while none runs. */
bool clerk_is_due(const clerk *clerk);
void clerk_sweep(clerk *clerk);

#endif
