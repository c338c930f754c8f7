/* Finding the tuples of a derived relation that may change from one time point to the next; see
 * plan/derivation.h. */
#ifndef FLOE_GRAPH_DERIVE_CHANGES_H
#define FLOE_GRAPH_DERIVE_CHANGES_H

#include "graph/search/search.h"

typedef struct {
    heap *heap;
    const knowledge *known;
    const derivation *derivation;
    value *valuation; /* room for one */
    tuple_set *keys;  /* by rederivation: the values for which it must run */
} change_finder;

/* Adds the keys for which a formula may not have one value at all time points of a range. Both ends
 * are time points, and all that the formula reads there is known. */
void changes_find(const change_finder *by, const change_source *of, span points);
/* Makes all tuples be derived again. */
void changes_add_all(const change_finder *by);

/* From which time on that reads rows, tuples and time points, for ranges from a time point on. */
floe_time changes_first_read(const knowledge *known, const change_source *of, position first);

#endif
