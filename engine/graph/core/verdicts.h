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
/* Sorts the verdicts of each message. */
void outcome_sort(outcome *out);

#endif
