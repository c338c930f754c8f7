/* An epoch: the batches that operators over columns take in one step.
 *
 *   batches   | 1 2 3 4 5 | 6 7 8 | 9 10 11 12 |      the labels of their messages
 *
 * A fact's *label* says after which of the epoch's messages it was known. The label 0 is for what
 * was known before. Each verdict is given in the epoch that decides it, so nothing that is kept
 * needs a label. All of an epoch belongs to its batches. */
#ifndef FLOE_EPOCH_EPOCH_H
#define FLOE_EPOCH_EPOCH_H

#include "eval/datum.h"
#include "graph/core/verdicts.h"
#include "timeline/timeline.h"

typedef uint32_t label;

static inline label label_max(label a, label b) {
    return a > b ? a : b;
}

/* A row or a root as the router leaves it, before its message has a position. */
typedef struct {
    uint32_t message, hash; /* the second is its key's */
    datum columns[];
} routed_tuple;

static inline size_t routed_size(size_t width) {
    return sizeof(routed_tuple) + width * sizeof(datum);
}

typedef struct {
    uint64_t first_at;
    label first_label;
    const arrival *arrivals;
    size_t count;
    const vector *routed; /* bytes of routed_tuple: by an operator's input, and then by shard */
    outcome *outcomes;    /* by shard */
} epoch_batch;

enum { MOST_EPOCH_BATCHES = 16 };

typedef struct {
    epoch_batch batches[MOST_EPOCH_BATCHES];
    size_t batch_count;
} epoch;

static inline const epoch_batch *epoch_batch_of(const epoch *in, label wanted) {
    const epoch_batch *found = in->batches;
    while (found + 1 < in->batches + in->batch_count && wanted >= found[1].first_label)
        found++;
    return found;
}

/* The count of messages that have been read with that one. */
static inline uint64_t epoch_at(const epoch *in, label wanted) {
    const epoch_batch *found = epoch_batch_of(in, wanted);
    return found->first_at + wanted - found->first_label;
}

static inline label epoch_last_label(const epoch *of) {
    const epoch_batch *last = &of->batches[of->batch_count - 1];
    return last->first_label + (label)last->count - 1;
}

#endif
