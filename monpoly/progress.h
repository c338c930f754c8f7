/* Progress: how many time points MonPoly has evaluated a formula at, once it has read some.
 *
 * MonPoly waits for all that a formula could look at, and prints nothing for the rest. floe has
 * decided each such time point by then, so its line is complete. */
#ifndef FLOE_MONPOLY_PROGRESS_H
#define FLOE_MONPOLY_PROGRESS_H

#include "monpoly/point_order.h"
#include "monpoly/policy.h"

typedef struct {
    vector steps; /* each after its operands; the first stands for the log itself */
    size_t whole; /* the step of the formula */
} evaluation_progress;

evaluation_progress progress_of(heap *heap, const mfotl_policy *read, floe_time unit);
/* `count` time points have been read, no fewer than the last time. */
size_t progress_after(evaluation_progress *of, const point_order *points, size_t count);
/* The first time point that it will look at again. */
size_t progress_first_needed(const evaluation_progress *of);

#endif
