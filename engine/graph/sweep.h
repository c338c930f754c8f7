/* Forgetting what no verdict can need.
 *
 * New nodes start only at time points that land in gaps, or within a known reach of those. So a
 * mark or an indexed time point is needed only while a node watches it, or a gap lies where an
 * anchor could use it. A nearer true mark hides the farther ones, which leaves an unbounded window
 * one mark for each key. An operand is swept whenever what it holds has doubled. */
#ifndef FLOE_GRAPH_SWEEP_H
#define FLOE_GRAPH_SWEEP_H

#include "graph/state.h"

bool sweep_is_near_gap(const graph *graph, const operand *of, const arrival *arrived);

/* Whether a later message might ask for the operand at a time point that has just arrived. */
static inline bool sweep_may_need(const graph *graph, const operand *of, const arrival *arrived) {
    if (of->window->form.past || of->window->before_gap)
        return true;
    const timeline *timeline = &graph->timeline;
    const source_log *log = timeline->sources;
    bool is_in_order =
        timeline->settings.source_count == 1 && arrived->at < log->last_hole.from &&
        first_at(time_subtract(position_time(arrived->at), of->lookback)) >= log->tail_from;
    return !is_in_order && sweep_is_near_gap(graph, of, arrived);
}

/* Sweeps the operands that are due. No node may be queued. */
void sweep_due(graph *graph);

#endif
