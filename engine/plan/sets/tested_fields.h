/* The fields of events that rules test against large sets. Each such test would wait for memory, so
 * the router fetches what a whole batch needs before it starts. */
#ifndef FLOE_PLAN_SETS_TESTED_FIELDS_H
#define FLOE_PLAN_SETS_TESTED_FIELDS_H

#include "eval/facts.h"
#include "plan/plan.h"

/* Fills the plan's `tested_fields`. */
void plan_tested_fields(plan *plan, heap *heap);
void prefetch_members(const plan *plan, const fact *facts, size_t count, const value *values);

#endif
