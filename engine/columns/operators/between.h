/* The second operator of UNTIL and SINCE; see nearest.c. It keeps only rows. */
#ifndef FLOE_COLUMNS_OPERATORS_BETWEEN_H
#define FLOE_COLUMNS_OPERATORS_BETWEEN_H

#include "columns/state.h"

static inline position position_in(const datum *words) {
    position pair = 0;
    memcpy(&pair, words, sizeof pair);
    return pair;
}

/* For a review of the first operator, `own`: the nearest row of the second that fits an anchor in a
 * range, in whichever shard. */
bool find_nearest_between(const operator_state *own, const stored_tuple *anchor, span range,
                          position *found);
/* An anchor_prefetcher for that. */
void prefetch_nearest_between(const operator_state *own, const stored_tuple *const *anchors,
                              size_t count);

#endif
