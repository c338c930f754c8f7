/* Naps: waits whose end nobody is waiting to hear of.
 *
 * If only violations are reported, a node that can at best make its rule hold need not be decided
 * at the first message that allows it. So amid disorder it searches for no gap to wait on. It goes
 * on a plain list, is still told of true marks, and is roused when memory or a count calls for
 * that. A roused node is judged exactly and waits like any other.
 *
 * No violation is delayed: the logic is monotone, so leaving such a window unknown can only keep a
 * violation from being false. */
#ifndef FLOE_GRAPH_NAPS_H
#define FLOE_GRAPH_NAPS_H

#include "graph/waits.h"

/* Whether the disorder plainly has yet to pass a time. A guess is enough. */
static inline bool is_amid_disorder(const graph *graph, span range) {
    const source_log *log = graph->timeline.sources;
    return position_time(range.to) > log->long_until && range.from < log->tail_from;
}

/* Lets the node nap, if it may, instead of finding out whether the range has a gap. In order a
 * timetable is as good, unless the marks are windows, which are mostly still open at its time. */
static inline bool nap_take(graph *graph, const operand *of, arena_ref ref, wait_reason reason,
                            span range) {
    floe_time end = position_time(range.to);
    if (!of->is_unhurried || !graph->allows_naps || end == TIME_INFINITE ||
        !(is_amid_disorder(graph, range) || (of->is_open_at_end && end > graph->timeline.latest)))
        return false;
    *(appointment *)vector_push(graph->arena.heap, &graph->naps, sizeof(appointment)) =
        (appointment){end, ref, wait_stamp(node_at(graph, ref), reason),
                      (uint8_t)span_class(range)};
    return true;
}

/* Now and then, if enough naps seem to be over, moves those to the back of the list. Returns how
 * many are to go on. */
size_t naps_review(graph *graph);
/* Wakes a block of nodes from the back of the list, but none of the first `kept`. */
void naps_wake_some(graph *graph, size_t kept);

#endif
