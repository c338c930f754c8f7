/* Suppliers: the parts of a formula that give a variable finitely many values.
 *
 *   an event, a derived tuple    the variables that are its arguments
 *   x = term                     x, once the term's variables have values
 *   f AND g                      what either does; each may use the other's
 *   f OR g                       what both do
 *   a window                     what its goal does
 *   a quantifier, FREEZE         what the body does */
#ifndef FLOE_RULES_SUPPLIERS_H
#define FLOE_RULES_SUPPLIERS_H

#include "rules/formula.h"

/* The variables beyond `known` that the formula supplies wherever it is true. */
variable_set supplied_by(builder *builder, const formula *supplier, const variable_set *known);

/* Whether it supplies the variables when none is known. */
bool supplies_all(builder *builder, const formula *supplier, const variable_set *wanted);

/* A formula that is true wherever the given one is, and shows its suppliers: an EQUIV is written
 * out, and a NOT goes through what it can. Any other is returned as it is. */
const formula *supplier_form(builder *builder, const formula *of);

/* Of a comparison that supplies a variable: the term that it equals. Else NULL. */
const term *equated_term(const formula *of, const variable_set *known, variable *supplied);

/* Whether the measures of a FORMULA_MEASURED need only the known variables. */
bool can_measure(const formula *measured, const variable_set *known);

/* Fails unless the body supplies the variables. `remedy` follows "name(x) " in the advice. */
void require_suppliers(builder *builder, const formula *body, const variable_set *wanted,
                       const char *remedy);

#endif
