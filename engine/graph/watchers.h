/* Watchers: nodes on a shared track, sorted by where their range starts.
 *
 * Only a true mark or a sweep asks for them. Where one track has all of an operand's nodes and its
 * marks are windows, which seldom turn true, most nodes end before that. So they stand unsorted in
 * a list until someone asks. */
#ifndef FLOE_GRAPH_WATCHERS_H
#define FLOE_GRAPH_WATCHERS_H

#include "graph/node.h"

void watcher_add(graph *graph, arena_ref ref, side which, const node_bounds *bounds);
void watcher_remove(graph *graph, arena_ref ref, side which, const node_bounds *bounds);
/* Puts the operand's unsorted watchers on its track. */
void watchers_sort(graph *graph, const operand *of);

static inline bool watchers_are_unsorted(const graph *graph, const operand *of) {
    return graph->operands[of->id].unsorted.count;
}

#endif
