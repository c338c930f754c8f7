/* Watchers: nodes on a shared track, sorted by where their range starts.
 *
 * Only a true mark or a sweep asks for them. Where one track has all of an operand's nodes, most
 * end before that, or with the first mark. So they stand unsorted in a list until one passes them
 * by. */
#ifndef FLOE_GRAPH_WATCHERS_H
#define FLOE_GRAPH_WATCHERS_H

#include "graph/node.h"

void watcher_add(graph *graph, arena_ref ref, side which, const node_bounds *bounds);
void watcher_remove(graph *graph, arena_ref ref, side which, const node_bounds *bounds);
/* Pushes onto the scratch stack the track's watchers that start in a range, and returns where they
 * begin. They come in no order. */
size_t watchers_collect(graph *graph, const operand *of, const ordered *entries, span starts);
/* Puts the operand's unsorted watchers on its track. */
void watchers_sort(graph *graph, const operand *of);

static inline bool watchers_are_unsorted(const graph *graph, const operand *of) {
    return graph->operands[of->id].unsorted.count;
}

#endif
