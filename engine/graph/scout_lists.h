/* What the scouts of nodes and of tasks share: lists of the links that they are about to take. */
#ifndef FLOE_GRAPH_SCOUT_LISTS_H
#define FLOE_GRAPH_SCOUT_LISTS_H

#include "graph/scout.h"

/* Lists are filled without branches: a slot is always written, and counted only if it is wanted. */
typedef struct {
    size_t count;
    arena_ref refs[2 * SCOUT_BLOCK + 1];
} ref_list;

static inline void add_if(ref_list *list, arena_ref ref, bool wanted) {
    list->refs[list->count] = ref;
    list->count += wanted;
}

/* Searches in sets that are too large for the cache. */
typedef struct {
    size_t count;
    ordered_search searches[SCOUT_BLOCK];
} search_list;

static inline void follow_searches(const graph *graph, search_list *list) {
    ordered_scout(&graph->arena, list->searches, list->count);
    list->count = 0;
}

static inline void add_search(const graph *graph, search_list *list, arena_ref track_ref,
                              unsigned group, position at) {
    if (entry_group(&entries_at(graph, track_ref)->root) != ORDERED_TREE)
        return;
    list->count += ordered_search_start(&graph->arena, entries_at(graph, track_ref),
                                        entry_of(group, at, 0, 0), &list->searches[list->count]);
    if (list->count == SCOUT_BLOCK)
        follow_searches(graph, list);
}

static inline void fetch_slot(const table *in, uint32_t hash) {
    if (in->count)
        prefetch(table_home(in, hash));
}

static inline void scout_track(const graph *graph, arena_ref ref) {
    prefetch(arena_at(&graph->arena, ref));
    prefetch((const char *)arena_at(&graph->arena, ref) + sizeof(track) + 4);
}

/* Three passes over up to a block of nodes; each reads what the one before has fetched. The graph
 * may change in between, because the lists hold only nodes and cells, which are safe to read when
 * stale. */
void follow_nodes(const graph *graph, const ref_list *nodes, bool were_looked_up);
/* Lists the nodes' cells that are marks on a track. */
void follow_cells(const graph *graph, const ref_list *nodes, ref_list *marks);
void follow_marks(const graph *graph, const ref_list *marks);

#endif
