#include "graph/retain/needs.h"

static interval *times_of_key(const row_needs *needs, uint32_t hash) {
    table_probe probe = table_start(&needs->keys, hash);
    uint32_t item = table_next(&needs->keys, &probe);
    return item ? (interval *)needs->key_times.items + item - 1 : NULL;
}

void needs_add_key(heap *heap, row_needs *needs, uint32_t hash, interval times) {
    interval *known = times_of_key(needs, hash);
    if (known) {
        *known = (interval){time_min(known->low, times.low), time_max(known->high, times.high)};
        return;
    }
    *(interval *)vector_push(heap, &needs->key_times, sizeof times) = times;
    table_insert(heap, &needs->keys, hash, (uint32_t)needs->key_times.count);
}

bool needs_have_key(const row_needs *needs, uint32_t hash, floe_time time) {
    const interval *known = times_of_key(needs, hash);
    return known && known->low <= time && time <= known->high;
}

void needs_clear(heap *heap, row_needs *needs) {
    needs->times.intervals.count = needs->key_times.count = needs->readers.count = 0;
    table_free(heap, &needs->keys);
}

floe_time time_beyond(store *in, interval times, bool backward) {
    position found = 0;
    span beyond =
        span_after((span){0, POSITION_MAX}, backward, span_end(span_of_times(times), backward));
    return store_find(in, beyond, backward, &found) ? position_time(found)
           : backward                               ? 0
                                                    : TIME_INFINITE;
}

interval times_reached(const knowledge *known, const window *of, interval anchors,
                       floe_time length) {
    bool past = of->form.past;
    interval reached = {past ? time_subtract(anchors.low, length) : anchors.low,
                        past ? anchors.high : time_add(anchors.high, length)};
    if (!of->form.strict)
        return reached;
    floe_time neighbour = time_beyond(known->points, anchors, past);
    return past ? (interval){time_max(reached.low, neighbour), reached.high}
                : (interval){reached.low, time_min(reached.high, neighbour)};
}
