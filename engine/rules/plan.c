/* Core formulas -> windows, operands and a shard key. */
#include "rules/plan.h"

#include "rules/traits.h"

enum { MAY_BE_FALSE = 1, MAY_BE_TRUE = 2, MAY_BE_EITHER = 3 };

typedef struct {
    const formula *source;
    variable_set unbound;
    const formula *planned;
} planned_window;

typedef struct {
    plan *plan;
    builder *builder;
    vector made; /* planned_window */
    table known; /* places in `made`, plus one */
} planner;

/* Where a formula is evaluated. */
typedef struct {
    variable_set unbound;
    bool in_gap;
} setting;

static unsigned flipped(unsigned values) {
    return (values & MAY_BE_FALSE) << 1 | values >> 1;
}

static setting inside(const formula *binding, const setting *where) {
    setting inner = *where;
    if (where->in_gap)
        variables_join(&inner.unbound, &binding->bound);
    return inner;
}

static unsigned possible_values(const formula *checked, const setting *where);

static unsigned possible_in_window(const formula *checked, const setting *where) {
    window_form form = checked->window.form;
    unsigned goal = possible_values(checked->parts[0], &(setting){where->unbound, false});
    unsigned values = (goal & MAY_BE_TRUE) | (form.weak ? MAY_BE_TRUE : 0);
    if (!where->in_gap)
        return values | (form.interval.low || form.strict ? MAY_BE_FALSE : goal & MAY_BE_FALSE);
    /* The gap itself may hide a breach, and a goal too unless the window starts later. */
    if (checked->count == 2 && !(possible_values(checked->parts[1], where) & MAY_BE_FALSE))
        values = 0;
    return values | (form.interval.low ? MAY_BE_FALSE
                                       : possible_values(checked->parts[0], where) & MAY_BE_FALSE);
}

static unsigned possible_in_list(const formula *list, const setting *where) {
    unsigned some = 0;
    unsigned all = MAY_BE_EITHER;
    bool each_decides = true;
    for (size_t i = 0; i < list->count; i++) {
        unsigned values = possible_values(list->parts[i], where);
        some |= values;
        all &= values;
        each_decides &= values != 0;
    }
    if (list->kind == FORMULA_EQUIV)
        return each_decides ? MAY_BE_EITHER : 0;
    unsigned dominant = list->kind == FORMULA_AND ? MAY_BE_FALSE : MAY_BE_TRUE;
    return (some & dominant) | (all & flipped(dominant));
}

/* The definite values that the formula might take. It errs toward more. */
static unsigned possible_values(const formula *checked, const setting *where) {
    switch (checked->kind) {
    case FORMULA_CONSTANT:
        return checked->constant == TRUTH_TRUE ? MAY_BE_TRUE : checked->constant == TRUTH_FALSE;
    case FORMULA_ATOM:
    case FORMULA_COMPARE:
        if (where->in_gap && checked->kind == FORMULA_ATOM)
            return 0;
        return variables_meet(&checked->free, &where->unbound) ? 0 : MAY_BE_EITHER;
    case FORMULA_NOT:
        return flipped(possible_values(checked->parts[0], where));
    case FORMULA_FREEZE:
    case FORMULA_EXISTS: {
        setting inner = inside(checked, where);
        bool may_lack_tuples = checked->kind == FORMULA_EXISTS && !where->in_gap;
        return possible_values(checked->parts[0], &inner) | (may_lack_tuples ? MAY_BE_FALSE : 0);
    }
    case FORMULA_WINDOW:
        return possible_in_window(checked, where);
    default:
        return possible_in_list(checked, where);
    }
}

static const formula *specialise(planner *planner, const formula *source, const setting *where,
                                 unsigned wanted);

static operand *plan_operand_of(planner *planner, const window *owner, const formula *source,
                                const variable_set *unbound) {
    heap *heap = planner->builder->in->heap;
    operand *made = heap_alloc(heap, sizeof *made);
    made->window = owner;
    made->distance = owner->form.interval;
    made->mark = specialise(planner, source, &(setting){*unbound, false}, MAY_BE_EITHER);
    made->gap_mark = specialise(planner, source, &(setting){*unbound, true}, MAY_BE_FALSE);
    if (made->gap_mark->kind == FORMULA_CONSTANT && made->gap_mark->constant != TRUTH_FALSE)
        made->gap_mark = NULL;
    planner->plan->measures_gaps |= made->gap_mark && made->gap_mark->temporal;
    plan_patterns(planner->builder, made);
    traits_of_operand(planner->builder, made);
    planner->plan->has_keys |= made->variable_count > 0;
    return made;
}

static void enlist(planner *planner, operand *added) {
    vector *operands = &planner->plan->operands;
    added->id = (uint32_t)operands->count;
    *(operand **)vector_push(planner->builder->in->heap, operands, sizeof(operand *)) = added;
}

static void list_window_variables(heap *heap, window *listed) {
    variable_set all = {0};
    for (size_t i = 0; i < listed->goal->variable_count; i++)
        variables_add(&all, listed->goal->variables[i]);
    for (size_t i = 0; listed->breach && i < listed->breach->variable_count; i++)
        variables_add(&all, listed->breach->variables[i]);
    listed->variables = plan_list_variables(heap, &all, &listed->variable_count);
}

static const formula *plan_new_window(planner *planner, const formula *source,
                                      const variable_set *unbound) {
    tokens *in = planner->builder->in;
    plan *plan = planner->plan;
    window *made = heap_alloc(in->heap, sizeof *made);
    *made = (window){.rule = (uint32_t)plan->rules.count,
                     .form = source->window.form,
                     .written = source->written};
    made->goal = plan_operand_of(planner, made, source->parts[0], unbound);
    enlist(planner, made->goal);
    if (source->count == 2) {
        made->breach = plan_operand_of(planner, made, source->parts[1], unbound);
        made->breach->distance.low = 0;
        made->breach_first = made->breach->eager || (!made->goal->eager && made->breach->is_usual);
        enlist(planner, made->breach);
    }
    list_window_variables(in->heap, made);
    if (plan->windows.count == MAX_WINDOWS)
        tokens_fail(in, planner->builder->rule->place,
                    "the rules need more than %d temporal operators: split them", MAX_WINDOWS);
    made->id = (uint32_t)plan->windows.count;
    *(window **)vector_push(in->heap, &plan->windows, sizeof(window *)) = made;

    formula *planned = formula_constant(planner->builder, TRUTH_UNKNOWN);
    *planned = (formula){.kind = FORMULA_WINDOW, .temporal = true, .window = {made->form, made}};
    for (variable i = 0; i < MAX_VARIABLES; i++)
        if (variables_have(&source->free, i) && !variables_have(unbound, i))
            variables_add(&planned->free, i);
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
    for (uint32_t item = 0; !wanted.planned && (item = table_next(&planner->known, &probe));) {
        const planned_window *old = (planned_window *)planner->made.items + item - 1;
        if (memcmp(old, &wanted, key_size) == 0)
            wanted.planned = old->planned;
    }
    if (!wanted.planned) {
        heap *heap = planner->builder->in->heap;
        wanted.planned = plan_new_window(planner, source, &wanted.unbound);
        *(planned_window *)vector_push(heap, &planner->made, sizeof wanted) = wanted;
        table_insert(heap, &planner->known, hash, (uint32_t)planner->made.count);
    }
    ((window *)wanted.planned->window.planned)->in_gaps |= where->in_gap;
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
    setting inner = inside(source, where);
    wanted = source->kind == FORMULA_EQUIV ? MAY_BE_EITHER
             : source->kind == FORMULA_NOT ? flipped(wanted)
                                           : wanted;
    const formula **parts = heap_alloc(builder->in->heap, source->count * sizeof(formula *));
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

typedef enum { REACH_PAST, REACH_FUTURE, REACH_FINITE } reach_kind;

static floe_time reach_of(const formula *source, reach_kind kind) {
    floe_time reach = 0;
    for (size_t i = 0; i < source->count; i++)
        reach = time_max(reach, reach_of(source->parts[i], kind));
    if (source->kind != FORMULA_WINDOW)
        return reach;
    window_form form = source->window.form;
    if (kind == REACH_FINITE)
        return time_add(reach, form.interval.high == TIME_INFINITE ? form.interval.low
                                                                   : form.interval.high);
    return form.past == (kind == REACH_PAST) ? time_add(reach, form.interval.high) : reach;
}

static uint32_t argument_for(const lookup *key, variable wanted) {
    for (uint32_t i = 0; i < key->count; i++) {
        const term *term = key->arguments[i].term;
        if (term->kind == TERM_VARIABLE && term->variable == wanted)
            return i;
    }
    return NO_KEY;
}

/* What keying by the variable spares the other shards. Events that are kept, or that start nodes
 * of their own, count for more. */
static size_t key_merit(const plan *plan, size_t first_operand, variable key) {
    size_t merit = 0;
    for (size_t id = first_operand; id < plan->operands.count; id++) {
        const operand *at = plan_operand(plan, id);
        merit += !at->eager && variables_have(&at->mark->free, key);
        for (size_t i = 0; i < at->pattern_count; i++)
            if (argument_for(&at->patterns[i].key, key) != NO_KEY)
                merit += 2 + 2 * (size_t)(!at->eager || at->mark->temporal);
    }
    return merit;
}

static void plan_shard_key(const plan *plan, size_t first_operand, rule_plan *rule) {
    size_t best = 0;
    rule->shard_key = NO_KEY;
    for (uint32_t i = 0; i < rule->variable_count; i++) {
        size_t merit = key_merit(plan, first_operand, rule->variables[i]);
        if (merit > best) {
            best = merit;
            rule->shard_key = i;
        }
    }
    for (size_t id = first_operand; best && id < plan->operands.count; id++) {
        operand *at = ((operand **)plan->operands.items)[id];
        for (size_t i = 0; i < at->pattern_count; i++)
            at->patterns[i].shard_key =
                argument_for(&at->patterns[i].key, rule->variables[rule->shard_key]);
        at->may_be_common = at->suits_ledger && !at->defers && at->patterns->shard_key == NO_KEY;
    }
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
    size_t first_operand = plan->operands.count;
    planner planner = {.plan = plan, .builder = builder};
    rule_plan rule = {.written = builder->rule};
    const formula *source =
        formula_not(builder, formula_lower(builder, plan_binder(builder, &rule)));
    rule.violation = specialise(&planner, source, &(setting){0}, MAY_BE_EITHER);
    rule.routed_violation = traits_unless_false(builder, rule.violation);
    rule.reads_events = traits_reads_events(rule.routed_violation);
    rule.events = rule.binder.kind == FORMULA_EXISTS
                      ? event_bit(rule.binder.guards.list[0].known.event)
                      : plan_needed_events(builder, rule.violation, true);
    rule.past_reach = reach_of(source, REACH_PAST);
    rule.future_reach = reach_of(source, REACH_FUTURE);
    plan->finite_reach = time_max(plan->finite_reach, reach_of(source, REACH_FINITE));
    rule.operands_end = plan->operands.count;
    for (size_t id = first_operand; id < rule.operands_end; id++)
        rule.restarts_windows |=
            !plan_operand(plan, id)->eager && plan_operand(plan, id)->mark->temporal;
    traits_in_context(plan, first_operand, rule.violation);
    plan_shard_key(plan, first_operand, &rule);
    *(rule_plan *)vector_push(builder->in->heap, &plan->rules, sizeof rule) = rule;
}
