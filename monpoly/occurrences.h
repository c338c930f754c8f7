/* Where a variable occurs in a policy's formula, and what follows from that. */
#ifndef FLOE_MONPOLY_OCCURRENCES_H
#define FLOE_MONPOLY_OCCURRENCES_H

#include "monpoly/policy.h"

bool formula_mentions(const mfotl_formula *in, const mfotl_variable *wanted);
/* Whether an EXISTS of the variable around the formula can move inward, until it is the `_` of
 * events or ends in a tp or ts that is always true. */
bool can_be_blank(const mfotl_formula *in, const mfotl_variable *checked);
/* Whether the formula holds only where the variable is the time point's index. */
bool names_time_point(const mfotl_formula *in, const mfotl_variable *checked);
/* Whether the first is an atom, perhaps with `_`, and where it holds so does `in` for some values
 * of `variables`. It may say no where that is so. */
bool atom_implies(const mfotl_formula *atom, const mfotl_formula *in, const vector *variables);
/* Sets `is_supplied` for some of the variables that the formula supplies, and lists those that did
 * not have it. */
void mark_supplied(heap *heap, const mfotl_formula *by, vector *marked);

#endif
