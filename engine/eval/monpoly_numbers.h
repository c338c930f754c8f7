/* Numbers as MonPoly has them. It reads them as OCaml does, and its floats can be infinite; for
 * that, the greatest float stands in. Only the commands use this, and they keep the C locale. */
#ifndef FLOE_EVAL_MONPOLY_NUMBERS_H
#define FLOE_EVAL_MONPOLY_NUMBERS_H

#include "base/number.h"

#include <float.h>

static inline bool monpoly_is_infinite(const value *checked) {
    return checked->kind == FLOE_FLOAT && fabs(checked->as.real) == DBL_MAX;
}

/* NULL for a NaN. */
value monpoly_float(double real);
double monpoly_real(const value *number);

/* Returns false if the text is no number of that type. One that floe cannot hold is NULL: an
 * integer beyond 64 bits, or a NaN. */
bool monpoly_read_number(slice text, field_type type, value *number);

/* For two numbers of which one is a float. NULL for a NaN. */
value monpoly_compute(arithmetic operation, const value *a, const value *b);

#endif
