/* The shapes of operands whose searches may take a step for each event in their window. */
#ifndef FLOE_EXPLAIN_COST_H
#define FLOE_EXPLAIN_COST_H

#include "plan/window.h"

/* Why the operand is one of them; or NULL. `is_member_goal` says that a membership reads it. */
const char *cost_warning(const operand *of, bool is_member_goal);

#endif
