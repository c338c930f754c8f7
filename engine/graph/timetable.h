/* Timetables: nodes that wait for a time to pass.
 *
 * In a stream that is in order, a window's nodes end in the order in which they start. So a few
 * queues, each of them sorted by just appending, take nearly all waits without a search. The others
 * go to a heap. */
#ifndef FLOE_GRAPH_TIMETABLE_H
#define FLOE_GRAPH_TIMETABLE_H

#include "graph/waits.h"

void timetable_add(graph *graph, timetable *to, floe_time time, arena_ref ref, wait_reason reason);
/* Wakes the nodes whose times are before `now`. */
void timetable_wake(graph *graph, timetable *in, floe_time now);

#endif
