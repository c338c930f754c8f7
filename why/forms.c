#include "why/forms.h"

#include "program/program.h"

window_shape shape_of_window(const syntax *window) {
    syntax_kind kind = window->kind;
    bool is_dual = kind == SYNTAX_ALWAYS || kind == SYNTAX_HISTORICALLY || kind == SYNTAX_RELEASE ||
                   kind == SYNTAX_TRIGGER;
    bool is_strict = kind == SYNTAX_NEXT || kind == SYNTAX_PREV;
    return (window_shape){
        .goal = {syntax_part(window, window->parts.count - 1), !is_dual},
        .breach = window->parts.count == 2 ? (claim){syntax_part(window, 0), is_dual}
                                           : (claim){NULL, is_strict},
        .bounds = window->interval,
        .past = kind == SYNTAX_ONCE || kind == SYNTAX_HISTORICALLY || kind == SYNTAX_PREV ||
                kind == SYNTAX_SINCE || kind == SYNTAX_TRIGGER,
        .strict = is_strict,
        .weak = kind == SYNTAX_WEAK_UNTIL,
        .is_negated = is_dual};
}

window_shape shape_of_aggregate(const measure *aggregate) {
    return (window_shape){
        .goal = {aggregate->body, true}, .bounds = aggregate->interval, .past = aggregate->past};
}

bool is_conjunction(claim of) {
    return of.holds == (of.formula->kind == SYNTAX_AND);
}

claim claim_of_part(claim whole, size_t place, bool first_holds) {
    syntax_kind kind = whole.formula->kind;
    bool is_negated = kind == SYNTAX_NOT || (kind == SYNTAX_IMPLIES && !place);
    return (claim){syntax_part(whole.formula, place), kind != SYNTAX_EQUIV
                                                          ? whole.holds != is_negated
                                                      : place ? first_holds == whole.holds
                                                              : first_holds};
}

static void add_binders(const vector *binders, variable_set *bound) {
    for (size_t i = 0; i < binders->count; i++)
        variables_add(bound, binder_variable(binders, i));
}

static void add_facts(const syntax *formula, formula_facts *found);

static void add_measure_facts(const measure *of, formula_facts *found) {
    variables_add(&found->bound, of->variable);
    add_binders(&of->binders, &found->bound);
    found->is_temporal |= of->body != NULL;
    if (of->term)
        variables_join(&found->used, &of->term->free);
    if (of->body)
        add_facts(of->body, found);
    for (size_t i = 0; i < of->measures.count; i++)
        add_measure_facts(measure_at(&of->measures, i), found);
}

static void add_facts(const syntax *formula, formula_facts *found) {
    found->is_temporal |= is_window(formula) || formula->derived;
    add_binders(&formula->binders, &found->bound);
    for (size_t i = 0; i < formula->terms.count; i++)
        if (syntax_term(formula, i))
            variables_join(&found->used, &syntax_term(formula, i)->free);
    for (size_t i = 0; i < formula->measures.count; i++)
        add_measure_facts(measure_at(&formula->measures, i), found);
    for (size_t i = 0; i < formula->parts.count; i++)
        add_facts(syntax_part(formula, i), found);
}

formula_facts facts_of_formula(const syntax *formula) {
    formula_facts found = {0};
    if (formula)
        add_facts(formula, &found);
    return found;
}

variable_set measure_needs(const measure *of) {
    formula_facts found = {0};
    add_measure_facts(of, &found);
    variables_subtract(&found.used, &found.bound);
    return found.used;
}

/* Whether the claim of a binder needs the same claim of its body, for some values. */
static bool needs_body(claim of) {
    syntax_kind kind = of.formula->kind;
    return kind == SYNTAX_FREEZE || kind == SYNTAX_MEASURED ||
           kind == (of.holds ? SYNTAX_EXISTS : SYNTAX_FORALL);
}

static bool connective_triggers(claim of, vector *atoms) {
    size_t before = atoms->count;
    bool needs_all = is_conjunction(of);
    for (size_t i = 0; i < of.formula->parts.count; i++) {
        if (claim_triggers(claim_of_part(of, i, false), atoms) == needs_all)
            return needs_all;
        atoms->count = needs_all ? before : atoms->count;
    }
    return !needs_all;
}

bool claim_triggers(claim of, vector *atoms) {
    const syntax *formula = of.formula;
    if (!formula || formula->kind <= SYNTAX_FALSE)
        return of.holds == (formula && formula->kind == SYNTAX_FALSE);
    if (formula->kind == SYNTAX_ATOM && !formula->derived && of.holds) {
        *(const syntax **)vector_push(program_heap(), atoms, sizeof(syntax *)) = formula;
        return true;
    }
    if (needs_body(of))
        return claim_triggers((claim){syntax_part(formula, 0), of.holds}, atoms);
    return is_connective(formula) && formula->kind != SYNTAX_EQUIV &&
           connective_triggers(of, atoms);
}

bool is_equated(const syntax *formula, size_t place, const variable_set *known,
                variable *supplied) {
    bool is_match = formula->kind == SYNTAX_MATCHES;
    if ((is_match && (!place || place % 2)) ||
        !variables_within(&syntax_term(formula, place)->free, known))
        return false;
    const term *other = syntax_term(formula, is_match ? place - 1 : 1 - place);
    *supplied = other->variable;
    return other->kind == TERM_VARIABLE && !variables_have(known, other->variable);
}

static variable_set leaf_supplies(claim of, const variable_set *known) {
    const syntax *formula = of.formula;
    variable_set found = {0};
    if (formula->kind == SYNTAX_COMPARE ? formula->comparison != (of.holds ? EQUAL : NOT_EQUAL)
                                        : !of.holds)
        return found;
    for (size_t i = 0; i < formula->terms.count; i++) {
        const term *each = syntax_term(formula, i);
        variable supplied = each ? each->variable : 0;
        if (formula->kind == SYNTAX_ATOM ? each && each->kind == TERM_VARIABLE
                                         : is_equated(formula, i, known, &supplied))
            variables_add(&found, supplied);
    }
    return found;
}

/* Each part may use what the others supply. */
static variable_set conjunction_supplies(claim of, bool first_holds, variable_set known) {
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        for (size_t i = 0; i < of.formula->parts.count; i++) {
            variable_set added = claim_supplies(claim_of_part(of, i, first_holds), &known);
            has_grown |= !variables_empty(&added);
            variables_join(&known, &added);
        }
        has_grown &= of.formula->parts.count > 1;
    }
    return known;
}

static variable_set connective_supplies(claim of, const variable_set *known) {
    bool is_equivalence = of.formula->kind == SYNTAX_EQUIV;
    if (!is_equivalence && is_conjunction(of))
        return conjunction_supplies(of, false, *known);
    variable_set common = {0};
    for (size_t i = 0; i < of.formula->parts.count && (!i || !variables_empty(&common)); i++) {
        variable_set own = is_equivalence ? conjunction_supplies(of, i, *known)
                                          : claim_supplies(claim_of_part(of, i, false), known);
        if (i)
            variables_intersect(&own, &common);
        common = own;
    }
    return common;
}

static variable_set binder_supplies(claim of, const variable_set *known) {
    const syntax *formula = of.formula;
    variable_set own = {0};
    variable_set inside = *known;
    add_binders(&formula->binders, &own);
    variables_subtract(&inside, &own);
    if (formula->kind == SYNTAX_FREEZE)
        variables_join(&inside, &own);
    for (size_t i = 0; i < formula->measures.count; i++) {
        const measure *each = measure_at(&formula->measures, i);
        variable_set needed = measure_needs(each);
        variables_add(&own, each->variable);
        (variables_within(&needed, known) ? variables_add : variables_remove)(&inside,
                                                                              each->variable);
    }
    variable_set found = claim_supplies((claim){syntax_part(formula, 0), of.holds}, &inside);
    variables_subtract(&found, &own);
    return found;
}

variable_set claim_supplies(claim of, const variable_set *known) {
    variable_set found = {0};
    if (is_window(of.formula)) {
        window_shape shape = shape_of_window(of.formula);
        if (of.holds != shape.is_negated && !shape.weak)
            found = claim_supplies(shape.goal, known);
    } else if (is_connective(of.formula)) {
        found = connective_supplies(of, known);
    } else if (needs_body(of)) {
        found = binder_supplies(of, known);
    } else {
        found = leaf_supplies(of, known);
    }
    variables_subtract(&found, known);
    return found;
}
