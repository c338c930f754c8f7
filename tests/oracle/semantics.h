/* The paper's three-valued semantics, straight from its definitions. It shares only the parser with
 * the engine, and knows only what samples hold: small integers, +, and one variable to a binder. */
#ifndef FLOE_TESTS_ORACLE_SEMANTICS_H
#define FLOE_TESTS_ORACLE_SEMANTICS_H

#include "rules/syntax.h"
#include "tests/oracle/observation.h"

enum { IS_NULL = -1, IS_UNBOUND = -2, SAMPLE_VARIABLES = 128 };

typedef struct {
    spelling spelling;
    const letter *letters;
    int count;
    int valuation[SAMPLE_VARIABLES];
} model;

floe_truth semantics_value(model *in, const syntax *formula, int at);

/* The distinct values that a binder's variable takes at a time point, and how many there are. With
 * `only_guarded`, a quantifier's are those for which its guard holds. */
int semantics_choices(model *in, const syntax *binding, int at, bool only_guarded,
                      int choices[static MOST_TUPLES]);

#endif
