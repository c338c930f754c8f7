#include "graph/retain/time_set.h"

#include "tuning/tuning.h"

#include <stdlib.h>

static bool absorbs(interval *into, interval other) {
    if (other.low > time_add(into->high, 1) || into->low > time_add(other.high, 1))
        return false;
    *into = (interval){time_min(into->low, other.low), time_max(into->high, other.high)};
    return true;
}

void time_set_add(heap *heap, time_set *set, interval added) {
    vector *all = &set->intervals;
    if (!all->count || !absorbs((interval *)all->items + all->count - 1, added))
        *(interval *)vector_push(heap, all, sizeof added) = added;
}

void time_set_add_all(heap *heap, time_set *set, const time_set *added) {
    for (size_t i = 0; i < added->intervals.count; i++)
        time_set_add(heap, set, time_set_at(added, i));
}

static int compare_starts(const void *a, const void *b) {
    floe_time left = ((const interval *)a)->low;
    floe_time right = ((const interval *)b)->low;
    return (left > right) - (left < right);
}

void time_set_sort(time_set *set) {
    interval *all = set->intervals.items;
    if (set->intervals.count < 2)
        return;
    qsort(all, set->intervals.count, sizeof *all, compare_starts);
    size_t last = 0;
    for (size_t i = 1; i < set->intervals.count; i++)
        if (!absorbs(&all[last], all[i]))
            all[++last] = all[i];
    set->intervals.count = last + 1;
}

void time_set_add_gaps(heap *heap, time_set *set, timeline *timeline, span range, size_t items) {
    size_t fine_steps = threshold_of(FIRST_COLLECTION) / 1024 + items / 1024 + 1;
    floe_time frontier = timeline_frontier(timeline);
    floe_time step = threshold_of(FIRST_COLLECTION) * 4;
    position gap = 0;
    for (size_t steps = 1; timeline_find_gap(timeline, range, false, GAP_BOUND, &gap); steps++) {
        floe_time time = position_time(gap);
        interval listed = {time, time >= frontier ? TIME_INFINITE : time_add(time, step)};
        time_set_add(heap, set, listed);
        range = span_after(range, false, last_at(listed.high));
        step = steps % fine_steps ? step : time_add(step, step);
    }
}
