/* The verdicts that one shard has reached in one batch. */
#ifndef FLOE_GRAPH_CORE_VERDICTS_H
#define FLOE_GRAPH_CORE_VERDICTS_H

#include "plan/plan.h"
#include "timeline/gaps.h"

enum { HOLES_REPORTED = 4 };

typedef struct {
    uint64_t at;
    position place;
    size_t values, holes; /* where they start in the outcome */
    uint32_t ordinal;
    uint16_t rule, value_count;
    uint8_t truth, hole_count;
    bool is_at_end; /* undecided for lack of input, not because it was given up */
    bool is_presumed;
} verdict;

/* Orders verdicts the same way for any number of shards. Those that are equal to it differ in
 * supplied values, and are in one shard. */
int verdict_compare(const void *a, const void *b);

typedef struct {
    heap heap;
    vector verdicts; /* verdict, in order */
    vector packed;   /* bytes */
    vector holes;    /* hole */
} outcome;

/* Adds the valuation to a verdict, and to one that is undecided or presumed the holes within its
 * rule's reach. `start` is the first position that the rule has seen. */
void outcome_add(outcome *out, verdict added, const rule_plan *rule, const value *valuation,
                 const timeline *timeline, position start);
/* The same in steps: the verdict, and then up to HOLES_REPORTED holes in the room. */
verdict *outcome_append(outcome *out, verdict added, const value *valuation);

static inline hole *outcome_hole_room(outcome *out) {
    return vector_reserve(&out->heap, &out->holes, sizeof(hole), HOLES_REPORTED);
}

static inline void outcome_keep_holes(outcome *out, verdict *last, size_t count) {
    out->holes.count += count;
    last->hole_count = (uint8_t)count;
}

/* Sorts the verdicts of each message. */
void outcome_sort(outcome *out);
/* For verdicts in any order, no two of which differ only in supplied values. */
void outcome_sort_whole(outcome *out);

#endif
