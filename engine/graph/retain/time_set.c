#include "graph/retain/time_set.h"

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

const interval *time_set_next(const time_set *set, floe_time time) {
    const interval *all = set->intervals.items;
    size_t low = 0;
    for (size_t end = set->intervals.count; low < end;) {
        size_t middle = low + (end - low) / 2;
        if (all[middle].high < time)
            low = middle + 1;
        else
            end = middle;
    }
    return low < set->intervals.count ? &all[low] : NULL;
}
