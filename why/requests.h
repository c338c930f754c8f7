/* What must be kept of a log to explain a verdict. */
#ifndef FLOE_WHY_REQUESTS_H
#define FLOE_WHY_REQUESTS_H

#include "why/evaluator.h"

/* Requests all that evaluating the formula at that timestamp can read, under the variables that are
 * known. Only if the log has gaps does it matter where other time points cut them. */
void request_reach(evaluator *by, const syntax *formula, floe_time time, bool has_gaps);

#endif
