/* What each time point adds to an aggregate, kept for all the windows that have it.
 *
 * An aggregate inside a window is asked for at each time point of that, over nearly the same range
 * each time. So for each valuation of its outer variables, a time point is evaluated only once. */
#ifndef FLOE_WHY_TOTALS_H
#define FLOE_WHY_TOTALS_H

#include "base/names.h"
#include "graph/aggregate/summary_tree.h"

/* Of one aggregate and valuation. */
typedef struct {
    span covered;
    summary_tree sure; /* what surely counts */
    summary_tree open; /* counts the time points at which more may */
} point_totals;

/* All zero is the empty set. It must not move once it is used. */
typedef struct {
    heap heap;
    arena arena; /* for the trees */
    name_set keys;
    vector all; /* point_totals *, by key */
} total_set;

/* New ones cover nothing. They last as long as the set. */
point_totals *totals_for(total_set *in, const measure *of, const value *valuation);
void total_set_free(total_set *freed);

#endif
