/* Running the tasks of one message. */
#ifndef FLOE_GRAPH_TASKS_H
#define FLOE_GRAPH_TASKS_H

#include "graph/foresight.h"
#include "graph/ledger.h"
#include "graph/reach.h"
#include "graph/shelf.h"

void task_start_root(graph *graph, const workload *work, const task *given);
/* Gives a time point to an operand's shelf. `wanted` says that a node yet to start may ask for it.
 */
void task_offer(graph *graph, const workload *work, const task *given, bool wanted);
/* Tells the key's lookouts, and returns whether the key is busy. */
bool task_tell(graph *graph, const workload *work, const task *given);
/* Keeps the time point of a quiet key, which may make it busy. */
void task_file(graph *graph, const workload *work, const task *given);

/* A rule's later tasks may start nodes that look at this very time point. */
static inline bool task_has_sequel(const task *given) {
    return given[1].message == given->message && given[1].rule == given->rule;
}

static inline bool task_is_wanted(const graph *graph, const operand_state *state, const task *given,
                                  const arrival *arrived) {
    return reach_may_hold(graph, state, arrived) ||
           (task_has_sequel(given) && state->operand->sees_own_point);
}

/* Most keys have no lookouts, and most records are a few small numbers. Those take no call. */
static inline void task_run_by_ledger(graph *graph, const workload *work, const task *given,
                                      const arrival *arrived) {
    operand_state *state = &graph->operands[given->target];
    bool was_filed = given->detail;
    if (table_may_have(&state->lookouts, given->hash) && task_tell(graph, work, given)) {
        task_offer(graph, work, given, task_is_wanted(graph, state, given, arrived));
        return;
    }
    if (was_filed || !task_is_wanted(graph, state, given, arrived))
        return;
    if (!(given->values & IN_TUPLE) ||
        !ledger_add_small(&state->ledger, given->hash, position_in(state, arrived),
                          work->arrays.values + (given->values - IN_TUPLE - state->key_place)))
        task_file(graph, work, given);
    if (state->ledger.count == state->ledger.check_at)
        note_due(graph, state->operand);
}

/* Whether no node watches the one track of an operand without a key. */
static inline bool is_unwatched(const graph *graph, const operand_state *state) {
    return state->has_one_track && state->tracks.table.count && !state->unsorted.count &&
           !ordered_has_group(entries_at(graph, state->tracks.only), TRACK_WATCHER);
}

static inline void task_run_by_shelf(graph *graph, const workload *work, const task *given,
                                     const arrival *arrived) {
    const operand_state *state = &graph->operands[given->target];
    const operand *of = state->operand;
    if (state->foresees && foresight_take(graph, work, given))
        return;
    if (of->asker && graph->operands[of->asker->id].foreseen.count)
        foresight_close(graph, of->asker);
    if (state->has_one_track && span_holds(state->dense, position_in(state, arrived)))
        return;
    bool wanted = task_is_wanted(graph, state, given, arrived);
    if (wanted || !is_unwatched(graph, state))
        task_offer(graph, work, given, wanted);
}

static inline void task_run(graph *graph, const workload *work, const task *given,
                            const arrival *arrived) {
    if (given->kind == TASK_ROOT)
        task_start_root(graph, work, given);
    else if (graph->operands[given->target].has_ledger)
        task_run_by_ledger(graph, work, given, arrived);
    else
        task_run_by_shelf(graph, work, given, arrived);
}

#endif
