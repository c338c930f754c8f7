/* Summaries: what an aggregate needs to know of some values. Merging them in any order gives the
 * same result. All zero is the summary of none. */
#ifndef FLOE_GRAPH_AGGREGATE_SUMMARY_H
#define FLOE_GRAPH_AGGREGATE_SUMMARY_H

#include "graph/aggregate/sum.h"
#include "rules/syntax.h"

/* Only its first summary_size bytes need exist. A MEDIAN has none. */
typedef struct {
    int64_t count; /* of the values that the aggregate takes */
    union {
        value best; /* MIN and MAX; it only points at a string */
        exact_sum sum;
    };
} summary;

size_t summary_size(measure_kind kind);
summary summary_of(measure_kind kind, const value *only);
/* For a MIN or MAX. Any number beats a string. Of 2 and 2.0 the float wins, as in arithmetic. */
bool extreme_beats(measure_kind kind, const value *a, const value *b);
void summary_merge_best(measure_kind kind, summary *into, const summary *added);

/* Returns false, and does nothing, unless both have an integer as their best. */
static inline bool summary_merge_integers(measure_kind kind, summary *into, const summary *added) {
    if (into->best.kind != FLOE_INT || added->best.kind != FLOE_INT)
        return false;
    int64_t old = into->best.as.integer;
    into->best.as.integer =
        (added->best.as.integer > old) == (kind == MEASURE_MAX) ? added->best.as.integer : old;
    return true;
}

static inline void summary_merge(measure_kind kind, summary *into, const summary *added) {
    into->count += added->count;
    if (kind == MEASURE_SUM || kind == MEASURE_AVG)
        sum_add(&into->sum, &added->sum);
    else if (kind != MEASURE_COUNT && !summary_merge_integers(kind, into, added))
        summary_merge_best(kind, into, added);
}

/* `added` is not read for a COUNT. */
static inline void summary_add(measure_kind kind, summary *into, const value *added) {
    if ((kind == MEASURE_SUM || kind == MEASURE_AVG) && added->kind == FLOE_INT &&
        sum_add_integer(&into->sum, added->as.integer)) {
        into->count++;
        return;
    }
    summary one = summary_of(kind, added);
    summary_merge(kind, into, &one);
}

value summary_result(measure_kind kind, const summary *of);

/* Of the two values in the middle. */
value median_between(double low, double high);
/* The aggregate of some values, whose order it may change. */
value aggregate_of(measure_kind kind, value *values, size_t count);

#endif
