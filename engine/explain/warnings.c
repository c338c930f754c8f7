/* What a rule's writer may not expect: its cost, its memory, and sums of distinct values. */
#include "explain/cost.h"
#include "explain/explainer.h"

static void warn(const explainer *to, const char *about, const char *when, const char *warning) {
    size_t start = to->out->count;
    text_append(to->heap, to->out, "  warning    %s: %s%s", about, when, warning);
    end_line(to, start);
}

static bool has_key(const operand *of) {
    for (size_t i = 0; i < of->leaves.count; i++)
        if (leaf_at(of, i)->condition->kind == CONDITION_MATCH &&
            leaf_at(of, i)->condition->match.relation->key_width)
            return true;
    return false;
}

static bool supplies_from_window(const supplier *checked) {
    for (size_t place = 0; place < checked->count; place++) {
        const supply_step *step = &checked->steps[place];
        for (size_t i = 0; i < step->count; i++)
            if (step->kind == STEP_WINDOW || supplies_from_window(&step->suppliers[i]))
                return true;
    }
    return false;
}

/* A variable after FOR that the term lacks shows that its writer has thought of that. */
static bool takes_equal_values_once(const measurement *of) {
    if (measure_is_monotone(of->kind))
        return false;
    for (size_t i = 0; i < of->query->variable_count; i++)
        if (!variables_have(&of->term->free, of->query->variables[i]))
            return false;
    return of->is_distinct ||
           (of->window->form.instant && supplies_from_window(&of->query->supplier));
}

static const char *cost_of(const explainer *to, const operand *of) {
    const window_use *use = &to->uses[of->window->id];
    return use->is_frequent && !use->is_followed ? cost_warning(of, use->is_member_goal) : NULL;
}

static void warn_of_cost(const explainer *to, const operand *about) {
    bool has_shortcut = to->rule->shortcut && about->window->id < to->rule->first_shortcut_window;
    if (cost_of(to, about))
        warn(to, about->window->name, has_shortcut ? "behind a gap, " : "", cost_of(to, about));
}

static const char *growth_of(const explainer *to, const operand *of) {
    if (kept_for(to, of->window) != TIME_INFINITE)
        return NULL;
    if (!keeps_nearest(to, of))
        return "it grows with the log; give the interval an end";
    if (has_leaf_that_keeps(of, KEEP_UNENDED))
        return "it grows with the events that have not ended";
    if (of->window->kind != WINDOW_OPERATOR && !has_leaf_that_keeps(of, KEEP_EXTREME))
        return "it grows with the number of distinct values";
    return has_key(of) ? "it grows with the number of distinct keys" : NULL;
}

static void warn_of_operand(const explainer *to, const operand *about) {
    const window *owner = about->window;
    warn_of_cost(to, about);
    if (owner->measurement && takes_equal_values_once(owner->measurement))
        warn(to, owner->name, "",
             "it takes equal amounts once, because ONCE and the like give distinct values: for "
             "each occurrence, write PAST or FUTURE before the colon");
    if (growth_of(to, about))
        warn(to, owner->name, "memory is unbounded: ", growth_of(to, about));
    if (about == owner->goal && !owner->form.past && !owner->form.strict &&
        owner->form.interval.high == TIME_INFINITE)
        warn(to, owner->name, "memory is unbounded: ",
             "a verdict stays open until an event decides it, and a lost message can hold it open "
             "for good");
}

static void warn_of_definition(const explainer *to, const derivation *about) {
    const derived_source *source = about->source;
    excerpt name = excerpt_of(slice_of(source->written->name));
    if (source->width && is_derived_whole(about->changes))
        warn(to, name.text, "cost grows with its tuples: ",
             "it can change where no event names a parameter, and is then derived whole");
    if (source->ahead == TIME_INFINITE)
        warn(to, name.text, "",
             "it looks ahead without end, so it is known only once the log has ended");
    if (source->width && source->is_recursive && !formula_needs_event(source->formula, true))
        warn(to, name.text, "memory is unbounded: ", "it grows with the tuples for which it holds");
}

void say_warnings(const explainer *to) {
    const rule_plan *rule = to->rule;
    each_operand(to, rule->first_window, rule->first_shortcut_window, warn_of_operand);
    each_operand(to, rule->first_shortcut_window, rule->windows_end, warn_of_cost);
    for (size_t id = rule->first_derivation; id < rule->first_shortcut; id++)
        if (plan_derivation(to->plan, id)->source->is_definition)
            warn_of_definition(to, plan_derivation(to->plan, id));
}
