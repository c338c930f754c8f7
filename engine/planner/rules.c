/* The top of a rule: its binder, what the router can tell of it, and its outermost windows. */
#include "planner/state.h"
#include "tuning/tuning.h"

/* A query outside all windows gets one of its own, so that a node can stand for it. The solutions
 * of `listed` are verdicts. */
static const formula *with_instant_windows(planner *planner, const formula *planned,
                                           const formula *listed) {
    if (planned->kind == FORMULA_QUERY) {
        const formula *source = planned->query.source;
        const char *name = source->kind == FORMULA_MEASURED  ? "comparison"
                           : source->kind == FORMULA_DERIVED ? "definition"
                                                             : "quantifier";
        window *made = window_new(planner, source == listed ? WINDOW_LISTING : WINDOW_INSTANT,
                                  (window_form){.instant = true}, name);
        made->meaning = formula_meaning(planner->builder, source, NULL);
        made->inside = reach_of(source);
        made->goal = plan_query_operand(planner, made, planned->query.planned, false);
        window_finish(planner, made);
        return window_formula(planner, made, &planned->free);
    }
    const formula **parts = heap_alloc(planner->heap, planned->count * sizeof(formula *));
    bool has_changed = false;
    for (size_t i = 0; planned->temporal && i < planned->count; i++) {
        parts[i] = with_instant_windows(planner, planned->parts[i], listed);
        has_changed |= parts[i] != planned->parts[i];
    }
    const formula *made =
        has_changed ? formula_compose(planner->builder, planned, parts, planned->count) : planned;
    heap_free(planner->heap, parts, planned->count * sizeof(formula *));
    return made;
}

/* The formula for where its events alone do not give it the `excluded` value. */
static const formula *unless(builder *builder, const formula *source, truth excluded) {
    formula_kind each_must = excluded == TRUTH_FALSE ? FORMULA_AND : FORMULA_OR;
    if (formula_is_plain(source))
        return formula_constant(builder, truth_not(excluded));
    if (source->kind != each_must && source->kind != FORMULA_FREEZE && source->kind != FORMULA_NOT)
        return source;
    const formula **parts = heap_alloc(builder->in->heap, source->count * sizeof(formula *));
    for (size_t i = 0; i < source->count; i++)
        parts[i] = unless(builder, source->parts[i],
                          source->kind == FORMULA_NOT ? truth_not(excluded) : excluded);
    return formula_compose(builder, source, parts, source->count);
}

static void list_node_variables(heap *heap, const rule_plan *rule, window *of) {
    variable_set others = of->depends.free;
    for (size_t i = 0; i < rule->bound.count; i++)
        variables_remove(&others, rule->bound.variables[i]);
    size_t count = 0;
    const variable *own = variables_list(heap, &others, &count);
    variable *all = heap_alloc(heap, (rule->bound.count + count) * sizeof *all);
    for (size_t i = 0; i < rule->bound.count + count; i++)
        all[i] = i < rule->bound.count ? rule->bound.variables[i] : own[i - rule->bound.count];
    of->variables = all;
    of->variable_count = rule->bound.count + count;
}

/* `harmful` is the value of the formula that brings a violation nearer. */
static void note_outermost(heap *heap, rule_plan *rule, const formula *checked, truth harmful) {
    if (checked->kind == FORMULA_NOT || checked->kind == FORMULA_EQUIV)
        harmful = checked->kind == FORMULA_NOT ? truth_not(harmful) : TRUTH_UNKNOWN;
    for (size_t i = 0; i < checked->count; i++)
        note_outermost(heap, rule, checked->parts[i], harmful);
    if (checked->kind != FORMULA_WINDOW)
        return;
    window *outermost = (window *)checked->window.planned;
    outermost->is_outermost = true;
    outermost->is_closed = !outermost->form.instant && variables_empty(&outermost->depends.free);
    outermost->harmful = harmful;
    list_node_variables(heap, rule, outermost);
    rule->leading_window = rule->leading_window ? rule->leading_window : outermost;
}

/* Those of a binder's variables that are not left out, in the order in which they are written. */
static verdict_values values_of(builder *builder, const syntax *top, const variable_set *left_out) {
    variable *variables = heap_alloc(builder->in->heap, top->binders.count * sizeof *variables);
    verdict_values made = {0, variables,
                           heap_alloc(builder->in->heap, top->binders.count * sizeof(char *))};
    for (size_t i = 0; i < top->binders.count; i++) {
        variable each = ((const binder *)top->binders.items)[i].variable;
        if (variables_have(left_out, each))
            continue;
        variables[made.count] = each;
        made.names[made.count++] = rule_variable(builder->rule, each)->name;
    }
    return made;
}

/* Takes the outermost FORALL or FREEZE off the rule, and returns the violation under it. */
static const formula *plan_binder(builder *builder, rule_plan *rule, bool *has_unguarded) {
    const syntax *top = rule->written->formula;
    variable_set unguarded = {0};
    if (top->kind != SYNTAX_FORALL && top->kind != SYNTAX_FREEZE)
        return formula_not(builder, formula_lower(builder, top));
    formula binder = top->kind == SYNTAX_FORALL ? formula_quantifier(builder, top, &unguarded)
                                                : formula_freezer(builder, top);
    if (!variables_empty(&binder.bound))
        rule->binder = binder;
    rule->bound = values_of(builder, top, &unguarded);
    rule->violated = values_of(builder, top, &(variable_set){0});
    *has_unguarded = !variables_empty(&unguarded);
    return formula_supplied(builder, top, &unguarded,
                            formula_not(builder, formula_lower(builder, syntax_part(top, 0))));
}

static const formula *plan_violation(planner *planner, const formula *source, bool is_listed) {
    const formula *planned =
        with_instant_windows(planner, plan_formula(planner, source, &(setting){0}, MAY_BE_EITHER),
                             is_listed ? source : NULL);
    plan_derivations(planner);
    return planned;
}

static bool looks_only_back(const formula *checked) {
    bool has_window = checked->kind == FORMULA_WINDOW || checked->kind == FORMULA_MEASURE;
    if (has_window && !checked->window.form.past && !checked->window.form.instant)
        return false;
    for (size_t i = 0; i < checked->count; i++)
        if (!looks_only_back(checked->parts[i]))
            return false;
    return true;
}

/* A shortcut decides a verdict at once, so no open verdict ever depends on one. */
static void plan_shortcut(planner *planner, rule_plan *rule, const formula *source,
                          bool is_listed) {
    enum { MOST_WINDOWS = 4096 }; /* in all shortcuts, and in a rule that gets one */
    plan *plan = planner->plan;
    if (!is_on(SHORTCUTS) || !looks_only_back(source) ||
        rule->first_derivation < rule->first_shortcut ||
        plan->shortcut_windows + plan->windows.count - rule->first_window > MOST_WINDOWS)
        return;
    const formula *shortened = extract_from_violation(planner, source);
    if (shortened == source)
        return;
    planner->is_in_shortcut = true;
    planner->builder->supplier_steps = 0;
    forget_planned(planner);
    const formula *planned = plan_violation(planner, shortened, is_listed);
    if (plan->derivations.count == rule->first_shortcut)
        return;
    rule->shortcut = unless(planner->builder, planned, TRUTH_FALSE);
    rule->reads_events |= formula_reads_events(rule->shortcut);
    note_outermost(planner->heap, rule, rule->shortcut, TRUTH_TRUE);
}

void plan_add_rule(plan *plan, builder *builder) {
    size_t derivations = plan->derivations.count;
    planner planner = {plan, builder, builder->in->heap, derivations,
                       .derivations_planned = derivations};
    rule_plan rule = {.written = builder->rule,
                      .first_window = plan->windows.count,
                      .first_derivation = derivations};
    bool has_unguarded = false;
    builder->supplier_steps = 0;
    builder->rule_number = (uint32_t)plan->rules.count;
    const formula *source = plan_binder(builder, &rule, &has_unguarded);
    rule.violation = plan_violation(&planner, source, has_unguarded);
    rule.first_shortcut_window = plan->windows.count;
    rule.first_shortcut = plan->derivations.count;
    rule.routed_violation = unless(builder, rule.violation, TRUTH_FALSE);
    rule.reads_events = formula_reads_events(rule.routed_violation);
    rule.events = rule.binder.kind == FORMULA_EXISTS
                      ? event_bit(rule.binder.guards.list[0].known.event)
                      : needed_events(rule.violation, true);
    rule.reach = reach_of(source);
    plan->finite_reach = time_max(plan->finite_reach, finite_reach_of(source));
    note_outermost(planner.heap, &rule, rule.violation, TRUTH_TRUE);
    plan_shortcut(&planner, &rule, source, has_unguarded);
    rule.windows_end = plan->windows.count;
    rule.derivations_end = plan->derivations.count;
    plan_shard_key(&planner, &rule);
    *(rule_plan *)vector_push(planner.heap, &plan->rules, sizeof rule) = rule;
    forget_planned(&planner);
    vector_free(planner.heap, &planner.supplying_windows, sizeof(supplying_window));
}
