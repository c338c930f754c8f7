/* Tracks: the marks of one operand for one valuation, and the nodes that watch them. */
#ifndef FLOE_GRAPH_TRACK_H
#define FLOE_GRAPH_TRACK_H

#include "graph/state.h"

/* The track for the graph's valuation. Watch it or release it. */
arena_ref track_acquire(graph *graph, const operand *of);
/* Frees the track if nothing in it is worth keeping. */
void track_release(graph *graph, const operand *of, arena_ref ref);
/* Sets the graph's valuation to the track's. */
void track_recall(graph *graph, const operand *of, arena_ref ref);
/* Removes an entry of any group but TRACK_WATCHER, with what it owns. */
void track_erase(graph *graph, const operand *of, arena_ref ref, entry erased);
/* Removes all entries of a track that has no watcher. */
void track_empty(graph *graph, const operand *of, arena_ref ref);

/* Evaluates the mark at a time point under the graph's valuation and records it. Returns whether
 * it is true. */
bool track_evaluate(graph *graph, const operand *of, arena_ref ref, place *where);
/* Records a true mark and wakes the nodes that it concerns. */
void track_add_sure(graph *graph, const operand *of, arena_ref ref, position at);
/* These get a copy of an open mark's cell, which has its value and has been freed. The first
 * removes the mark and wakes the nodes that waited on it; the second also records the value. */
void track_close_mark(graph *graph, arena_ref cell_ref, const cell *mark);
void track_conclude_mark(graph *graph, arena_ref cell_ref, const cell *mark);

/* Runs a TASK_MARK. `wanted` says that the mark must be kept even if no node watches it. */
void track_offer(graph *graph, const task *given, const value *key, place *where, bool wanted);

/* The starts of the watchers for which a mark at `at` would be the first true one. */
static inline span watchers_of(const operand *of, position at, position previous_sure) {
    floe_time width =
        of->distance.high == TIME_INFINITE ? TIME_INFINITE : of->distance.high - of->distance.low;
    return (span){position_max(first_at(time_subtract(position_time(at), width)),
                               previous_sure + (previous_sure > 0)),
                  at};
}

#endif
