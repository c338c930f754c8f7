#include "graph/tasks.h"

#include "graph/busy.h"
#include "graph/lazy.h"
#include "graph/lookouts.h"
#include "graph/neighbours.h"
#include "graph/root.h"
#include "graph/track.h"

void task_start_root(graph *graph, const workload *work, const task *given) {
    place where = plan_rule(graph->plan, given->rule)->reads_events
                      ? place_of_task(graph, work, given)
                      : place_at(graph, (facts){0}, work->arrivals[given->message].at);
    root_start(graph, given, task_values(work, given), &where);
}

void task_file(graph *graph, const workload *work, const task *given) {
    const operand_state *state = &graph->operands[given->target];
    const operand *of = state->operand;
    hashed_key key = {task_values(work, given), given->hash};
    facts events = facts_of(&work->arrays, work->contents[given->message]);
    if (ledger_add(graph, of, key, position_in(state, &work->arrivals[given->message]), &events))
        return;
    if (of->eager)
        valuation_set(graph, of->variables, key.values, of->variable_count);
    busy_add(graph, of, state->busy_keys, key);
    task_offer(graph, work, given, true);
}

bool task_tell(graph *graph, const workload *work, const task *given) {
    return lookouts_offer(graph, work, given) &&
           shelf_find(graph, graph->operands[given->target].busy_keys, task_values(work, given),
                      given->hash);
}

void task_offer(graph *graph, const workload *work, const task *given, bool wanted) {
    const operand *of = graph->operands[given->target].operand;
    if (of == of->window->breach && neighbours_serve(graph, of->window)) {
        neighbours_offer(graph, of, work->arrivals[given->message].at);
        return;
    }
    place where = place_of_task(graph, work, given);
    (given->kind == TASK_MARK ? track_offer : lazy_offer)(graph, given, task_values(work, given),
                                                          &where, wanted);
}
