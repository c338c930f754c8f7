#include "monpoly/point_order.h"

#include <stdlib.h>

static void add_point(point_order *into, position at, uint64_t bad_before) {
    *(ordered_point *)vector_push(into->heap, &into->points, sizeof(ordered_point)) =
        (ordered_point){position_time(at), (uint64_t)at, bad_before};
}

static void add_waiting(point_order *into, position at) {
    queue_push(into->heap, &into->waiting,
               (queued){position_time(at), (uint32_t)((uint64_t)at >> 32), (uint32_t)at});
}

/* MonPoly gives an index to a time point in which it fails, once it has read the timestamp. */
static bool takes_index(const point_order *in, const message *bad) {
    return bad->fault && bad->stamp.seq == FLOE_UNNUMBERED &&
           (!in->points.count ||
            bad->stamp.time >= point_order_at(in, point_order_count(in) - 1)->time);
}

static void add_arrivals(point_order *into, const batch *done) {
    const arrival *arrivals = done->arrivals.items;
    for (size_t i = 0; i < done->reader.messages.count; i++) {
        if (!arrival_is_point(&arrivals[i])) {
            into->bad_points += takes_index(into, batch_message(done, i));
        } else if (arrivals[i].at >= done->first_open) {
            add_waiting(into, arrivals[i].at);
        } else {
            add_point(into, arrivals[i].at, into->bad_points);
            into->bad_points = 0;
        }
    }
}

static int compare_points(const void *a, const void *b) {
    return (point_position(a) > point_position(b)) - (point_position(a) < point_position(b));
}

static void sort_from(point_order *in, size_t first) {
    ordered_point *all = in->points.items;
    size_t sorted = first + 1;
    while (sorted < in->points.count && compare_points(&all[sorted - 1], &all[sorted]) < 0)
        sorted++;
    if (sorted < in->points.count)
        qsort(all + first, in->points.count - first, sizeof *all, compare_points);
}

static void index_from(point_order *in, size_t first, const floe_monitor *monitor) {
    const timeline *layout = monitor_timeline(monitor);
    bool ranks_are_numbers = monitor_progress_of(monitor).ranks_are_numbers;
    ordered_point *all = in->points.items;
    for (size_t i = first; i < in->points.count; i++) {
        position at = point_position(&all[i]);
        uint64_t *last = &in->ranks[timeline_source(layout, at)];
        uint64_t rank = timeline_rank(layout, at);
        /* The ranks of messages without numbers tell the order of reading, and leave no holes. */
        bool has_holes = rank > *last && ranks_are_numbers;
        in->next_index += all[i].index + (has_holes ? rank - *last : 1);
        all[i].index = in->next_index - 1;
        *last = rank;
    }
}

void point_order_take(point_order *into, const floe_monitor *monitor, const batch *done) {
    size_t first = into->points.count;
    if (!into->ranks)
        into->ranks = heap_alloc(into->heap, monitor_timeline(monitor)->settings.source_count *
                                                 sizeof *into->ranks);
    while (into->waiting.items.count &&
           queue_least(&into->waiting) <= position_time(done->first_open)) {
        queued next = queue_pop(&into->waiting);
        add_point(into, position_at(next.priority, (uint64_t)next.ref << 32 | next.stamp), 0);
    }
    add_arrivals(into, done);
    sort_from(into, first);
    const ordered_point *all = into->points.items;
    while (into->points.count > first &&
           point_position(&all[into->points.count - 1]) >= done->first_open)
        add_waiting(into, point_position(&all[--into->points.count]));
    index_from(into, first, monitor);
}

void point_order_close(point_order *closed) {
    if (!closed->points.count ||
        point_order_at(closed, point_order_count(closed) - 1)->time < LAST_TIMESTAMP)
        add_point(closed, first_at(LAST_TIMESTAMP), closed->next_index);
}

void point_order_forget(point_order *in, size_t place) {
    size_t count = place - in->forgotten;
    if (2 * count <= in->points.count || count == in->points.count)
        return;
    in->points.count -= count;
    memmove(in->points.items, point_order_at(in, place), in->points.count * sizeof(ordered_point));
    in->forgotten = place;
}
