/* What the text of a rule says, before any log is read. */
#ifndef FLOE_WHY_FORMS_H
#define FLOE_WHY_FORMS_H

#include "rules/syntax.h"

/* That a formula holds, or that it fails. Without a formula it is the constant `holds`. */
typedef struct {
    const syntax *formula;
    bool holds;
} claim;

/* Every temporal operator, and an aggregate's window, as in rules/formula.h. */
typedef struct {
    claim goal, breach;
    interval bounds;
    bool past, strict, weak;
    bool is_negated; /* the operator holds if no goal is reached */
} window_shape;

static inline bool is_window(const syntax *formula) {
    return formula->kind >= SYNTAX_EVENTUALLY;
}

static inline bool is_connective(const syntax *formula) {
    return formula->kind >= SYNTAX_NOT && formula->kind <= SYNTAX_EQUIV;
}

static inline bool has_breach(const window_shape *of) {
    return of->breach.formula || of->breach.holds;
}

static inline variable binder_variable(const vector *binders, size_t place) {
    return ((const binder *)binders->items)[place].variable;
}

window_shape shape_of_window(const syntax *window);
window_shape shape_of_aggregate(const measure *aggregate);

/* Whether a claim of a connective other than EQUIV needs all of its parts' claims, or any. */
bool is_conjunction(claim of);
/* For an EQUIV, `first_holds` chooses one of its two cases. */
claim claim_of_part(claim whole, size_t place, bool first_holds);

typedef struct {
    variable_set used, bound;
    bool is_temporal; /* it has a window or an aggregate */
} formula_facts;

formula_facts facts_of_formula(const syntax *formula);
/* The outer variables that it reads. */
variable_set measure_needs(const measure *of);

/* Appends atoms, as const syntax *, of which one has a tuple at each time point where the claim is
 * true. Returns false if there are no such. */
bool claim_triggers(claim of, vector *atoms);
/* The variables beyond `known` to which the claim gives finitely many values. */
variable_set claim_supplies(claim of, const variable_set *known);
/* Of a comparison or MATCHES: the variable that its term at this place gives a value, if any. */
bool is_equated(const syntax *formula, size_t place, const variable_set *known, variable *supplied);

#endif
