/* Forgetting what no verdict can need: a mark or an indexed time point that no node watches and
 * that is out of reach. An operand's shelves are swept whenever what they hold has doubled. */
#ifndef FLOE_GRAPH_SWEEP_H
#define FLOE_GRAPH_SWEEP_H

#include "graph/state.h"

/* Sweeps the operands that are due. No node may be queued. */
void sweep_due(graph *graph);

#endif
