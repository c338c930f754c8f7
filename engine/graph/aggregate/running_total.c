#include "graph/aggregate/running_total.h"

/* Of equal numbers, the one that stands for all has the highest rank; see value_is_preferred. */
enum { RANK_INTEGER, RANK_NEGATIVE_ZERO, RANK_FLOAT, RANKS };
/* A 64-bit integer is less than this away from its nearest float. */
enum { MOST_ROUNDING = 1024 };

/* A number's key is its nearest float, its distance from that, and its rank. */
static ordered_key key_of_number(measure_kind kind, const value *number) {
    double real = value_real(number);
    bool is_integer = number->kind == FLOE_INT;
    sum_bin rounding = is_integer ? number->as.integer - (sum_bin)real : 0;
    int rank = is_integer                   ? RANK_INTEGER
               : real == 0 && signbit(real) ? RANK_NEGATIVE_ZERO
                                            : RANK_FLOAT;
    return (ordered_key)key_of_real(real == 0 ? 0 : real) << 64 |
           (uint64_t)((rounding + MOST_ROUNDING) * RANKS +
                      (kind == MEASURE_MIN ? RANK_FLOAT - rank : rank));
}

static value number_of_key(measure_kind kind, ordered_key key) {
    double real = real_of_key((uint64_t)(key >> 64));
    int rank = (int)((uint64_t)key % RANKS);
    rank = kind == MEASURE_MIN ? RANK_FLOAT - rank : rank;
    if (rank == RANK_INTEGER)
        return value_int((int64_t)((sum_bin)real + (uint64_t)key / RANKS - MOST_ROUNDING));
    return value_float(rank == RANK_NEGATIVE_ZERO ? -0.0 : real);
}

/* A sum drops no digit of such numbers, so taking one back leaves no trace. */
static bool is_summed_exactly(const value *number) {
    return number->kind == FLOE_INT || number->as.real == 0 ||
           (fabs(number->as.real) >= 0x1p-64 && fabs(number->as.real) < 0x1p64);
}

static void add_to_sum(running_total *to, const value *number, int times) {
    exact_sum part = sum_of(number);
    for (size_t i = 0; i < SUM_BINS; i++)
        part.bins[i] *= times;
    sum_add(&to->sum, &part);
    to->floats += number->kind == FLOE_FLOAT ? times : 0;
}

static bool is_sum(measure_kind kind) {
    return kind == MEASURE_SUM || kind == MEASURE_AVG;
}

void running_total_add(arena *arena, running_total *to, const value *added, int times) {
    if (to->kind == MEASURE_COUNT) {
        to->count += times;
    } else if (!value_is_number(added)) {
        to->others += added->kind == FLOE_STRING && !is_sum(to->kind) ? times : 0;
    } else if (!is_sum(to->kind)) {
        summary_tree_add(arena, &to->sorted, key_of_number(to->kind, added),
                         &(summary){.count = times});
        to->count += times;
    } else if (is_summed_exactly(added)) {
        add_to_sum(to, added, times);
        to->count += times;
    } else {
        to->others += times;
    }
}

static value number_at(const arena *arena, const running_total *in, int64_t rank) {
    return number_of_key(in->kind, summary_tree_select(arena, &in->sorted, rank));
}

bool running_total_result(const arena *arena, const running_total *of, value *result) {
    if (of->kind == MEASURE_COUNT || is_sum(of->kind)) {
        summary all = {of->count, .sum = of->sum};
        all.sum.has_float = of->floats;
        *result = summary_result(of->kind, &all);
        return !of->others;
    }
    if (!of->count) {
        *result = value_null();
        return !of->others || of->kind == MEASURE_MEDIAN;
    }
    if (of->kind != MEASURE_MEDIAN) {
        *result = number_at(arena, of, of->kind == MEASURE_MIN ? 0 : of->count - 1);
        return true;
    }
    value low = number_at(arena, of, (of->count - 1) / 2);
    value high = number_at(arena, of, of->count / 2);
    *result = median_between(value_real(&low), value_real(&high));
    return true;
}
