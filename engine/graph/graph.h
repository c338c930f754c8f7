/* One shard's monitor, for all rules and the valuations that the shard owns.
 *
 *   arrival -> timeline -.                       store/    the rows of each relation
 *                         >-> wake/ -> core/ --> search/   evaluates windows from those
 *   task ----> store/ ---'              |        retain/   what may be forgotten
 *                                    verdicts    derive/   keeps derived relations up to date
 *                                                prefetch/
 *
 * It replays every arrival, runs the tasks that were routed to it, and reports each verdict at the
 * message that decides it. It lives on its heap and goes with it. One thread at a time. */
#ifndef FLOE_GRAPH_GRAPH_H
#define FLOE_GRAPH_GRAPH_H

#include "eval/workload.h"
#include "graph/core/verdicts.h"

typedef struct graph graph;

/* For `starts`, see search.h. Once `*is_cancelled` is set, it soon drops its work, and does no
 * more. */
graph *graph_new(heap *heap, const routing *routing, unsigned shard,
                 const timeline_settings *settings, const position *starts,
                 const atomic_bool *is_cancelled);
/* Before its heap is freed. */
void graph_stop(graph *graph);
/* Replaces what `out` holds. Failures leave through the escape of either heap. */
void graph_run(graph *graph, const workload *work, outcome *out);

/* Between batches: forgets what it can. Failures leave through the escape of its heap. */
void graph_collect(graph *graph);
/* Likewise between batches. */
void graph_insert_sources(graph *graph, const source_insertion *added);
/* Brings the two counts below up to date. Failures leave through the escape of its heap. */
void graph_settle(graph *graph);
/* True verdicts that were counted instead of reported. */
uint64_t graph_held(const graph *graph, size_t rule);
uint64_t graph_open_verdicts(const graph *graph);
/* Whether some verdict of the rule has been open. */
bool graph_has_waited(const graph *graph, size_t rule);
/* For the faults that it has noted. */
const calculator *graph_calculator(const graph *graph);

/* The first message that it has not finished because of that; else 0. */
uint64_t graph_cancelled_at(const graph *graph);

#endif
