/* Prefetching. Most of a shard's time would go to cache misses along chains such as
 *
 *   table slot -> track -> watching node -> its cell -> that cell's track -> its entries
 *
 * so before a block of work, all its chains are walked together, one link at a pass. The misses of
 * a pass overlap. */
#ifndef FLOE_GRAPH_SCOUT_H
#define FLOE_GRAPH_SCOUT_H

#include "graph/state.h"

enum { SCOUT_BLOCK = 128 };

/* Whether the graph has outgrown the cache. An arena's first chunks are small. */
static inline bool scout_is_worthwhile(const graph *graph) {
    return graph->arena.chunks.count > 6;
}

/* The first two links of a chain, for a node that may have been freed. */
static inline void scout_node(const graph *graph, arena_ref ref) {
    prefetch(node_at(graph, ref));
    prefetch((const char *)(node_at(graph, ref) + 1) - 1);
}

void scout_around_node(const graph *graph, arena_ref ref);
/* For up to a block of nodes, which may have been freed. */
void scout_nodes(const graph *graph, const arena_ref *refs, size_t count);
/* For the entries of a track whose own line has arrived. */
void scout_entries(const graph *graph, arena_ref track_ref);

#endif
