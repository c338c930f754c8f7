#include "monpoly/progress.h"

#include "monpoly/operators.h"

typedef struct {
    syntax_kind kind; /* SYNTAX_AND for the slower of two operands */
    size_t operands[2];
    floe_time too_far; /* the least distance beyond its interval */
    size_t done;
} progress_step;

typedef struct {
    heap *heap;
    vector *steps;
    floe_time unit;
} progress_planner;

static size_t add_step(const progress_planner *to, progress_step added) {
    *(progress_step *)vector_push(to->heap, to->steps, sizeof added) = added;
    return to->steps->count - 1;
}

static floe_time least_beyond(const mfotl_interval *of, floe_time unit) {
    floe_time end = 0;
    return __builtin_mul_overflow(of->to, unit, &end) ? TIME_INFINITE
                                                      : time_add(end, !of->open_high);
}

static size_t step_of(const progress_planner *to, const mfotl_formula *read) {
    size_t slowest = read->predicate ? read->predicate->progress : 0;
    for (size_t i = 0; i < read->parts.count; i++) {
        size_t part = step_of(to, mfotl_part(read, i));
        slowest = part && slowest && part != slowest
                      ? add_step(to, (progress_step){SYNTAX_AND, .operands = {slowest, part}})
                      : part | slowest;
    }
    if (read->kind != SYNTAX_NEXT && !operator_waits_for_window(read->kind) &&
        (read->kind != SYNTAX_PREV || !slowest))
        return slowest;
    return add_step(to, (progress_step){read->kind,
                                        {slowest, slowest},
                                        .too_far = least_beyond(&read->interval, to->unit)});
}

evaluation_progress progress_of(heap *heap, const mfotl_policy *read, floe_time unit) {
    evaluation_progress made = {0};
    progress_planner to = {heap, &made.steps, unit};
    add_step(&to, (progress_step){.kind = SYNTAX_ATOM});
    for (size_t i = 0; i < read->definitions.count; i++)
        predicate_at(&read->definitions, i)->progress =
            step_of(&to, predicate_at(&read->definitions, i)->body);
    made.whole = step_of(&to, read->formula);
    return made;
}

/* A window has passed once a timestamp beyond it is read, and its operands have got up to that. */
static void pass_windows(progress_step *step, const point_order *points, size_t farthest) {
    floe_time seen = point_order_at(points, farthest)->time;
    while (step->done < farthest &&
           (seen == LAST_TIMESTAMP ||
            seen - point_order_at(points, step->done)->time >= step->too_far))
        step->done++;
}

size_t progress_after(evaluation_progress *of, const point_order *points, size_t count) {
    progress_step *steps = of->steps.items;
    steps->done = count;
    for (progress_step *step = steps + 1; count && step < steps + of->steps.count; step++) {
        size_t ready = size_min(steps[step->operands[0]].done, steps[step->operands[1]].done);
        if (step->kind == SYNTAX_AND)
            step->done = ready;
        else if (step->kind == SYNTAX_PREV)
            step->done = size_min(ready + 1, count);
        else if (step->kind == SYNTAX_NEXT)
            step->done = ready - (ready > 0);
        else
            pass_windows(step, points, size_min(ready, count - 1));
    }
    return steps[of->whole].done;
}

size_t progress_first_needed(const evaluation_progress *of) {
    const progress_step *steps = of->steps.items;
    size_t first = steps->done - (steps->done > 0);
    for (size_t i = 1; i < of->steps.count; i++)
        first = size_min(first, steps[i].done);
    return first;
}
