#include "rules/traits.h"

static bool is_plain(const formula *checked) {
    bool plain = checked->kind != FORMULA_WINDOW &&
                 (checked->kind != FORMULA_CONSTANT || checked->constant != TRUTH_UNKNOWN);
    for (size_t i = 0; plain && i < checked->count; i++)
        plain = is_plain(checked->parts[i]);
    return plain;
}

/* The formula for where its events alone do not give it the `excluded` value. */
static const formula *unless(builder *builder, const formula *source, truth excluded) {
    formula_kind each_must = excluded == TRUTH_FALSE ? FORMULA_AND : FORMULA_OR;
    if (is_plain(source))
        return formula_constant(builder, truth_not(excluded));
    if (source->kind != each_must && source->kind != FORMULA_FREEZE && source->kind != FORMULA_NOT)
        return source;
    const formula **parts = heap_alloc(builder->in->heap, source->count * sizeof(formula *));
    for (size_t i = 0; i < source->count; i++)
        parts[i] = unless(builder, source->parts[i],
                          source->kind == FORMULA_NOT ? truth_not(excluded) : excluded);
    return formula_compose(builder, source, parts, source->count);
}

const formula *traits_unless_false(builder *builder, const formula *source) {
    return unless(builder, source, TRUTH_FALSE);
}

bool traits_reads_events(const formula *checked) {
    bool reads = checked->kind == FORMULA_ATOM || checked->kind == FORMULA_FREEZE ||
                 checked->kind == FORMULA_EXISTS;
    for (size_t i = 0; !reads && i < checked->count; i++)
        reads = traits_reads_events(checked->parts[i]);
    return reads;
}

/* A gap without an end has no sure part in its future windows, and may itself hide their goal. */
static bool is_unknown_at_end(const formula *gap_mark) {
    if (gap_mark->kind == FORMULA_WINDOW) {
        const window *inner = gap_mark->window.planned;
        return !inner->form.past && !inner->form.weak && !inner->goal->gap_mark;
    }
    bool unknown = gap_mark->count ||
                   (gap_mark->kind == FORMULA_CONSTANT && gap_mark->constant == TRUTH_UNKNOWN);
    for (size_t i = 0; unknown && i < gap_mark->count; i++)
        unknown = is_unknown_at_end(gap_mark->parts[i]);
    return unknown;
}

/* Looks for a mark that is NOT EVENTUALLY of a plain one, and needs no valuation. */
static void find_answer(operand *asker) {
    const formula *mark = asker->routed_mark;
    if (!asker->eager || asker->variable_count || mark->kind != FORMULA_NOT ||
        mark->parts[0]->kind != FORMULA_WINDOW)
        return;
    const window *inner = mark->parts[0]->window.planned;
    if (inner->form.past || inner->form.weak || inner->breach || inner->goal->defers ||
        inner->goal->asker)
        return;
    asker->answer = inner->goal;
    inner->goal->asker = asker;
}

void traits_of_operand(builder *builder, operand *made) {
    made->is_open_at_end = made->gap_mark && is_unknown_at_end(made->gap_mark);
    made->is_plain = is_plain(made->mark);
    made->is_unhurried = true; /* until its place in the rule is known */
    made->defers = !made->eager || !made->is_plain;
    made->routed_mark = made->eager ? traits_unless_false(builder, made->mark) : made->mark;
    find_answer(made);
}

/* How deep the windows in a planned formula are nested, up to 2. */
static unsigned nesting_of(const formula *checked) {
    unsigned depth = 0;
    for (size_t i = 0; i < checked->count; i++) {
        unsigned inner = nesting_of(checked->parts[i]);
        depth = inner > depth ? inner : depth;
    }
    if (checked->kind != FORMULA_WINDOW)
        return depth;
    const window *inner = checked->window.planned;
    return inner->goal->mark->temporal || (inner->breach && inner->breach->mark->temporal) ? 2 : 1;
}

/* Lookouts share nothing, so gaps must need no evaluating, and their work must not multiply from
 * level to level. And without an end to the window, eager marks take less room than events. */
static bool suits_ledger(const operand *checked) {
    const window *owner = checked->window;
    bool is_endless = checked->distance.high == TIME_INFINITE;
    return checked->pattern_count == 1 && checked->patterns->key.count &&
           checked->patterns->key.count <= LEDGER_WIDTH && !owner->in_gaps &&
           !(checked->gap_mark && checked->gap_mark->temporal) && nesting_of(checked->mark) < 2 &&
           !(is_endless && checked->eager && (owner->form.past || checked->mark->temporal));
}

static bool follows_neighbours(const window *checked) {
    const window_form *form = &checked->form;
    return form->strict && checked->breach && !checked->in_gaps && !checked->after_gap &&
           !checked->before_gap;
}

/* Tells the windows directly inside a deferred mark how far from a gap they may be evaluated. */
static void spread_reach(const formula *mark, const operand *outer) {
    for (size_t i = 0; i < mark->count; i++)
        spread_reach(mark->parts[i], outer);
    if (mark->kind != FORMULA_WINDOW)
        return;
    window *inner = (window *)mark->window.planned;
    const window *owner = outer->window;
    /* One more nanosecond, because a reach of 0 means the very same position. */
    floe_time length = time_add(outer->distance.high, 1);
    inner->after_gap =
        time_max(inner->after_gap, time_add(owner->after_gap, owner->form.past ? 0 : length));
    inner->before_gap =
        time_max(inner->before_gap, time_add(owner->before_gap, owner->form.past ? length : 0));
    inner->restarts |= !outer->eager;
}

/* `wanted` is the value of the formula that brings a violation nearer; unknown if either may. */
static void note_haste(const formula *checked, truth wanted) {
    if (checked->kind == FORMULA_NOT || checked->kind == FORMULA_EQUIV)
        wanted = checked->kind == FORMULA_NOT ? truth_not(wanted) : TRUTH_UNKNOWN;
    for (size_t i = 0; i < checked->count; i++)
        note_haste(checked->parts[i], wanted);
    if (checked->kind != FORMULA_WINDOW)
        return;
    const window *inner = checked->window.planned;
    inner->goal->is_unhurried &= wanted == TRUTH_TRUE;
    if (inner->breach)
        inner->breach->is_unhurried &= wanted == TRUTH_FALSE;
}

/* Only the rule's outermost windows are unhurried. */
static void find_unhurried(const plan *plan, size_t first_operand, const formula *violation) {
    note_haste(violation, TRUTH_TRUE);
    for (size_t id = first_operand; id < plan->operands.count; id++) {
        note_haste(plan_operand(plan, id)->mark, TRUTH_UNKNOWN);
        if (plan_operand(plan, id)->gap_mark)
            note_haste(plan_operand(plan, id)->gap_mark, TRUTH_UNKNOWN);
    }
}

void traits_in_context(plan *plan, size_t first_operand, const formula *violation) {
    find_unhurried(plan, first_operand, violation);
    for (size_t id = plan->operands.count; id-- > first_operand;) {
        operand *outer = ((operand **)plan->operands.items)[id];
        /* Windows that may be started at any old time point need all gaps as they were. */
        if (!outer->eager && outer->mark->temporal && outer->window->form.past &&
            outer->distance.high == TIME_INFINITE)
            plan->finite_reach = TIME_INFINITE;
        outer->suits_ledger = suits_ledger(outer);
        ((window *)outer->window)->follows_neighbours = follows_neighbours(outer->window);
        plan->has_neighbours |= outer->window->follows_neighbours;
        outer->sees_own_point = (!outer->distance.low && !outer->window->form.strict) ||
                                outer->window->after_gap || outer->window->before_gap ||
                                outer->window->in_gaps;

        if (!outer->eager || outer->suits_ledger)
            spread_reach(outer->mark, outer);
    }
}
