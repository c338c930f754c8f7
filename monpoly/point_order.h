/* Time points in their order, each with its index, once nothing can come before them. */
#ifndef FLOE_MONPOLY_POINT_ORDER_H
#define FLOE_MONPOLY_POINT_ORDER_H

#include "monitor/client.h"

typedef struct {
    floe_time time;
    uint64_t tie;
    uint64_t index; /* as MonPoly counts; a lost message has one too */
} ordered_point;

/* Points are counted from the log's first; those before `forgotten` are gone. All zero but `heap`
 * is the empty one. */
typedef struct {
    heap *heap;
    vector points; /* ordered_point */
    size_t forgotten;
    queue waiting;   /* points with an open gap before them */
    uint64_t *ranks; /* by source: that of its last point */
    uint64_t next_index, bad_points;
} point_order;

static inline size_t point_order_count(const point_order *of) {
    return of->forgotten + of->points.count;
}

static inline const ordered_point *point_order_at(const point_order *of, size_t place) {
    return (const ordered_point *)of->points.items + (place - of->forgotten);
}

static inline position point_position(const ordered_point *of) {
    return position_at(of->time, of->tie);
}

void point_order_take(point_order *into, const floe_monitor *monitor, const batch *done);
/* Adds the time point at infinity. */
void point_order_close(point_order *closed);
/* It may forget those before the place. */
void point_order_forget(point_order *in, size_t place);

#endif
