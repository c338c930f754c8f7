/* One shard's monitor: the paper's graph, for all rules and the valuations that the shard owns.
 *
 * It replays every arrival, runs the tasks that were routed to it, and reports each verdict at the
 * message that decides it. It lives on its heap and goes with it. One thread at a time. */
#ifndef FLOE_GRAPH_GRAPH_H
#define FLOE_GRAPH_GRAPH_H

#include "graph/facts.h"
#include "rules/task.h"
#include "timeline/timeline.h"

typedef struct graph graph;

/* Where a message's events lie in the arrays of its batch. */
typedef struct {
    uint32_t first_fact, fact_count, first_index, index_count;
} content;

typedef struct {
    const fact *facts;
    const value *values;
    const uint64_t *index;
} content_arrays;

static inline facts facts_of(const content_arrays *arrays, content of) {
    return (facts){arrays->facts + of.first_fact, arrays->values, arrays->index + of.first_index,
                   of.fact_count, of.index_count};
}

typedef struct {
    uint64_t first_at;
    const arrival *arrivals;
    size_t count;
    content_arrays arrays;
    const content *contents; /* by message; only of those that have tasks */
    const task *tasks;       /* one more follows them, whose message is NO_MESSAGE */
    size_t task_count;
    const task *common; /* those that all shards get and the clerk may file; likewise */
    size_t common_count;
    const value *bound;
} workload;

static inline const value *task_values(const workload *work, const task *given) {
    return (given->values & IN_TUPLE ? work->arrays.values : work->bound) +
           (given->values & ~IN_TUPLE);
}

enum { HOLES_REPORTED = 4 };

typedef struct {
    uint64_t at;
    position place;
    size_t values, holes; /* where they start in the outcome */
    uint32_t ordinal;
    uint16_t rule;
    uint8_t truth, hole_count;
    bool is_at_end; /* undecided because the input ended, not because it was given up */
} verdict;

/* Orders verdicts the same way for any number of shards. */
int verdict_compare(const void *a, const void *b);

typedef struct {
    heap heap;
    vector verdicts; /* verdict, in order */
    vector packed;   /* bytes */
    vector holes;    /* hole */
} outcome;

graph *graph_new(heap *heap, const plan *plan, const timeline_settings *settings, uint64_t seed,
                 bool reports_held);
/* Replaces what `out` holds. Failures leave through the escape of either heap. */
void graph_run(graph *graph, const workload *work, outcome *out);

/* Brings the two counts below up to date. Failures leave through the escape of its heap. */
void graph_settle(graph *graph);
/* True verdicts that were counted instead of reported. */
uint64_t graph_held(const graph *graph, size_t rule);
uint64_t graph_open_verdicts(const graph *graph);

#endif
