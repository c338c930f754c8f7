/* An aggregate of values that come and go. Its result is the one that aggregate_of gives for those
 * that are there. It lives in an arena that is cleared after it. */
#ifndef FLOE_GRAPH_AGGREGATE_RUNNING_TOTAL_H
#define FLOE_GRAPH_AGGREGATE_RUNNING_TOTAL_H

#include "graph/aggregate/summary_tree.h"

typedef struct {
    measure_kind kind;
    int64_t count, floats; /* of the values that it has taken in */
    int64_t others;        /* that count, but that it could not take back exactly */
    exact_sum sum;
    summary_tree sorted; /* counts by value, for a MIN, MAX or MEDIAN */
} running_total;

static inline running_total running_total_empty(measure_kind kind) {
    return (running_total){kind, .sorted = summary_tree_empty(MEASURE_COUNT)};
}

/* `times` is 1, or -1 for a value that it has. A COUNT does not read the value. */
void running_total_add(arena *arena, running_total *to, const value *added, int times);
/* Returns false if it cannot tell: for a sum with huge or tiny floats, or the extreme of strings.
 */
bool running_total_result(const arena *arena, const running_total *of, value *result);

#endif
