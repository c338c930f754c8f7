/* Variables, and the value of a formula at a place. */
#include "why/evaluator.h"

typedef struct {
    variable variable;
    certainty certainty;
    value value;
} binding;

static void set_binding(evaluator *by, binding set) {
    by->valuation[set.variable] = set.value;
    by->certainties[set.variable] = (uint8_t)set.certainty;
    (set.certainty == IS_KNOWN ? variables_add : variables_remove)(&by->known, set.variable);
}

void bind_variable(evaluator *by, variable bound, certainty how, value given) {
    *(binding *)vector_push(program_heap(), &by->trail, sizeof(binding)) =
        (binding){bound, by->certainties[bound], by->valuation[bound]};
    set_binding(by, (binding){bound, how, given});
}

void unbind_to(evaluator *by, size_t mark) {
    while (by->trail.count > mark)
        set_binding(by, ((const binding *)by->trail.items)[--by->trail.count]);
}

static value frozen_value(const evaluator *by, const facts *in, uint32_t field) {
    for (const fact *tuple = in->list; tuple < in->list + in->count; tuple++) {
        const event_declaration *event = catalog_event(by->log->catalog, tuple->event);
        for (uint32_t i = 0; i < event->field_count; i++)
            if (event->fields[i].id == field)
                return in->values[tuple->first + i];
    }
    return value_null();
}

void bind_own_variables(evaluator *by, const syntax *binder_of, place at, reason *into) {
    bool freezes = binder_of->kind == SYNTAX_FREEZE && at.point;
    for (size_t i = 0; i < binder_of->binders.count; i++) {
        const binder *each = (const binder *)binder_of->binders.items + i;
        bind_variable(by, each->variable, freezes ? IS_KNOWN : IS_UNKNOWN,
                      freezes ? frozen_value(by, &at.point->facts, each->field) : value_null());
    }
    bind_all_measures(by, &binder_of->measures, at, into);
}

bool term_known(evaluator *by, const term *read, value *found) {
    if (!variables_within(&read->free, &by->known))
        return false;
    *found = *term_value(read, &(scene){.valuation = by->valuation, .calculator = &by->calculator},
                         found);
    return true;
}

pattern pattern_of(evaluator *by, const syntax *atom, const variable_set *hidden) {
    pattern made = {.event = atom->event};
    for (uint32_t i = 0; i < atom->terms.count; i++) {
        const term *each = syntax_term(atom, i);
        given_field given = {.field = i};
        if (each && !variables_meet(&each->free, hidden) && term_known(by, each, &given.value))
            *(given_field *)vector_push(program_heap(), &made.fields, sizeof given) = given;
    }
    return made;
}

static truth evaluate_atom(evaluator *by, const syntax *atom, place at) {
    if (!at.point)
        return TRUTH_UNKNOWN;
    pattern wanted = pattern_of(by, atom, &(variable_set){0});
    size_t arguments = 0;
    for (size_t i = 0; i < atom->terms.count; i++)
        arguments += syntax_term(atom, i) != NULL;
    truth found = truth_and(truth_of(pattern_fits(&wanted, &at.point->facts)),
                            wanted.fields.count == arguments ? TRUTH_TRUE : TRUTH_UNKNOWN);
    vector_free(program_heap(), &wanted.fields, sizeof(given_field));
    return found;
}

/* A number that can only rise is decided once it has passed the other side. */
static truth compare_by_bound(evaluator *by, comparison how, const term *open, const term *other) {
    certainty bound = open->kind == TERM_VARIABLE ? by->certainties[open->variable] : IS_UNKNOWN;
    value limit;
    if (bound < IS_AT_LEAST || !term_known(by, other, &limit))
        return TRUTH_UNKNOWN;
    const value *so_far = &by->valuation[open->variable];
    bool now = value_compare(how, so_far, &limit);
    bool stays = value_compare(bound == IS_AT_LEAST ? AT_LEAST : AT_MOST, so_far, &limit) &&
                 now == comparison_holds(how, bound == IS_AT_LEAST ? 1 : -1);
    return stays || !value_is_number(&limit) ? truth_of(now) : TRUTH_UNKNOWN;
}

static truth compare(evaluator *by, comparison how, const term *left, const term *right) {
    value sides[2];
    if (!term_known(by, left, &sides[0]))
        return compare_by_bound(by, how, left, right);
    return term_known(by, right, &sides[1])
               ? truth_of(value_compare(how, &sides[0], &sides[1]))
               : compare_by_bound(by, comparison_mirrored(how), right, left);
}

static truth evaluate_match(evaluator *by, const syntax *match) {
    static const term one = {.kind = TERM_CONSTANT, .constant = {FLOE_INT, .as.integer = 1}};
    truth found = compare(by, EQUAL, syntax_term(match, 0), &one);
    for (size_t i = 1; i < match->terms.count; i += 2)
        found =
            truth_and(found, compare(by, EQUAL, syntax_term(match, i), syntax_term(match, i + 1)));
    return found;
}

static truth evaluate_connective(evaluator *by, const syntax *formula, place at) {
    if (formula->kind == SYNTAX_EQUIV)
        return truth_equiv(evaluate(by, syntax_part(formula, 0), at),
                           evaluate(by, syntax_part(formula, 1), at));
    claim all = {formula, formula->kind == SYNTAX_AND};
    truth found = TRUTH_TRUE;
    for (size_t i = 0; i < formula->parts.count && found != TRUTH_FALSE; i++)
        found = truth_and(found, evaluate_claim(by, claim_of_part(all, i, false), at));
    return all.holds ? found : truth_not(found);
}

static truth evaluate_binder(evaluator *by, const syntax *formula, place at) {
    size_t mark = by->trail.count;
    bind_own_variables(by, formula, at, NULL);
    truth found = formula->kind == SYNTAX_FREEZE || formula->kind == SYNTAX_MEASURED
                      ? evaluate(by, syntax_part(formula, 0), at)
                      : explain_quantifier(by, formula, at, NULL);
    unbind_to(by, mark);
    return found;
}

truth evaluate(evaluator *by, const syntax *formula, place at) {
    if (formula->kind <= SYNTAX_FALSE)
        return truth_of(formula->kind == SYNTAX_TRUE);
    if (formula->kind == SYNTAX_ATOM)
        return (formula->derived ? evaluate_derived : evaluate_atom)(by, formula, at);
    if (formula->kind == SYNTAX_COMPARE)
        return compare(by, formula->comparison, syntax_term(formula, 0), syntax_term(formula, 1));
    if (formula->kind == SYNTAX_MATCHES)
        return evaluate_match(by, formula);
    if (is_connective(formula))
        return evaluate_connective(by, formula, at);
    if (!is_window(formula))
        return evaluate_binder(by, formula, at);
    window_shape shape = shape_of_window(formula);
    truth found = search_window_at(by, &shape, at).is_reached;
    return shape.is_negated ? truth_not(found) : found;
}

truth evaluate_claim(evaluator *by, claim of, place at) {
    truth found = of.formula ? evaluate(by, of.formula, at) : TRUTH_TRUE;
    return of.holds ? found : truth_not(found);
}
