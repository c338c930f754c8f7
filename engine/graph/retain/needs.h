/* Needs: the rows that must not be forgotten, as a collection gathers them. */
#ifndef FLOE_GRAPH_RETAIN_NEEDS_H
#define FLOE_GRAPH_RETAIN_NEEDS_H

#include "graph/retain/time_set.h"
#include "graph/search/search.h"

/* A leaf that keeps the unended or the extreme. */
typedef struct {
    leaf leaf;
    const operand *operand;
} row_reader;

/* Of one relation. All zero is none. */
typedef struct {
    time_set times;     /* all rows at these are needed */
    bool needs_nearest; /* and of each key, the last ones before each interval */
    vector readers;     /* row_reader: and those before each interval that one of these keeps */
    table keys;       /* and of these keys, by hash, those at their `key_times`; places plus one */
    vector key_times; /* interval */
} row_needs;

void needs_add_key(heap *heap, row_needs *needs, uint32_t hash, interval times);
bool needs_have_key(const row_needs *needs, uint32_t hash, floe_time time);
void needs_clear(heap *heap, row_needs *needs);

/* The time of the nearest row beyond the times, or else the end of time in that direction. */
floe_time time_beyond(store *in, interval times, bool backward);
/* The times that a window reaches from these anchors, if it is so long. */
interval times_reached(const knowledge *known, const window *of, interval anchors,
                       floe_time length);

#endif
