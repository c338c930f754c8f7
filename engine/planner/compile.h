/* Planned formulas -> conditions. */
#ifndef FLOE_PLANNER_COMPILE_H
#define FLOE_PLANNER_COMPILE_H

#include "plan/window.h"

/* With `is_endless`, the condition is searched for back to the start of time, so that only its
 * nearest instances are worth keeping; it is then planned so that the others can be forgotten. */
const condition *compile_operand(relation_set *relations, builder *builder, const formula *source,
                                 bool is_endless);
/* For a condition that is evaluated only at time points that are known. */
const condition *compile_at_point(relation_set *relations, builder *builder, const formula *source);
/* One match for the whole conjunction. */
const condition *compile_rows(relation_set *relations, builder *builder, const conjunction *of);

#endif
