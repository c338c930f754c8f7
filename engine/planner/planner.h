/* Core formulas -> a plan. */
#ifndef FLOE_PLANNER_PLANNER_H
#define FLOE_PLANNER_PLANNER_H

#include "plan/plan.h"

/* Plans `builder->rule`. */
void plan_add_rule(plan *plan, builder *builder);
/* Once all rules are added. */
void plan_operators(plan *plan, heap *heap);

#endif
