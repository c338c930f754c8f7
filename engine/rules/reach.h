/* How far from a time point a formula looks. */
#ifndef FLOE_RULES_REACH_H
#define FLOE_RULES_REACH_H

#include "rules/formula.h"

/* The last leaves out what has no end. A derived relation waits for all that came before it. */
typedef struct {
    floe_time back, ahead, finitely_ahead;
} reach;

reach reach_of(const formula *source);
reach reach_of_parts(const formula *source);
/* How far either way it needs gaps exactly. */
floe_time finite_reach_of(const formula *source);

/* Gives a derived relation its formula and its reach. */
void derived_source_define(derived_source *of, const formula *meaning);

#endif
