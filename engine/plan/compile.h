/* Planned formulas -> conditions. */
#ifndef FLOE_PLAN_COMPILE_H
#define FLOE_PLAN_COMPILE_H

#include "plan/window.h"

/* With `is_endless`, the condition is searched for back to the start of time, so that only its
 * nearest instances are worth keeping; it is then planned so that the others can be forgotten. */
const condition *compile_operand(relation_set *relations, builder *builder, const formula *source,
                                 bool is_endless);

#endif
