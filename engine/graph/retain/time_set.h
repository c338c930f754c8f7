/* A set of timestamps, as a list of intervals on a heap. All zero is the empty set. */
#ifndef FLOE_GRAPH_RETAIN_TIME_SET_H
#define FLOE_GRAPH_RETAIN_TIME_SET_H

#include "alloc/vector.h"
#include "base/time.h"
#include "timeline/gaps.h"

typedef struct {
    vector intervals;
} time_set;

static inline interval time_set_at(const time_set *set, size_t place) {
    return ((const interval *)set->intervals.items)[place];
}

/* Adding leaves the intervals in no order, until the set is sorted. */
void time_set_add(heap *heap, time_set *set, interval added);
void time_set_add_all(heap *heap, time_set *set, const time_set *added);
/* Adds the times of the gaps in a range, and some more: ever more, so that it takes little time
 * beside a collection of so many items. */
void time_set_add_gaps(heap *heap, time_set *set, timeline *timeline, span range, size_t items);
void time_set_sort(time_set *set);

/* Of a sorted set: the first interval that does not end before the time; NULL if there is none. */
static inline const interval *time_set_next(const time_set *set, floe_time time) {
    const interval *all = set->intervals.items;
    size_t low = 0;
    if (set->intervals.count && all->high >= time)
        return all;
    for (size_t end = set->intervals.count; low < end;) {
        size_t middle = low + (end - low) / 2;
        if (all[middle].high < time)
            low = middle + 1;
        else
            end = middle;
    }
    return low < set->intervals.count ? &all[low] : NULL;
}

static inline bool time_set_meets(const time_set *set, interval times) {
    const interval *next = time_set_next(set, times.low);
    return next && next->low <= times.high;
}

static inline bool time_set_has(const time_set *set, floe_time time) {
    return time_set_meets(set, (interval){time, time});
}

#endif
