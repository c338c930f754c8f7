/* Running the tasks of one message. */
#ifndef FLOE_GRAPH_TASKS_H
#define FLOE_GRAPH_TASKS_H

#include "graph/foresight.h"
#include "graph/reach.h"
#include "graph/shelf.h"

void task_start_root(graph *graph, const workload *work, const task *given);
/* Gives a time point to an operand. `wanted` says that a node yet to start may ask for it. */
void task_offer(graph *graph, const workload *work, const task *given, bool wanted);

/* Whether no node watches a key now. Errs toward no. */
static inline bool is_unwatched(const graph *graph, const operand_state *state, uint32_t hash) {
    if (state->has_ledger)
        return !state->busy_keys->table.count && !table_has_hash(&state->lookouts, hash);
    return state->has_one_track && state->tracks.table.count && !state->unsorted.count &&
           ordered_empty(entries_at(graph, state->tracks.only));
}

/* In order, most time points are of no use to anyone, which takes no call to find out. With
 * `has_sequel`, the rule's later tasks may start nodes that look at this very time point. */
static inline void task_run(graph *graph, const workload *work, const task *given,
                            bool has_sequel) {
    if (given->kind == TASK_ROOT) {
        task_start_root(graph, work, given);
        return;
    }
    const operand_state *state = &graph->operands[given->target];
    const operand *of = state->operand;
    if (state->foresees && foresight_take(graph, work, given))
        return;
    if (of->asker && graph->operands[of->asker->id].foreseen.count)
        foresight_close(graph, of->asker);
    if (state->has_one_track &&
        span_holds(state->dense,
                   mirrored_if(of->window->form.past, work->arrivals[given->message].at)))
        return;
    bool wanted = (has_sequel && of->sees_own_point) ||
                  reach_may_hold(graph, of, &work->arrivals[given->message]);
    if (wanted || !is_unwatched(graph, state, given->hash))
        task_offer(graph, work, given, wanted);
}

#endif
