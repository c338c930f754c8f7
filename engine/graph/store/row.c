#include "graph/store/row.h"

#include <math.h>

int64_t score_of(scoring how, const value *scored) {
    if (!value_is_number(scored))
        return scored->kind == FLOE_NULL && !how.passes_null ? INT64_MIN : INT64_MAX;
    double magnitude = fabs(value_real(scored));
    int64_t bits = 0; /* those of doubles without a sign rise with them */
    memcpy(&bits, &magnitude, sizeof bits);
    return (value_real(scored) < 0) == (how.sign < 0) ? bits : -bits;
}

int64_t score_to_pass(scoring how, const value *number, bool is_strict) {
    bool is_exact = fabs(value_real(number)) < 0x1p53; /* beyond that, integers share doubles */
    return score_of(how, number) + (is_strict && is_exact);
}

int64_t score_needed(const match *of, const value *bound) {
    if (!value_is_number(bound))
        return of->is_bound_negated ? INT64_MIN : INT64_MAX;
    bool is_strict = (of->comparison == LESS || of->comparison == GREATER) != of->is_bound_negated;
    return score_to_pass(of->relation->scoring, bound, is_strict);
}
