/* Sums that do not depend on the order of their terms.
 *
 *   weight    ... | 2^64 | 2^0 | 2^-64 | ...      fixed bins, 64 binary digits apart
 *
 * A number is cut at the bins' edges, and each piece is added to its bin as an integer. Only the
 * three highest bins that any term reaches are kept, and nothing is carried between them until the
 * end. So what is kept is exact, and what is dropped lies over 2^128 times below the largest term.
 * All zero is the empty sum. */
#ifndef FLOE_GRAPH_AGGREGATE_SUM_H
#define FLOE_GRAPH_AGGREGATE_SUM_H

#include "base/value.h"

__extension__ typedef __int128 sum_bin __attribute__((aligned(8)));

/* The second is the number of the bin whose weight is 1. The least float lies well above bin 0. */
enum { SUM_BINS = 3, UNIT_BIN = 20 };

typedef struct {
    sum_bin bins[SUM_BINS]; /* the highest first */
    int32_t top;            /* the number of that one */
    bool has_float;
} exact_sum;

exact_sum sum_of(const value *number);
void sum_add_slow(exact_sum *into, const exact_sum *added);

static inline void sum_add(exact_sum *into, const exact_sum *added) {
    if (into->top == added->top && !into->has_float && !added->has_float)
        into->bins[0] += added->bins[0];
    else
        sum_add_slow(into, added);
}

/* Returns false, and adds nothing, unless all terms so far are integers. */
static inline bool sum_add_integer(exact_sum *into, int64_t added) {
    if (into->has_float)
        return false;
    into->bins[0] += added;
    into->top = added ? UNIT_BIN : into->top;
    return true;
}

/* An integer if all terms are; NULL if it overflows. */
value sum_value(const exact_sum *of);
/* The sum, rounded to the nearest float, and then divided. */
value sum_mean(const exact_sum *of, int64_t count);

#endif
