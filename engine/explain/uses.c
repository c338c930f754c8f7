/* How a rule uses each of its windows, and so what they keep. */
#include "explain/explainer.h"

floe_time kept_for(const explainer *to, const window *of) {
    floe_time anchors = to->uses[of->id].looks_back;
    return of->form.past && !of->form.strict ? time_add(of->form.interval.high, anchors) : anchors;
}

bool has_leaf_that_keeps(const operand *of, keeping kept) {
    for (size_t i = 0; i < of->leaves.count; i++)
        if (leaf_at(of, i)->keeping == kept)
            return true;
    return false;
}

bool keeps_nearest(const explainer *to, const operand *of) {
    return window_looks_back_endlessly(of->window) &&
           to->uses[of->window->id].looks_back != TIME_INFINITE &&
           (!of->needs_points || of->points == KEEP_NEAREST) && !has_leaf_that_keeps(of, KEEP_ALL);
}

static const written_rule *names_for(const explainer *to, size_t window_id) {
    for (size_t id = to->rule->first_derivation; id < to->rule->derivations_end; id++) {
        const derivation *each = plan_derivation(to->plan, id);
        if (each->first_window <= window_id && window_id < each->windows_end)
            return each->source->written;
    }
    return to->rule->written;
}

void each_operand(const explainer *to, size_t first, size_t end,
                  void (*visit)(const explainer *to, const operand *of)) {
    explainer named = *to;
    for (size_t id = first; id < end; id++) {
        const window *of = plan_window(to->plan, id);
        if (!to->uses[id].is_at_points)
            continue;
        named.written = names_for(to, id);
        visit(&named, of->goal);
        if (of->breach && of->kind == WINDOW_OPERATOR)
            visit(&named, of->breach);
    }
}

static void note_inner_windows(const explainer *to, const operand *outer) {
    for (size_t i = 0; outer && i < outer->leaves.count; i++) {
        const leaf *inner = leaf_at(outer, i);
        if (inner->condition->kind != CONDITION_WINDOW)
            continue;
        window_use *use = &to->uses[inner->condition->window->id];
        use->is_at_points = true;
        use->is_frequent |= to->uses[outer->window->id].is_frequent;
        if (inner->keeping != KEEP_UNSETTLED)
            use->looks_back = time_max(use->looks_back, kept_for(to, outer->window));
    }
}

static void note_membership(const explainer *to, const membership *of) {
    if (!of || !membership_is_exact(of))
        return;
    to->uses[of->window->id].is_member_goal = true;
    to->uses[of->window->id].is_followed |= of->aggregate != NULL;
    if (of->breach)
        to->uses[of->breach->window->id].is_followed = true;
}

static void note_rederivations(const explainer *to, const derivation *of,
                               const change_source *changes) {
    if (changes && changes->kind <= CHANGES_ALWAYS)
        to->uses[rederivation_at(of, changes->rederivation)->window->id].is_frequent = true;
    for (size_t i = 0; changes && i < changes->count; i++)
        note_rederivations(to, of, changes->parts[i]);
}

bool is_derived_whole(const change_source *changes) {
    for (size_t i = 0; changes && i < changes->count; i++)
        if (is_derived_whole(changes->parts[i]))
            return true;
    return changes && changes->kind <= CHANGES_ALWAYS && !changes->rederivation;
}

void note_uses(const explainer *to) {
    const rule_plan *rule = to->rule;
    for (size_t id = rule->first_derivation; id < rule->derivations_end; id++)
        note_rederivations(to, plan_derivation(to->plan, id),
                           plan_derivation(to->plan, id)->changes);
    for (size_t id = rule->windows_end; id-- > rule->first_window;) {
        const window *of = plan_window(to->plan, id);
        window_use *use = &to->uses[id];
        use->is_at_points |= of->is_outermost || of->kind == WINDOW_DERIVING;
        use->is_frequent |= of->is_outermost;
        if (!use->is_at_points)
            continue;
        note_inner_windows(to, of->goal);
        note_inner_windows(to, of->kind == WINDOW_OPERATOR ? of->breach : NULL);
        note_membership(to, of->measurement ? of->measurement->members : of->membership);
    }
}
