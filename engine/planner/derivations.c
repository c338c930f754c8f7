/* Derived relations -> derivations, with an index for each way in which they are read. */
#include "planner/state.h"

static uint32_t index_for(heap *heap, derivation *of, derived_index wanted) {
    uint32_t number = 0;
    while (number < of->indexes.count && !are_same_columns(derivation_index(of, number), wanted))
        number++;
    if (number == of->indexes.count)
        *(derived_index *)vector_push(heap, &of->indexes, sizeof wanted) = wanted;
    return number;
}

/* The columns whose parameters are in the set. */
static derived_index columns_of(heap *heap, const derived_source *of, const variable_set *wanted) {
    uint32_t *columns = heap_alloc(heap, of->width * sizeof *columns);
    derived_index made = {0, columns};
    for (uint32_t i = 0; i < of->width; i++)
        if (variables_have(wanted, of->parameters[i]))
            columns[made.width++] = i;
    return made;
}

derivation *derivation_for(planner *planner, const derived_source *source) {
    plan *plan = planner->plan;
    for (size_t id = planner->first_derivation; id < plan->derivations.count; id++)
        if (plan_derivation(plan, id)->source == source)
            return (derivation *)plan_derivation(plan, id);
    derivation *made = heap_alloc(planner->heap, sizeof *made);
    *made = (derivation){(uint32_t)plan->derivations.count, (uint32_t)plan->rules.count, source,
                         .meaning = derived_meaning(&plan->catalog, source)};
    variable_set all = variables_of(source->parameters, source->width);
    index_for(planner->heap, made, columns_of(planner->heap, source, &all));
    *(derivation **)vector_push(planner->heap, &plan->derivations, sizeof(derivation *)) = made;
    return made;
}

const condition *plan_derived_use(planner *planner, const formula *use, const variable_set *known) {
    heap *heap = planner->heap;
    derivation *of = derivation_for(planner, use->derived.of);
    size_t width = of->source->width;
    uint32_t *columns = heap_alloc(heap, 2 * width * sizeof *columns);
    const term **key = heap_alloc(heap, width * sizeof(term *));
    derived_use *made = heap_alloc(heap, sizeof *made);
    *made = (derived_use){of, use->derived.arguments, 0, {0, columns}, {0, columns + width}};
    variable_set supplied = {0};
    for (uint32_t i = 0; i < width; i++) {
        const term *each = made->arguments[i];
        if (each && variables_within(&each->free, known)) {
            key[made->key.width] = each;
            columns[made->key.width++] = i;
        } else if (each && each->kind == TERM_VARIABLE &&
                   !variables_have(&supplied, each->variable)) {
            variables_add(&supplied, each->variable);
            columns[width + made->supplied.width++] = i;
        }
    }
    made->index = index_for(heap, of, made->key);
    return condition_derived(heap, made, key, made->key.width);
}

window *plan_deriving_window(planner *planner, const query *planned, const query_reads *reads,
                             const variable_set *given) {
    window *made =
        window_new(planner, WINDOW_DERIVING, (window_form){.instant = true}, "definition");
    made->goal =
        plan_query_operand(planner, made, query_condition(planner, planned, reads, given), true);
    window_finish(planner, made);
    return made;
}

static void plan_rederivation(planner *planner, derivation *of, rederivation *planned,
                              const formula *body) {
    const derived_source *source = of->source;
    derived_index given = columns_of(planner->heap, source, &planned->given);
    variable *variables = heap_alloc(planner->heap, given.width * sizeof *variables);
    for (size_t i = 0; i < given.width; i++)
        variables[i] = source->parameters[given.columns[i]];
    variable_set wanted = variables_of(source->parameters, source->width);
    variables_subtract(&wanted, &planned->given);
    query_reads reads = {0};
    planner->builder->supplier_steps = 0;
    const query *solutions = plan_solutions(planner, body, &wanted, false, &reads);
    planned->index = index_for(planner->heap, of, given);
    planned->variables = variables;
    planned->window = plan_deriving_window(planner, solutions, &reads, &planned->given);
}

/* Each has windows of its own, since its rows may be dealt out by another key than its user's. */
void plan_derivations(planner *planner) {
    plan *plan = planner->plan;
    const written_rule *rule = planner->builder->rule;
    while (planner->derivations_planned < plan->derivations.count) {
        derivation *next = (derivation *)plan_derivation(plan, planner->derivations_planned++);
        planner->builder->rule = next->source->written;
        forget_planned(planner);
        next->first_window = plan->windows.count;
        const formula *body = extract_from_derivation(planner, next->source);
        plan_changes(planner, next, body);
        for (size_t i = 0; i < next->rederivations.count; i++)
            plan_rederivation(planner, next, (rederivation *)rederivation_at(next, i), body);
        next->windows_end = plan->windows.count;
    }
    planner->builder->rule = rule;
}
