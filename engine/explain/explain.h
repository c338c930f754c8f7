/* A plan in words. */
#ifndef FLOE_EXPLAIN_EXPLAIN_H
#define FLOE_EXPLAIN_EXPLAIN_H

#include "plan/plan.h"

/* Appends what `floe explain` shows. */
void plan_explain(heap *heap, vector *out, const plan *plan);

/* Appends where `floe route` sends each event, and what becomes of each rule. */
void plan_explain_partitions(heap *heap, vector *out, const plan *plan, uint32_t count);

#endif
