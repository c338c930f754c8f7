#include "graph/aggregate/summary.h"

#include <math.h>
#include <stdlib.h>

size_t summary_size(measure_kind kind) {
    return kind == MEASURE_COUNT                        ? sizeof(int64_t)
           : kind == MEASURE_MIN || kind == MEASURE_MAX ? offsetof(summary, best) + sizeof(value)
                                                        : sizeof(summary);
}

summary summary_of(measure_kind kind, const value *only) {
    if (kind == MEASURE_COUNT)
        return (summary){.count = 1};
    if (kind == MEASURE_MIN || kind == MEASURE_MAX)
        return (summary){.count = only->kind != FLOE_NULL, .best = *only};
    return value_is_number(only) ? (summary){.count = 1, .sum = sum_of(only)}
                                 : (summary){.sum = {{0}}};
}

bool extreme_beats(measure_kind kind, const value *a, const value *b) {
    if (a->kind == FLOE_NULL || b->kind == FLOE_NULL)
        return b->kind == FLOE_NULL;
    if (value_is_number(a) != value_is_number(b))
        return value_is_number(a);
    return value_compare(kind == MEASURE_MAX ? GREATER : LESS, a, b) ||
           (value_is_preferred(a, b) && value_equal(a, b));
}

void summary_merge_best(measure_kind kind, summary *into, const summary *added) {
    if (extreme_beats(kind, &added->best, &into->best))
        into->best = added->best;
}

value summary_result(measure_kind kind, const summary *of) {
    switch (kind) {
    case MEASURE_COUNT:
        return value_int(of->count);
    case MEASURE_SUM:
        return sum_value(&of->sum);
    case MEASURE_AVG:
        return of->count ? sum_mean(&of->sum, of->count) : value_null();
    default:
        return of->best;
    }
}

value median_between(double low, double high) {
    double middle = isfinite(low + high) ? (low + high) / 2 : low / 2 + high / 2;
    return value_float(middle == 0 ? 0 : middle); /* which of 0 and -0 it met is by chance */
}

static int compare_reals(const void *a, const void *b) {
    return (value_real(a) > value_real(b)) - (value_real(a) < value_real(b));
}

static value median_of(value *values, size_t count) {
    size_t numbers = 0;
    for (size_t i = 0; i < count; i++)
        if (value_is_number(&values[i]))
            values[numbers++] = values[i];
    if (!numbers)
        return value_null();
    qsort(values, numbers, sizeof *values, compare_reals);
    return median_between(value_real(&values[(numbers - 1) / 2]), value_real(&values[numbers / 2]));
}

value aggregate_of(measure_kind kind, value *values, size_t count) {
    if (kind == MEASURE_MEDIAN || kind == MEASURE_COUNT)
        return kind == MEASURE_COUNT ? value_int((int64_t)count) : median_of(values, count);
    summary all = {.sum = {{0}}};
    for (size_t i = 0; i < count; i++)
        summary_add(kind, &all, &values[i]);
    return summary_result(kind, &all);
}
