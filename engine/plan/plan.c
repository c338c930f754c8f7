/* Core formulas -> windows, operands and a shard key. */
#include "plan/plan.h"

#include "plan/compile.h"
#include "plan/setting.h"

typedef struct {
    const formula *source;
    variable_set unbound;
    const formula *planned;
} planned_window;

typedef struct {
    plan *plan;
    builder *builder;
    heap *heap;
    vector made; /* planned_window */
    table known; /* places in `made`, plus one */
} planner;

static const formula *specialise(planner *planner, const formula *source, const setting *where,
                                 unsigned wanted);

static reach reach_of_parts(const formula *source);

static reach reach_of(const formula *source) {
    reach whole = reach_of_parts(source);
    if (source->kind != FORMULA_WINDOW)
        return whole;
    interval length = source->window.form.interval;
    if (source->window.form.past)
        return (reach){time_add(whole.back, length.high), whole.ahead, whole.finitely_ahead};
    return (reach){
        whole.back, time_add(whole.ahead, length.high),
        time_add(whole.finitely_ahead, length.high == TIME_INFINITE ? length.low : length.high)};
}

static reach reach_of_parts(const formula *source) {
    reach most = {0};
    for (size_t i = 0; i < source->count; i++) {
        reach own = reach_of(source->parts[i]);
        most = (reach){time_max(most.back, own.back), time_max(most.ahead, own.ahead),
                       time_max(most.finitely_ahead, own.finitely_ahead)};
    }
    return most;
}

/* How far either way it needs gaps exactly. A window without an end needs only to know whether it
 * has any, unless it starts other windows among them. */
static floe_time finite_reach_of(const formula *source) {
    floe_time inside = 0;
    bool nests = false;
    for (size_t i = 0; i < source->count; i++) {
        inside = time_max(inside, finite_reach_of(source->parts[i]));
        nests |= source->parts[i]->temporal;
    }
    if (source->kind != FORMULA_WINDOW)
        return inside;
    window_form form = source->window.form;
    bool ends = form.interval.high != TIME_INFINITE || (nests && form.past && !form.strict);
    return time_add(inside, ends ? form.interval.high : form.interval.low);
}

static void describe_operand(planner *planner, operand *made) {
    const condition *at_points = made->at_points;
    operand_list_leaves(planner->heap, made);
    if (at_points->kind == CONDITION_MATCH && !at_points->is_negated)
        made->only_match = &at_points->match;
    made->depends = at_points->depends;
    if (made->at_gaps)
        dependence_join(&made->depends, &made->at_gaps->depends);
    made->variables = variables_list(planner->heap, &made->depends.free, &made->variable_count);
    made->valued = variables_list(planner->heap, &made->depends.valued, &made->valued_count);
    planner->plan->needs_points |= !at_points->needs_row;
    planner->plan->measures_gaps |= made->at_gaps && made->at_gaps->is_temporal;
}

static operand *plan_operand(planner *planner, const window *owner, const formula *source,
                             const variable_set *unbound) {
    relation_set *relations = &planner->plan->relations;
    const formula *at_points =
        specialise(planner, source, &(setting){*unbound, false}, MAY_BE_EITHER);
    const formula *at_gaps = specialise(planner, source, &(setting){*unbound, true}, MAY_BE_FALSE);
    operand *made = heap_alloc(planner->heap, sizeof *made);
    made->id = planner->plan->operand_count++;
    made->window = owner;
    made->at_points =
        compile_operand(relations, planner->builder, at_points, window_looks_back_endlessly(owner));
    if (at_gaps->kind != FORMULA_CONSTANT || at_gaps->constant == TRUTH_FALSE)
        made->at_gaps = compile_operand(relations, planner->builder, at_gaps, false);
    describe_operand(planner, made);
    return made;
}

static const formula *plan_new_window(planner *planner, const formula *source,
                                      const variable_set *unbound) {
    plan *plan = planner->plan;
    window *made = heap_alloc(planner->heap, sizeof *made);
    *made = (window){.rule = (uint32_t)plan->rules.count,
                     .form = source->window.form,
                     .inside = reach_of_parts(source),
                     .written = source->written};
    made->goal = plan_operand(planner, made, source->parts[0], unbound);
    made->depends = made->goal->depends;
    if (source->count == 2) {
        made->breach = plan_operand(planner, made, source->parts[1], unbound);
        made->breach_first = !made->breach->at_points->is_temporal &&
                             !(made->goal->only_match && !made->goal->only_match->rest);
        dependence unbreached = dependence_negated(made->breach->depends);
        dependence_join(&made->depends, &unbreached);
    }
    made->depth = 1 + (made->breach && made->breach->depth > made->goal->depth ? made->breach->depth
                                                                               : made->goal->depth);
    if (plan->windows.count == MAX_WINDOWS)
        tokens_fail(planner->builder->in, planner->builder->rule->place,
                    "the rules need more than %d temporal operators: split them", MAX_WINDOWS);
    made->id = (uint32_t)plan->windows.count;
    *(window **)vector_push(planner->heap, &plan->windows, sizeof(window *)) = made;

    formula *planned = formula_constant(planner->builder, TRUTH_UNKNOWN);
    *planned = (formula){.kind = FORMULA_WINDOW,
                         .temporal = true,
                         .window = {made->form, made},
                         .free = source->free};
    variables_subtract(&planned->free, unbound);
    return planned;
}

/* One window serves all settings that agree on its own variables. */
static const formula *plan_window_of(planner *planner, const formula *source,
                                     const setting *where) {
    planned_window wanted = {.source = source};
    for (size_t i = 0; i < MAX_VARIABLES / 64; i++)
        wanted.unbound.words[i] = where->unbound.words[i] & source->free.words[i];
    size_t key_size = offsetof(planned_window, planned);
    uint32_t hash = (uint32_t)hash_bytes(&wanted, key_size, 0);
    table_probe probe = table_start(&planner->known, hash);
    for (uint32_t item = 0; (item = table_next(&planner->known, &probe));) {
        const planned_window *old = (planned_window *)planner->made.items + item - 1;
        if (memcmp(old, &wanted, key_size) == 0)
            return old->planned;
    }
    wanted.planned = plan_new_window(planner, source, &wanted.unbound);
    *(planned_window *)vector_push(planner->heap, &planner->made, sizeof wanted) = wanted;
    table_insert(planner->heap, &planner->known, hash, (uint32_t)planner->made.count);
    return wanted.planned;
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

static const formula *specialise_parts(planner *planner, const formula *source,
                                       const setting *where, unsigned wanted) {
    builder *builder = planner->builder;
    formula model = *source;
    setting inner = setting_inside(source, where);
    wanted = source->kind == FORMULA_EQUIV ? MAY_BE_EITHER
             : source->kind == FORMULA_NOT ? values_flipped(wanted)
                                           : wanted;
    const formula **parts = heap_alloc(planner->heap, source->count * sizeof(formula *));
    for (size_t i = 0; i < source->count; i++)
        parts[i] = specialise(planner, source->parts[i], &inner, wanted);
    if (where->in_gap && (source->kind == FORMULA_FREEZE || source->kind == FORMULA_EXISTS))
        return parts[0];
    if (source->kind == FORMULA_EXISTS)
        model.guards.list = specialise_guards(builder, source, &where->unbound);
    return formula_compose(builder, &model, parts, source->count);
}

/* The formula for one setting. It takes the wanted values exactly when the source does. */
static const formula *specialise(planner *planner, const formula *source, const setting *where,
                                 unsigned wanted) {
    if (!(possible_values(source, where) & wanted))
        return formula_constant(planner->builder, TRUTH_UNKNOWN);
    if (source->kind == FORMULA_WINDOW)
        return plan_window_of(planner, source, where);
    return source->count ? specialise_parts(planner, source, where, wanted) : source;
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
    for (size_t i = 0; i < rule->variable_count; i++)
        variables_remove(&others, rule->variables[i]);
    size_t count = 0;
    const variable *own = variables_list(heap, &others, &count);
    variable *all = heap_alloc(heap, (rule->variable_count + count) * sizeof *all);
    for (size_t i = 0; i < rule->variable_count + count; i++)
        all[i] = i < rule->variable_count ? rule->variables[i] : own[i - rule->variable_count];
    of->variables = all;
    of->variable_count = rule->variable_count + count;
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
    outermost->is_closed = variables_empty(&outermost->depends.free);
    outermost->harmful = harmful;
    list_node_variables(heap, rule, outermost);
    rule->leading_window = rule->leading_window ? rule->leading_window : outermost;
}

static uint32_t column_of(const match *of, variable wanted) {
    for (uint32_t i = 0; i < of->relation->key_width; i++)
        if (of->key[i]->kind == TERM_VARIABLE && of->key[i]->variable == wanted)
            return i;
    return NO_KEY;
}

/* A vector of pointers to the rule's matches. */
static vector matches_of(const planner *planner, const rule_plan *rule) {
    vector all = {0};
    for (size_t id = rule->first_window; id < rule->windows_end; id++) {
        const window *owner = plan_window(planner->plan, id);
        for (const operand *of = owner->goal; of; of = of == owner->goal ? owner->breach : NULL) {
            const leaf *leaves = of->leaves.items;
            for (size_t i = 0; i < of->leaves.count; i++)
                if (leaves[i].condition->kind == CONDITION_MATCH)
                    *(const match **)vector_push(planner->heap, &all, sizeof(match *)) =
                        &leaves[i].condition->match;
        }
    }
    return all;
}

/* What keying by the variable spares the other shards. Rows with more to them count for more. */
static size_t key_merit(const match *const *matches, size_t count, variable key) {
    size_t merit = 0;
    for (size_t i = 0; i < count; i++) {
        const match *of = matches[i];
        if (column_of(of, key) != NO_KEY)
            merit += of->rest || of->bound ? 4 : 2;
        else
            merit += (of->rest && variables_have(&of->rest->depends.free, key)) ||
                     (of->bound && variables_have(&of->bound->free, key));
    }
    return merit;
}

static void plan_shard_key(const planner *planner, rule_plan *rule) {
    vector list = matches_of(planner, rule);
    const match *const *matches = list.items;
    size_t best = 0;
    rule->shard_key = NO_KEY;
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        size_t merit = key_merit(matches, list.count, rule->variables[i]);
        rule->shard_key = merit > best ? i : rule->shard_key;
        best = merit > best ? merit : best;
    }
    spread unkeyed = best ? (spread){SPREAD_TO_ALL, 0}
                          : (spread){SPREAD_TO_RULE, (uint32_t)planner->plan->rules.count};
    for (size_t i = 0; i < list.count; i++) {
        uint32_t column = best ? column_of(matches[i], rule->variables[rule->shard_key]) : NO_KEY;
        relation_spread(matches[i]->relation,
                        column == NO_KEY ? unkeyed : (spread){SPREAD_BY_KEY, column});
        if (matches[i]->absences)
            relation_spread(matches[i]->absences, unkeyed);
    }
    vector_free(planner->heap, &list, sizeof(match *));
}

/* Takes the outermost FORALL or FREEZE off the rule and returns what is under it. */
static const syntax *plan_binder(builder *builder, rule_plan *rule) {
    const syntax *top = rule->written->formula;
    if (top->kind != SYNTAX_FORALL && top->kind != SYNTAX_FREEZE)
        return top;
    rule->binder = top->kind == SYNTAX_FORALL ? formula_quantifier(builder, top)
                                              : formula_freezer(builder, top);
    rule->variable_count = top->binders.count;
    variable *variables = heap_alloc(builder->in->heap, rule->variable_count * sizeof *variables);
    rule->names = heap_alloc(builder->in->heap, rule->variable_count * sizeof *rule->names);
    for (size_t i = 0; i < rule->variable_count; i++) {
        variables[i] = ((const binder *)top->binders.items)[i].variable;
        rule->names[i] = rule_variable(rule->written, variables[i])->name;
    }
    rule->variables = variables;
    return syntax_part(top, 0);
}

void plan_add_rule(plan *plan, builder *builder) {
    planner planner = {.plan = plan, .builder = builder, .heap = builder->in->heap};
    rule_plan rule = {.written = builder->rule, .first_window = plan->windows.count};
    const formula *source =
        formula_not(builder, formula_lower(builder, plan_binder(builder, &rule)));
    rule.violation = specialise(&planner, source, &(setting){0}, MAY_BE_EITHER);
    rule.windows_end = plan->windows.count;
    rule.routed_violation = unless(builder, rule.violation, TRUTH_FALSE);
    rule.reads_events = formula_reads_events(rule.routed_violation);
    rule.events = rule.binder.kind == FORMULA_EXISTS
                      ? event_bit(rule.binder.guards.list[0].known.event)
                      : needed_events(rule.violation, true);
    rule.reach = reach_of(source);
    plan->finite_reach = time_max(plan->finite_reach, finite_reach_of(source));
    note_outermost(planner.heap, &rule, rule.violation, TRUTH_TRUE);
    plan_shard_key(&planner, &rule);
    *(rule_plan *)vector_push(planner.heap, &plan->rules, sizeof rule) = rule;
    vector_free(planner.heap, &planner.made, sizeof(planned_window));
    table_free(planner.heap, &planner.known);
}
