/* Core formulas -> windows and their operands, for time points and for gaps. */
#include "planner/compile.h"
#include "planner/state.h"

static operand *operand_new(planner *planner, const window *owner, const condition *at_points,
                            const condition *at_gaps, bool needs_points) {
    operand *made = heap_alloc(planner->heap, sizeof *made);
    *made = (operand){
        planner->plan->operand_count++, owner, at_points, at_gaps, .needs_points = needs_points,
        .depends = at_points->depends};
    if (at_points->kind == CONDITION_MATCH && !at_points->is_negated)
        made->only_match = &at_points->match;
    if (at_gaps)
        dependence_join(&made->depends, &at_gaps->depends);
    operand_list_leaves(planner->heap, made);
    made->variables = variables_list(planner->heap, &made->depends.free, &made->variable_count);
    made->valued = variables_list(planner->heap, &made->depends.valued, &made->valued_count);
    planner->plan->needs_points |= needs_points;
    planner->plan->measures_gaps |= at_gaps && at_gaps->is_temporal;
    return made;
}

operand *plan_operand(planner *planner, const window *owner, const formula *source,
                      const variable_set *unbound) {
    relation_set *relations = &planner->plan->relations;
    const formula *at_points =
        plan_formula(planner, source, &(setting){*unbound, false}, MAY_BE_EITHER);
    const formula *at_gaps =
        plan_formula(planner, source, &(setting){*unbound, true}, MAY_BE_FALSE);
    const condition *points =
        compile_operand(relations, planner->builder, at_points, window_looks_back_endlessly(owner));
    bool can_be_false = at_gaps->kind != FORMULA_CONSTANT || at_gaps->constant == TRUTH_FALSE;
    const condition *gaps =
        can_be_false ? compile_operand(relations, planner->builder, at_gaps, false) : NULL;
    return operand_new(planner, owner, points, gaps, !points->needs_row);
}

operand *plan_query_operand(planner *planner, const window *owner, const condition *query,
                            bool needs_points) {
    return operand_new(planner, owner, query, NULL, needs_points);
}

window *window_new(planner *planner, window_kind kind, window_form form, const char *name) {
    window *made = heap_alloc(planner->heap, sizeof *made);
    *made = (window){
        .rule = (uint32_t)planner->plan->rules.count, .kind = kind, .form = form, .name = name};
    return made;
}

void window_finish(planner *planner, window *made) {
    plan *plan = planner->plan;
    made->depends = made->goal->depends;
    if (made->breach) {
        made->breach_first = !made->breach->at_points->is_temporal &&
                             !(made->goal->only_match && !made->goal->only_match->rest);
        dependence unbreached = dependence_negated(made->breach->depends);
        dependence_join(&made->depends, &unbreached);
    }
    made->depth = 1 + (made->breach && made->breach->depth > made->goal->depth ? made->breach->depth
                                                                               : made->goal->depth);
    plan->shortcut_windows += planner->is_in_shortcut;
    if (!planner->is_in_shortcut && plan->windows.count - plan->shortcut_windows == MAX_WINDOWS)
        tokens_fail(planner->builder->in, planner->builder->rule->place,
                    "the rules need more than %d temporal operators: split them", MAX_WINDOWS);
    made->id = (uint32_t)plan->windows.count;
    *(window **)vector_push(planner->heap, &plan->windows, sizeof(window *)) = made;
}

const formula *window_formula(planner *planner, const window *made, const variable_set *free) {
    formula *planned = formula_constant(planner->builder, TRUTH_UNKNOWN);
    *planned = (formula){
        .kind = FORMULA_WINDOW, .temporal = true, .window = {made->form, made}, .free = *free};
    return planned;
}

static const formula *plan_new_window(planner *planner, const formula *source,
                                      const variable_set *unbound) {
    window *made = window_new(planner, WINDOW_OPERATOR, source->window.form,
                              syntax_keyword(source->written->kind));
    made->meaning = formula_meaning(planner->builder, source, unbound);
    made->inside = reach_of_parts(source);
    made->goal = plan_operand(planner, made, source->parts[0], unbound);
    if (source->count == 2)
        made->breach = plan_operand(planner, made, source->parts[1], unbound);
    if (made->breach && window_looks_back_endlessly(made))
        operand_end_rows(made->goal, made->breach);
    window_finish(planner, made);
    variable_set free = source->free;
    variables_subtract(&free, unbound);
    return window_formula(planner, made, &free);
}

static uint32_t hash_of_source(const planned_part *part) {
    return (uint32_t)hash_bytes(part, offsetof(planned_part, planned), 0);
}

const void *planned_before(const planner *planner, const formula *source,
                           const variable_set *unbound) {
    planned_part wanted = {source, *unbound, NULL};
    table_probe probe = table_start(&planner->known, hash_of_source(&wanted));
    for (uint32_t item = 0; (item = table_next(&planner->known, &probe));) {
        const planned_part *old = (planned_part *)planner->made.items + item - 1;
        if (memcmp(old, &wanted, offsetof(planned_part, planned)) == 0)
            return old->planned;
    }
    return NULL;
}

void remember_planned(planner *planner, const formula *source, const variable_set *unbound,
                      const void *planned) {
    planned_part *added = vector_push(planner->heap, &planner->made, sizeof *added);
    *added = (planned_part){source, *unbound, planned};
    table_insert(planner->heap, &planner->known, hash_of_source(added),
                 (uint32_t)planner->made.count);
}

void forget_planned(planner *planner) {
    vector_free(planner->heap, &planner->made, sizeof(planned_part));
    table_free(planner->heap, &planner->known);
}

/* One window or query serves all settings that agree on its own variables. */
static const formula *plan_shared(planner *planner, const formula *source, const setting *where) {
    variable_set unbound = where->unbound;
    variables_intersect(&unbound, &source->free);
    const formula *planned = planned_before(planner, source, &unbound);
    if (planned)
        return planned;
    planned = source->kind == FORMULA_WINDOW ? plan_new_window(planner, source, &unbound)
                                             : plan_query(planner, source);
    remember_planned(planner, source, &unbound, planned);
    return planned;
}

/* A guard that reads an unbound variable is unknown for every tuple, so it filters none. */
static const guard *specialise_guards(builder *builder, const formula *source,
                                      const variable_set *unbound) {
    guard *guards = heap_alloc(builder->in->heap, source->guards.count * sizeof *guards);
    for (size_t i = 0; i < source->guards.count; i++) {
        guards[i] = source->guards.list[i];
        if (variables_meet(&guards[i].atom->free, unbound))
            guards[i].known =
                lookup_restrict(builder, &(lookup){.event = guards[i].known.event}, unbound);
    }
    return guards;
}

static const formula *plan_parts(planner *planner, const formula *source, const setting *where,
                                 unsigned wanted) {
    builder *builder = planner->builder;
    formula model = *source;
    setting inner = setting_inside(source, where);
    wanted = source->kind == FORMULA_EQUIV ? MAY_BE_EITHER
             : source->kind == FORMULA_NOT ? values_flipped(wanted)
                                           : wanted;
    const formula **parts = heap_alloc(planner->heap, source->count * sizeof(formula *));
    for (size_t i = 0; i < source->count; i++)
        parts[i] = plan_formula(planner, source->parts[i], &inner, wanted);
    if (where->in_gap && (source->kind == FORMULA_FREEZE || source->kind == FORMULA_EXISTS))
        return parts[0];
    if (source->kind == FORMULA_EXISTS)
        model.guards.list = specialise_guards(builder, source, &where->unbound);
    return formula_compose(builder, &model, parts, source->count);
}

const formula *plan_formula(planner *planner, const formula *source, const setting *where,
                            unsigned wanted) {
    if (!(possible_values(source, where) & wanted))
        return formula_constant(planner->builder, TRUTH_UNKNOWN);
    if (source->kind >= FORMULA_WINDOW)
        return plan_shared(planner, source, where);
    return source->count ? plan_parts(planner, source, where, wanted) : source;
}
