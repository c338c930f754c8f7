/* A set of timestamps, as a list of intervals on a heap. All zero is the empty set. */
#ifndef FLOE_GRAPH_RETAIN_TIME_SET_H
#define FLOE_GRAPH_RETAIN_TIME_SET_H

#include "alloc/vector.h"
#include "base/time.h"

typedef struct {
    vector intervals;
} time_set;

static inline interval time_set_at(const time_set *set, size_t place) {
    return ((const interval *)set->intervals.items)[place];
}

/* Adding leaves the intervals in no order, until the set is sorted. */
void time_set_add(heap *heap, time_set *set, interval added);
void time_set_add_all(heap *heap, time_set *set, const time_set *added);
void time_set_sort(time_set *set);

/* Of a sorted set: the first interval that does not end before the time; NULL if there is none. */
const interval *time_set_next(const time_set *set, floe_time time);

#endif
