#include "graph/store/row.h"

#include <math.h>

static bool is_number(const value *checked) {
    return checked->kind == FLOE_INT || checked->kind == FLOE_FLOAT;
}

static double real_of(const value *number) {
    return number->kind == FLOE_INT ? (double)number->as.integer : number->as.real;
}

int64_t score_of(scoring how, const value *scored) {
    if (!is_number(scored))
        return scored->kind == FLOE_NULL && !how.passes_null ? INT64_MIN : INT64_MAX;
    double magnitude = fabs(real_of(scored));
    int64_t bits = 0; /* those of doubles without a sign rise with them */
    memcpy(&bits, &magnitude, sizeof bits);
    return (real_of(scored) < 0) == (how.sign < 0) ? bits : -bits;
}

int64_t score_needed(const match *of, const value *bound) {
    if (!is_number(bound))
        return of->is_bound_negated ? INT64_MIN : INT64_MAX;
    bool is_strict = (of->comparison == LESS || of->comparison == GREATER) != of->is_bound_negated;
    bool is_exact = fabs(real_of(bound)) < 0x1p53; /* beyond that, integers share doubles */
    return score_of(of->relation->scoring, bound) + (is_strict && is_exact);
}
