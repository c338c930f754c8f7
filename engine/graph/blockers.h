/* Blockers: what keeps a range from being free of marks, short of a true one.
 *
 * A node needs just one blocker to stay open, and waits on that one. It takes them from the two
 * ends of its range in turn, so that one end closing step by step cannot wake it at every step. */
#ifndef FLOE_GRAPH_BLOCKERS_H
#define FLOE_GRAPH_BLOCKERS_H

#include "graph/waits.h"

/* Returns whether the range has a blocker on that side's track, and if so waits on it. Gaps are
 * evaluated under the graph's valuation. */
bool blocker_watch(graph *graph, arena_ref ref, side which, span range);

/* With abandoned gaps: returns false if the open node is to be given up, and otherwise waits on
 * something whose going may change that. */
bool blocker_watch_for_loss(graph *graph, arena_ref ref);

/* Ends all waits of the node's last judgement. */
void blockers_forget(graph *graph, node *waiting);

#endif
