/* What must be kept of a log to explain a verdict. */
#ifndef FLOE_WHY_REQUESTS_H
#define FLOE_WHY_REQUESTS_H

#include "why/evaluator.h"

/* What the first reading has shown of the whole log. */
typedef struct {
    interval times;    /* of its time points */
    floe_time silence; /* no two neighbours among them are further apart */
    bool has_gaps;     /* only then does it matter where other time points cut them */
} log_extent;

/* Requests all that evaluating the formula at that timestamp can read, under the variables that are
 * known. */
void request_reach(evaluator *by, const syntax *formula, floe_time time, log_extent extent);

#endif
