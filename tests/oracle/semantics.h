/* The paper's three-valued semantics, straight from its definitions. It shares only the parser with
 * the engine, and knows only what samples hold: small numbers from 0 up, + and *, and one variable
 * to a binder. */
#ifndef FLOE_TESTS_ORACLE_SEMANTICS_H
#define FLOE_TESTS_ORACLE_SEMANTICS_H

#include "rules/syntax.h"
#include "tests/oracle/observation.h"

enum { IS_NULL = -1, IS_UNBOUND = -2 };

/* The tuples of a sample's recursive definition at one time point. */
enum { DERIVED_VALUES = 12 };

typedef struct {
    bool is_known;
    bool holds[DERIVED_VALUES][DERIVED_VALUES];
} derived_tuples;

typedef struct {
    spelling spelling;
    const letter *letters;
    int count;
    int unbound; /* variables in scope that were bound at a gap */
    double valuation[MAX_VARIABLES];
    derived_tuples *derived; /* by message, from `first_message` on */
    const sent_message *first_message;
} model;

floe_truth semantics_value(model *in, const syntax *formula, int at);
double term_of(const model *in, const term *read);
floe_truth compared(comparison how, double a, double b);

/* Of a temporal operator: -1 for the past, 1 for the future. */
int direction_of(syntax_kind kind);
/* Whether there is a letter j, and it can be no farther from i than the upper bound. */
bool is_within(const model *in, interval bounds, int i, int j);
floe_truth is_in_interval(const model *in, interval bounds, int i, int j);

/* The distinct values that a binder's variable takes at a time point, and how many there are. With
 * `only_guarded`, a quantifier's are those for which its guard holds. */
int semantics_choices(model *in, const syntax *binding, int at, bool only_guarded,
                      int choices[static MOST_TUPLES]);

#endif
