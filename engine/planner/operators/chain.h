/* The operators of one rule, while they are planned; see plan/operator.h.
 *
 * A *model* is an operator that has its rule, its window and its anchors, but no kind or rows yet.
 * The functions that plan a model return its last operator, or NULL if no operators can run it. */
#ifndef FLOE_PLANNER_OPERATORS_CHAIN_H
#define FLOE_PLANNER_OPERATORS_CHAIN_H

#include "plan/operator.h"

typedef struct {
    heap *heap;
    vector made; /* column_operator *, each after those that feed it */
} chain;

/* ---- chain.c ---- */

bool is_tests(const condition *checked);
bool find_column(const variable *variables, size_t count, const term *wanted, uint32_t *column);

static inline bool is_endless(const window *of) {
    return of->form.interval.high == TIME_INFINITE;
}

/* Adds a copy of the model, over the match's rows. Returns NULL if its anchors do not give the key.
 */
column_operator *add_operator(chain *to, column_operator model, operator_kind kind,
                              const match *rows);

/* ---- joins.c ---- */

/* For a temporal operator. */
column_operator *plan_window_operators(chain *to, column_operator model);

/* ---- aggregates.c ---- */

/* For a WINDOW_INSTANT, and for a WINDOW_LISTING. */
column_operator *plan_measured_operators(chain *to, column_operator model);
column_operator *plan_listing_operators(chain *to, column_operator model);

#endif
