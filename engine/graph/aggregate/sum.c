#include "graph/aggregate/sum.h"

#include <math.h>

enum { BIN_BITS = 64 };

exact_sum sum_of(const value *number) {
    if (number->kind == FLOE_INT)
        return (exact_sum){{number->as.integer}, number->as.integer ? UNIT_BIN : 0, false};
    exact_sum made = {.has_float = true};
    if (number->as.real == 0)
        return made;
    made.top = (ilogb(number->as.real) + UNIT_BIN * BIN_BITS) / BIN_BITS;
    double scaled = ldexp(fabs(number->as.real), (UNIT_BIN - made.top) * BIN_BITS);
    uint64_t high = (uint64_t)scaled;
    uint64_t low = (uint64_t)((scaled - (double)high) * 0x1p64);
    made.bins[0] = number->as.real < 0 ? -(sum_bin)high : high;
    made.bins[1] = number->as.real < 0 ? -(sum_bin)low : low;
    return made;
}

void sum_add_slow(exact_sum *into, const exact_sum *added) {
    exact_sum lower = into->top < added->top ? *into : *added;
    if (into->top < added->top)
        *into = *added;
    for (int32_t i = into->top - lower.top; i < SUM_BINS; i++)
        into->bins[i] += lower.bins[i - (into->top - lower.top)];
    into->has_float |= lower.has_float;
}

/* The magnitude as 64-bit digits, the highest first. Returns the sign. */
static int carry(const exact_sum *of, int sign, uint64_t digits[static SUM_BINS + 1]) {
    sum_bin carried = 0;
    for (size_t i = SUM_BINS; i > 0; i--) {
        carried += sign * of->bins[i - 1];
        digits[i] = (uint64_t)carried;
        carried >>= BIN_BITS;
    }
    digits[0] = (uint64_t)carried;
    return carried < 0 ? carry(of, -sign, digits) : sign;
}

/* The sum is the result times 2 to the exponent. */
static double rounded(const exact_sum *of, int *exponent) {
    uint64_t digits[SUM_BINS + 1];
    int sign = carry(of, 1, digits);
    int first = 0;
    while (first < SUM_BINS - 1 && !digits[first])
        first++;
    __extension__ unsigned __int128 leading = (unsigned __int128)digits[first] << BIN_BITS;
    leading |= digits[first + 1];
    for (int i = first + 2; i <= SUM_BINS; i++)
        leading |= digits[i] != 0; /* far below the last place, it only breaks a tie */
    *exponent = (of->top - UNIT_BIN - first) * BIN_BITS;
    return sign * (double)leading;
}

value sum_value(const exact_sum *of) {
    int exponent = 0;
    if (!of->has_float)
        return of->bins[0] == (int64_t)of->bins[0] ? value_int((int64_t)of->bins[0]) : value_null();
    double scaled = rounded(of, &exponent);
    return value_float(ldexp(scaled, exponent));
}

value sum_mean(const exact_sum *of, int64_t count) {
    int exponent = 0;
    if (!of->has_float && of->bins[0] == (int64_t)of->bins[0])
        return value_float((double)(int64_t)of->bins[0] / (double)count);
    double scaled = rounded(of, &exponent);
    return value_float(ldexp(scaled / (double)count, exponent));
}
