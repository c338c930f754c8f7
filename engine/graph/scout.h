/* Prefetching. Most of a shard's time would go to cache misses along chains such as
 *
 *   table slot -> track -> watching node -> its cell -> that cell's track -> its entries
 *
 * so each chain is walked ahead of the work, one link further at each pass. A pass starts from the
 * top again: what it passes is in the cache by then, and nothing that it reads can be stale. */
#ifndef FLOE_GRAPH_SCOUT_H
#define FLOE_GRAPH_SCOUT_H

#include "graph/state.h"

/* For the tasks that follow `next`. */
void scout_tasks(const graph *graph, const task *next, const task *end);
/* For the nodes that will be judged after the one on top of the queue. */
void scout_queue(const graph *graph);
/* `depth` counts the links after the node itself. The node may have been freed. */
void scout_node(const graph *graph, arena_ref ref, unsigned depth);
/* For the entries of a track whose own line has arrived. */
void scout_entries(const graph *graph, arena_ref track_ref);

#endif
