/* The propositional formulas that are still open, hash-consed.
 *
 * A residual is a tree of NOT, AND, OR and EQUIV whose leaves are the constant unknown and up to
 * four nameless slots, counted from the left. All verdicts of one shape share one id, and giving a
 * slot its value is a memoised step from id to id. The first three ids are the truth values. */
#ifndef FLOE_EVAL_RESIDUAL_H
#define FLOE_EVAL_RESIDUAL_H

#include "rules/formula.h"

typedef uint32_t residual;

enum { RESIDUAL_SLOT = TRUTH_TRUE + 1, RESIDUAL_WIDTH = 4 };

typedef struct {
    heap *heap;
    vector terms;
    table interned;
} residual_store;

typedef struct {
    residual result;
    uint32_t kept; /* a bit for each slot that the result still has */
} residual_step;

/* A NOT has only the left part. */
typedef struct {
    uint32_t connective;
    residual left, right;
} residual_shape;

static inline bool residual_is_constant(residual checked) {
    return checked < RESIDUAL_SLOT;
}

void residuals_start(residual_store *store, heap *heap);
/* Of one that is neither a constant nor a slot. */
residual_shape residual_shape_of(const residual_store *store, residual whole);
residual residual_not(residual_store *store, residual operand);
/* The result is a constant, or has the slots of both in their order. */
residual residual_join(residual_store *store, formula_kind connective, residual left,
                       residual right);
residual_step residual_assign(residual_store *store, residual open, unsigned slot, truth assigned);

#endif
