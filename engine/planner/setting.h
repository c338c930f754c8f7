/* Settings: where a formula is evaluated, and which values it can take there. */
#ifndef FLOE_PLANNER_SETTING_H
#define FLOE_PLANNER_SETTING_H

#include "rules/formula.h"

typedef struct {
    variable_set unbound; /* their binders stand in a gap */
    bool in_gap;
} setting;

enum { MAY_BE_FALSE = 1, MAY_BE_TRUE = 2, MAY_BE_EITHER = 3 };

static inline unsigned values_flipped(unsigned values) {
    return (values & MAY_BE_FALSE) << 1 | values >> 1;
}

static inline setting setting_inside(const formula *binding, const setting *where) {
    setting inner = *where;
    if (where->in_gap)
        variables_join(&inner.unbound, &binding->bound);
    return inner;
}

/* The definite values that the formula might take. It errs toward more. */
unsigned possible_values(const formula *checked, const setting *where);

#endif
