#include "graph/foresight.h"

#include "graph/node.h"
#include "graph/shelf.h"

enum { FORESIGHT = 32 }; /* tasks */

static bool is_answered(const graph *graph, const operand *answer, span range) {
    const operand_state *state = &graph->operands[answer->id];
    if (range.from > state->last_sure)
        return false;
    arena_ref only = shelf_only(&state->tracks);
    return span_holds(state->dense, range.from) ||
           (only && first_in(graph, entries_at(graph, only), MARK_SURE, range));
}

static const arrival *next_answer(const workload *work, const task *given, const operand *answer) {
    const task *end = work->tasks + work->task_count;
    end = end - given > FORESIGHT ? given + FORESIGHT : end;
    for (const task *next = given + 1; next < end; next++)
        if (next->target == answer->id && next->kind == TASK_MARK)
            return next->message < work->count ? &work->arrivals[next->message] : NULL;
    return NULL;
}

bool foresight_take(graph *graph, const workload *work, const task *given) {
    const operand *of = plan_operand(graph->plan, given->target);
    const window_form *form = &of->answer->window->form;
    position at = work->arrivals[given->message].at;
    span range = {position_max(at, window_start(form, position_time(at))),
                  last_at(time_add(position_time(at), form->interval.high))};
    if (is_answered(graph, of->answer, range))
        return true;
    const arrival *next = next_answer(work, given, of->answer);
    if (!next || !arrival_is_point(next) || !span_holds(range, next->at))
        return false;
    *(position *)vector_push(graph->arena.heap, &graph->operands[of->id].foreseen, sizeof at) =
        mirrored_if(of->window->form.past, at);
    return true;
}

bool foresight_watch(graph *graph, const operand *of, arena_ref ref, wait_reason reason,
                     span range) {
    operand_state *state = &graph->operands[of->id];
    const position *marks = state->foreseen.items;
    for (size_t i = 0; i < state->foreseen.count; i++) {
        if (span_holds(range, marks[i])) {
            wait_in_list(graph, &state->foreseeing, ref, reason);
            return true;
        }
    }
    return false;
}

void foresight_close(graph *graph, const operand *of) {
    operand_state *state = &graph->operands[of->id];
    wake_list(graph, &state->foreseeing);
    state->foreseen.count = 0;
}
