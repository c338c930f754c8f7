/* Foresight: marks that are seen to close a few messages after they open.
 *
 * In "transaction AND NOT EVENTUALLY[0,3] report", without a key, the next report in the batch
 * usually lies in the window. Values never change, so such a mark is open until that message and
 * false from then on. It needs no cell and no node: only its position, for the few nodes that are
 * judged in between. */
#ifndef FLOE_GRAPH_FORESIGHT_H
#define FLOE_GRAPH_FORESIGHT_H

#include "graph/waits.h"

/* Runs a task of an operand that has an `answer`, unless its mark cannot be foreseen. */
bool foresight_take(graph *graph, const workload *work, const task *given);
/* If the range holds a foreseen mark, makes the node wait on it. */
bool foresight_watch(graph *graph, const operand *of, arena_ref ref, wait_reason reason,
                     span range);
/* Closes the operand's foreseen marks, at a task of its answer. */
void foresight_close(graph *graph, const operand *of);

#endif
