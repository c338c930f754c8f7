/* The agenda: one shard's tasks for a batch, which are its own and some of the common ones.
 *
 * A common task that the clerk has filed concerns a shard only if the key has a lookout there, or
 * is busy. Few do, so one quick pass over the batch keeps those and passes the rest over. When a
 * key gains a lookout later in the batch, its tasks that are still to come are recalled. */
#ifndef FLOE_GRAPH_AGENDA_H
#define FLOE_GRAPH_AGENDA_H

#include "graph/state.h"

/* Replaces the work's tasks by the agenda. End it before the batch goes. */
void agenda_start(graph *graph, workload *work);
void agenda_end(graph *graph);

/* For a hash that has just entered an operand's `lookouts`. */
void agenda_recall(graph *graph, uint32_t hash);
/* At the message `next_recalled`: puts its recalled tasks before the next, and returns the first.
 */
const task *agenda_resume(graph *graph, const task *next);

/* Brings each operand's `last_common` up to the present message. */
void agenda_catch_up(graph *graph);

#endif
