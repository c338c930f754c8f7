/* Choosing the parts of a formula that are to be derived relations.
 *
 * A part can be one if it supplies all its variables, and if events tell when it changes. It is
 * worth it where the search would do all its work again at each time point:
 *
 *   - a quantifier that no event narrows, such as that of a rule's own variables;
 *   - the operand of a window or an aggregate, if it has a query and needs no event;
 *   - the other parts of an AND that reads TIME or NUMBER, since they change far less often.
 *
 * Inner parts are chosen first, so an outer one is left alone if that has made it simple. */
#include "planner/state.h"
#include "rules/suppliers.h"

typedef struct {
    planner *planner;
    const derived_source *within; /* the derivation whose formula it is, or NULL */
    bool is_keyed;                /* an event gives values to variables, so few are asked for */
    bool is_in_window;
} context;

static const formula *extract_inside(context at, const formula *of);

static bool has_part(const formula *in, bool (*is_wanted)(const formula *, const void *),
                     const void *given) {
    for (size_t i = 0; i < in->count; i++)
        if (has_part(in->parts[i], is_wanted, given))
            return true;
    return is_wanted(in, given);
}

static bool is_query(const formula *checked, const void *unused) {
    (void)unused;
    return checked->kind == FORMULA_SUPPLIED ||
           (checked->kind == FORMULA_MEASURE && checked->count);
}

/* A use of the derivation itself would make a cycle, and an EQUIV makes suppliers dear to find. */
static bool bars_deriving(const formula *checked, const void *within) {
    return checked->kind == FORMULA_EQUIV ||
           (checked->kind == FORMULA_DERIVED && checked->derived.of == within);
}

static bool has_all_variables(const formula *checked, const void *variables) {
    return (checked->kind == FORMULA_ATOM || checked->kind == FORMULA_DERIVED) &&
           variables_within(variables, &checked->free);
}

/* Where few values are asked for, it must not hold for all combinations of several events'. */
static bool can_derive(context at, const formula *part) {
    return part->temporal && part->kind != FORMULA_DERIVED && !variables_empty(&part->free) &&
           !formula_needs_event(part, true) && has_told_changes(part) &&
           !has_part(part, bars_deriving, at.within) &&
           (!at.is_keyed || has_part(part, has_all_variables, &part->free)) &&
           supplies_all(at.planner->builder, part, &part->free);
}

static const formula *derived(context at, const formula *part) {
    heap *heap = at.planner->heap;
    derived_source *source = heap_alloc(heap, sizeof *source);
    source->written = at.planner->builder->rule;
    source->parameters = variables_list(heap, &part->free, &source->width);
    derived_source_define(source, part);
    const term **arguments = heap_alloc(heap, source->width * sizeof(term *));
    for (size_t i = 0; i < source->width; i++) {
        term *made = heap_alloc(heap, sizeof *made);
        made->variable = source->parameters[i];
        variables_add(&made->free, made->variable);
        arguments[i] = made;
    }
    return formula_derived(at.planner->builder, source, arguments);
}

static const formula *extract_operand(context at, const formula *operand) {
    builder *builder = at.planner->builder;
    const formula *simpler = extract_inside(at, operand);
    if (!has_part(simpler, is_query, NULL))
        return simpler;
    if (can_derive(at, simpler))
        return derived(at, simpler);
    const formula *negation = formula_not(builder, simpler);
    return can_derive(at, negation) ? formula_not(builder, derived(at, negation)) : simpler;
}

/* For an AND that changes at every time point. */
static const formula *extract_slow_parts(context at, const formula *list) {
    builder *builder = at.planner->builder;
    const formula *slow = formula_constant(builder, TRUTH_TRUE);
    const formula *others = slow;
    for (size_t i = 0; i < list->count; i++) {
        const formula *part = list->parts[i];
        const formula **side = part->temporal && has_told_changes(part) ? &slow : &others;
        *side = formula_join(builder, FORMULA_AND, *side, part);
    }
    if ((slow->kind != FORMULA_AND && !has_part(slow, is_query, NULL)) || !can_derive(at, slow))
        return list;
    return formula_join(builder, FORMULA_AND, derived(at, slow), others);
}

static const formula *extract_part(context at, const formula *whole, size_t place) {
    const formula *part = whole->parts[place];
    bool is_aggregated = whole->kind == FORMULA_MEASURE && !place;
    bool is_asked_once = whole->kind == FORMULA_WINDOW && whole->window.form.strict && at.is_keyed;
    if ((whole->kind == FORMULA_WINDOW && !is_asked_once) || is_aggregated) {
        at.is_in_window = true;
        return extract_operand(at, part);
    }
    part = extract_inside(at, part);
    bool is_listed_whole = whole->kind == FORMULA_SUPPLIED && variables_empty(&whole->free) &&
                           !at.is_keyed && !at.is_in_window && !at.within;
    return is_listed_whole && can_derive(at, part) ? derived(at, part) : part;
}

static const formula *extract_inside(context at, const formula *of) {
    if (!of->temporal || !of->count)
        return of;
    at.is_keyed |= formula_needs_event(of, true) || formula_needs_event(of, false);
    const formula **parts = heap_alloc(at.planner->heap, of->count * sizeof(formula *));
    bool has_changed = false;
    for (size_t i = 0; i < of->count; i++) {
        parts[i] = extract_part(at, of, i);
        has_changed |= parts[i] != of->parts[i];
    }
    const formula *made =
        has_changed ? formula_compose(at.planner->builder, of, parts, of->count) : of;
    heap_free(at.planner->heap, parts, of->count * sizeof(formula *));
    return made->kind == FORMULA_AND && !has_told_changes(made) ? extract_slow_parts(at, made)
                                                                : made;
}

const formula *extract_from_violation(planner *planner, const formula *violation) {
    return extract_inside((context){.planner = planner}, violation);
}

/* A part that was chosen has had its own parts chosen before. */
const formula *extract_from_derivation(planner *planner, const derived_source *of) {
    return of->is_definition ? extract_inside((context){planner, .within = of}, of->formula)
                             : of->formula;
}
