#include "graph/tasks.h"

#include "graph/busy.h"
#include "graph/lazy.h"
#include "graph/ledger.h"
#include "graph/lookouts.h"
#include "graph/neighbours.h"
#include "graph/root.h"
#include "graph/track.h"

static place place_of(const graph *graph, const workload *work, const task *given) {
    return place_at(graph, facts_of(&work->arrays, work->contents[given->message]),
                    work->arrivals[given->message].at);
}

void task_start_root(graph *graph, const workload *work, const task *given) {
    place where = place_of(graph, work, given);
    root_start(graph, given, task_values(work, given), &where);
}

/* Returns whether the key is busy, or has just become so, and the shelf must take the time point.
 */
static bool offer_quietly(graph *graph, const workload *work, const task *given, bool wanted) {
    const operand_state *state = &graph->operands[given->target];
    const operand *of = state->operand;
    hashed_key key = {task_values(work, given), given->hash};
    if (table_has_hash(&state->lookouts, key.hash)) {
        place where = place_of(graph, work, given);
        lookouts_offer(graph, of, key, &where);
    }
    if (shelf_find(graph, state->busy_keys, key.values, key.hash))
        return true;
    if (!wanted)
        return false;
    facts events = facts_of(&work->arrays, work->contents[given->message]);
    position at = mirrored_if(of->window->form.past, work->arrivals[given->message].at);
    if (ledger_add(graph, of, key, at, &events))
        return false;
    for (size_t i = 0; of->eager && i < of->variable_count; i++)
        graph->valuation[of->variables[i]] = key.values[i];
    busy_add(graph, of, state->busy_keys, key);
    return true;
}

void task_offer(graph *graph, const workload *work, const task *given, bool wanted) {
    const operand_state *state = &graph->operands[given->target];
    const operand *of = state->operand;
    if (state->has_ledger && !offer_quietly(graph, work, given, wanted))
        return;
    if (of == of->window->breach && neighbours_serve(graph, of->window)) {
        neighbours_offer(graph, of, work->arrivals[given->message].at);
        return;
    }
    place where = place_of(graph, work, given);
    (given->kind == TASK_MARK ? track_offer : lazy_offer)(graph, given, task_values(work, given),
                                                          &where, wanted);
}
