/* A set of positions, as spans that neither meet nor touch. It lives in an arena. */
#ifndef FLOE_GRAPH_STORE_SPAN_SET_H
#define FLOE_GRAPH_STORE_SPAN_SET_H

#include "timeline/position.h"

typedef struct {
    ordered spans; /* by their start; the weights are the halves of their end */
    size_t count;
} span_set;

static inline span_set span_set_empty(void) {
    return (span_set){{.weight_count = 2}, 0};
}

void span_set_add(arena *arena, span_set *set, span added);
void span_set_remove(arena *arena, span_set *set, span removed);
void span_set_clear(arena *arena, span_set *set);
/* Clears a set that has many spans. */
void span_set_limit(arena *arena, span_set *set);

bool span_set_has(const arena *arena, const span_set *set, position at);
/* The first part of a range, in that direction, that the set lacks; empty if it has all. */
span span_set_missing(const arena *arena, const span_set *set, span range, bool backward);

#endif
