/* Probes: searching gaps in which a mark may be known to be false.
 *
 * In "ALWAYS[0,6] transaction IMPLIES EVENTUALLY[0,3] report", a gap just before a report hides
 * nothing that matters. Such gaps are evaluated one by one, skipping all that one witness serves,
 * until one is found in which the mark is not false. Only that one keeps its nodes.
 *
 * One gap often blocks many nodes at once. So an operand's newest probe is a leader: other nodes on
 * its track whose range it meets just follow, and are woken when it goes. */
#ifndef FLOE_GRAPH_PROBES_H
#define FLOE_GRAPH_PROBES_H

#include "graph/state.h"

/* Searches a range that is not mirrored, from its latest end or its earliest. Returns whether a gap
 * blocks the node, which then owns a probe on it. */
bool probes_watch(graph *graph, arena_ref ref, side which, span range, bool latest);
void probe_free(graph *graph, arena_ref ref);

#endif
