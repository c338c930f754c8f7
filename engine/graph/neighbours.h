/* NEXT and PREV over one numbered source.
 *
 * Their breach is true at every time point, and a track of all those would only copy the timeline.
 * So a node takes its limit from its anchor's neighbour there, and is a lookout whose key is its
 * own anchor: a new time point concerns just the nodes at its neighbour. */
#ifndef FLOE_GRAPH_NEIGHBOURS_H
#define FLOE_GRAPH_NEIGHBOURS_H

#include "graph/state.h"

/* Whether the window's breach is read off the timeline. Known from the first message on. */
static inline bool neighbours_serve(const graph *graph, const window *of) {
    const timeline *timeline = &graph->timeline;
    return of->follows_neighbours && timeline->settings.source_count == 1 &&
           !timeline->settings.strict_time && !timeline_gives_up(timeline) &&
           timeline->sources->numbering != NUMBERING_NONE;
}

/* Makes a node at the newest message such a lookout. Returns whether it has a neighbour, and where.
 */
bool neighbours_start(const graph *graph, node *started, position *found);
/* Tells the nodes that the newest message has become the neighbour of. */
void neighbours_offer(graph *graph, const operand *breach, position at);
/* Whether a node's neighbour may yet come. */
bool neighbours_may_answer(const graph *graph, const node *waiting);
/* Whether a time point's neighbour on the side of the window's anchors is still missing. */
bool neighbours_may_ask(const graph *graph, const window *of, position at);

#endif
