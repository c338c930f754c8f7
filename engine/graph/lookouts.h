/* Lookouts: nodes that watch a quiet key by themselves, with no track in between.
 *
 * Such a node reads the key's records in the ledger once, when it starts, and is then told of each
 * new time point under that key. It keeps its own valuation, and a track of its own only if one of
 * its marks stays open. A key with many lookouts would repeat their work, so it moves to the shelf,
 * where later nodes share a track. */
#ifndef FLOE_GRAPH_LOOKOUTS_H
#define FLOE_GRAPH_LOOKOUTS_H

#include "graph/state.h"

/* Makes a new node a lookout on one side, if the key of the graph's valuation is quiet. */
bool lookout_start(graph *graph, node *started, side which, value key[LEDGER_WIDTH]);
/* Evaluates the key's time points in a range, up to the first true mark. */
bool lookout_first_sure(graph *graph, arena_ref ref, side which, const value *key, span range,
                        position *found);
/* Enters a node that stays open, for all sides on which it is a lookout. */
void lookouts_enter(graph *graph, arena_ref ref);
/* Frees what it has as a lookout. */
void lookouts_release(graph *graph, arena_ref ref, bool was_entered);
/* Sets the graph's valuation to an entered node's. */
void lookouts_recall(graph *graph, const node *of);

/* Tells the key's lookouts of a task's time point. Returns false if the key is surely not busy. */
bool lookouts_offer(graph *graph, const workload *work, const task *given);
/* Like track_conclude_mark, for a lookout's own. */
void lookout_conclude_mark(graph *graph, arena_ref cell_ref, const cell *mark);

#endif
