/* Thresholds: anchors that wait for a count to rise by some number.
 *
 *   anchors      a     b   c      d        each with the number that it lacks
 *   an event        [===========]          counts for a range of them
 *
 * A node knows what was added to all anchors below it, and how near the nearest of them is to its
 * threshold. So an event costs logarithmic time, however many windows it falls into. */
#ifndef FLOE_GRAPH_AGGREGATE_THRESHOLDS_H
#define FLOE_GRAPH_AGGREGATE_THRESHOLDS_H

#include "alloc/trie.h"
#include "timeline/position.h"

typedef struct {
    trie anchors;
    void (*on_reached)(void *context, position anchor); /* it must not change the thresholds */
    void *context;
} thresholds;

thresholds thresholds_empty(void (*on_reached)(void *context, position anchor), void *context);

/* An anchor has one threshold, the nearest that it was given. Reaching that ends it. */
void thresholds_await(arena *arena, thresholds *in, position anchor, int64_t lacking);
void thresholds_count(arena *arena, thresholds *in, span anchors, int64_t added);
/* Takes all as reached. */
void thresholds_end(const arena *arena, const thresholds *ended);

#endif
