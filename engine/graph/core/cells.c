/* Cells: a rule unfolded down to its open windows, and values travelling up to its verdict. */
#include "graph/core/state.h"

#include <assert.h>

/* The time point at which a rule is being unfolded. */
typedef struct {
    core *core;
    scene scene;
    position at;
} unfolding;

static void cancel(core *core, arena_ref ref) {
    if (is_node(core, ref)) {
        node_free(core, ref);
        return;
    }
    const cell *cancelled = cell_at(core, ref);
    for (unsigned i = 0; i < RESIDUAL_WIDTH && cancelled->slots[i]; i++)
        cancel(core, cancelled->slots[i]);
    waiter_free(core->waker, &core->cells, ref);
}

static arena_ref cell_new(core *core, const partial *open) {
    arena_ref ref = waiter_new(core->waker, &core->cells, WAITER_CELL);
    cell *made = cell_at(core, ref);
    made->residual = open->residual;
    for (unsigned i = 0; i < RESIDUAL_WIDTH; i++)
        made->slots[i] = i < open->count ? open->slots[i] : 0;
    for (unsigned i = 0; i < open->count; i++)
        waiter_at(core->arena, open->slots[i])->owner = ref;
    return ref;
}

void partial_join(core *core, formula_kind connective, partial *left, partial *right) {
    while (left->count + right->count > RESIDUAL_WIDTH) {
        partial *wide = left->count > right->count ? left : right;
        *wide = (partial){RESIDUAL_SLOT, 1, {cell_new(core, wide)}};
    }
    left->residual = residual_join(&core->residuals, connective, left->residual, right->residual);
    for (unsigned i = 0; i < right->count; i++)
        left->slots[left->count++] = right->slots[i];
    while (left->count && residual_is_constant(left->residual))
        cancel(core, left->slots[--left->count]);
}

static void unfold(unfolding *where, const formula *unfolded, partial *made);

/* In a rule that only looks back, a list is open only for gaps, and most lists then settle without
 * their later parts. So a nested window, which is dear, waits if no violation can come by it alone.
 * Returns whether the part is one. */
static bool postpone(unfolding *where, formula_kind connective, const formula *part,
                     partial *made) {
    core *core = where->core;
    bool is_negated = part->kind == FORMULA_NOT;
    const formula *bare = is_negated ? part->parts[0] : part;
    const window *of = bare->kind == FORMULA_WINDOW ? bare->window.planned : NULL;
    if (!of || of->depth == 1 || of->kind == WINDOW_LISTING || window_is_exact(core, of) ||
        of->harmful != truth_of((connective == FORMULA_AND) != is_negated) ||
        plan_rule(core->known.plan, of->rule)->reach.ahead || !uses(POSTPONED_WINDOWS))
        return false;
    *made = (partial){is_negated ? residual_not(&core->residuals, RESIDUAL_SLOT) : RESIDUAL_SLOT,
                      1,
                      {node_postpone(core, of, where->at)}};
    return true;
}

static void wake_postponed(core *core, arena_ref ref) {
    if (is_node(core, ref) && node_at(core, ref)->flags & NODE_IS_POSTPONED)
        make_ready(&core->waker->ready, ref);
    for (unsigned i = 0; !is_node(core, ref) && i < RESIDUAL_WIDTH && cell_at(core, ref)->slots[i];)
        wake_postponed(core, cell_at(core, ref)->slots[i++]);
}

static void unfold_list(unfolding *where, const formula *list, partial *whole) {
    residual final =
        list->kind == FORMULA_EQUIV ? TRUTH_UNKNOWN : truth_of(list->kind == FORMULA_OR);
    unfold(where, list->parts[0], whole);
    for (size_t i = 1; i < list->count && whole->residual != final; i++) {
        partial next;
        if (!whole->count || !postpone(where, list->kind, list->parts[i], &next))
            unfold(where, list->parts[i], &next);
        partial_join(where->core, list->kind, whole, &next);
    }
}

/* The disjunction over a quantifier's choices, merged like a binary counter so that it stays
 * shallow however many tuples a message has. */
typedef struct {
    unfolding *where;
    const formula *body;
    uint64_t count;
    unsigned depth;
    partial pending[40];
} disjunction;

static void merge_last_two(disjunction *choices) {
    choices->depth--;
    partial_join(choices->where->core, FORMULA_OR, &choices->pending[choices->depth - 1],
                 &choices->pending[choices->depth]);
}

static bool add_choice(void *context) {
    disjunction *choices = context;
    partial *added = &choices->pending[choices->depth];
    unfold(choices->where, choices->body, added);
    residual result = added->residual;
    if (result == TRUTH_FALSE)
        return false;
    choices->depth++;
    for (uint64_t carry = choices->count++; carry & 1; carry >>= 1)
        merge_last_two(choices);
    return result == TRUTH_TRUE;
}

static void unfold_exists(unfolding *where, const formula *quantified, partial *whole) {
    disjunction choices; /* not cleared: `pending` is large, and written before it is read */
    choices.where = where;
    choices.body = quantified->parts[0];
    choices.count = choices.depth = 0;
    scene_each_choice(&where->scene, quantified->guards.list, quantified->guards.count, add_choice,
                      &choices);
    while (choices.depth > 1)
        merge_last_two(&choices);
    *whole = choices.depth ? choices.pending[0] : (partial){.residual = TRUTH_FALSE};
}

/* Evaluates a formula under the valuation, and starts a node for each open window. */
static void unfold(unfolding *where, const formula *unfolded, partial *made) {
    if (!unfolded->temporal) {
        *made = (partial){.residual = scene_evaluate(&where->scene, unfolded)};
    } else if (unfolded->kind == FORMULA_WINDOW) {
        truth known = node_start(where->core, unfolded->window.planned, where->at, made->slots);
        made->count = known == TRUTH_UNKNOWN;
        made->residual = made->count ? RESIDUAL_SLOT : known;
    } else if (unfolded->kind == FORMULA_NOT) {
        unfold(where, unfolded->parts[0], made);
        made->residual = residual_not(&where->core->residuals, made->residual);
    } else if (unfolded->kind == FORMULA_FREEZE) {
        scene_freeze(&where->scene, unfolded);
        unfold(where, unfolded->parts[0], made);
    } else if (unfolded->kind == FORMULA_EXISTS) {
        unfold_exists(where, unfolded, made);
    } else {
        unfold_list(where, unfolded, made);
    }
}

/* The valuation must be the verdict's. */
static void report(core *core, verdict made, truth violated) {
    if (violated == TRUTH_FALSE && !core->reports_held) {
        core->held[made.rule]++;
        return;
    }
    const rule_plan *rule = plan_rule(core->known.plan, made.rule);
    const verdict_values *shown = rule_values(rule, truth_not(violated));
    for (size_t i = 0; i < shown->count; i++)
        core->room[i] = core->valuation[shown->variables[i]];
    made.value_count = (uint16_t)shown->count;
    made.at = *core->at;
    made.truth = (uint8_t)truth_not(violated);
    made.is_at_end |= core->has_ended;
    outcome_add(core->out, made, rule, core->room, core->known.timeline,
                rule_start(core, made.rule));
}

void verdict_keep_open(core *core, uint32_t rule, const partial *violation, uint32_t ordinal) {
    bool is_negated = violation->residual == residual_not(&core->residuals, RESIDUAL_SLOT);
    core->open_verdicts++;
    core->has_waited[rule] = true;
    if ((violation->residual == RESIDUAL_SLOT || is_negated) && ordinal <= UINT8_MAX &&
        is_node(core, violation->slots[0])) {
        node *lone = node_at(core, violation->slots[0]);
        lone->flags |= is_negated ? NODE_IS_NEGATED : 0;
        lone->ordinal = (uint8_t)ordinal;
    } else {
        cell_at(core, cell_new(core, violation))->ordinal = ordinal;
    }
}

static const formula *violation_at(const core *core, const rule_plan *rule, position at) {
    for (size_t id = rule->first_shortcut; id < rule->derivations_end; id++)
        if (core->known.derived[id].is_dropped || core->known.derived[id].last < at)
            return rule->routed_violation;
    return rule->shortcut && uses(SHORTCUTS) ? rule->shortcut : rule->routed_violation;
}

void core_start_root(core *core, const workload *work, const task *given) {
    const rule_plan *rule = plan_rule(core->known.plan, given->target);
    const value *values = task_values(work, given);
    unfolding where = {core, core->known.scene, work->arrivals[given->message].at};
    partial violation = {.residual = given->known};
    for (size_t i = 0; i < rule->bound.count; i++)
        core->valuation[rule->bound.variables[i]] = values[i];
    if (given->known == TRUTH_UNKNOWN && rule->reads_events)
        where.scene.facts = task_facts(work, given);
    bool is_unseen = where.at < rule_start(core, given->target);
    if (given->known == TRUTH_UNKNOWN && !is_unseen)
        unfold(&where, violation_at(core, rule, where.at), &violation);
    if (residual_is_constant(violation.residual))
        report(core,
               (verdict){.place = where.at,
                         .ordinal = given->ordinal,
                         .rule = (uint16_t)given->target,
                         .is_at_end = is_unseen},
               violation.residual);
    else
        verdict_keep_open(core, given->target, &violation, given->ordinal);
}

/* Takes a decided item out of its cell, with all that no longer matters. Returns the residual. */
static residual assign(core *core, cell *open, arena_ref decided, truth assigned) {
    unsigned slot = 0;
    while (open->slots[slot] != decided) {
        slot++;
        assert(slot < RESIDUAL_WIDTH);
    }
    residual_step step = residual_assign(&core->residuals, open->residual, slot, assigned);
    for (unsigned i = 0, kept = 0; i < RESIDUAL_WIDTH && open->slots[i]; i++) {
        arena_ref held = open->slots[i];
        open->slots[i] = 0;
        if (step.kept >> i & 1)
            open->slots[kept++] = held;
        else if (i != slot)
            cancel(core, held);
    }
    return open->residual = step.result;
}

/* Every node has its verdict's time point and valuation, so the one that decides it reports it. */
static verdict verdict_of(const core *core, const node *of) {
    return (verdict){.place = of->anchor,
                     .ordinal = of->ordinal,
                     .rule = (uint16_t)plan_window(core->known.plan, of->window)->rule};
}

void node_report_violation(core *core, arena_ref ref) {
    const node *own = node_at(core, ref);
    verdict made = verdict_of(core, own);
    if (own->waiter.owner)
        made.ordinal = (uint32_t)cell_at(core, own->waiter.owner)->ordinal;
    report(core, made, TRUTH_TRUE);
}

void node_conclude(core *core, arena_ref ref, truth value) {
    const node *decided = node_at(core, ref);
    verdict made = verdict_of(core, decided);
    residual result = decided->flags & NODE_IS_NEGATED ? truth_not(value) : value;
    for (arena_ref item = ref, above = decided->waiter.owner; above;) {
        cell *open = cell_at(core, above);
        result = assign(core, open, item, result);
        if (!residual_is_constant(result)) {
            if (!plan_rule(core->known.plan, made.rule)->reach.ahead)
                wake_postponed(core, above);
            break;
        }
        made.ordinal = (uint32_t)open->ordinal;
        item = above;
        above = open->waiter.owner;
        waiter_free(core->waker, &core->cells, item);
    }
    core->open_verdicts -= residual_is_constant(result);
    if (residual_is_constant(result) && !(decided->flags & NODE_HAS_LISTING))
        report(core, made, result);
    node_free(core, ref);
}

static void stop_deferring_under(core *core, arena_ref ref) {
    if (core_is_deferring(core, ref))
        core_stop_deferring(core, ref);
    for (unsigned i = 0; !is_node(core, ref) && i < RESIDUAL_WIDTH && cell_at(core, ref)->slots[i];)
        stop_deferring_under(core, cell_at(core, ref)->slots[i++]);
}

void verdict_stop_deferring(core *core, arena_ref ref) {
    while (waiter_at(core->arena, ref)->owner)
        ref = waiter_at(core->arena, ref)->owner;
    stop_deferring_under(core, ref);
}

void core_report_to(core *core, outcome *out, const uint64_t *at) {
    core->out = out;
    core->at = at;
}

uint64_t core_held(const core *core, size_t rule) {
    return core->held[rule];
}

uint64_t core_open_verdicts(const core *core) {
    return core->open_verdicts;
}

bool core_has_waited(const core *core, size_t rule) {
    return core->has_waited[rule];
}
