/* The inside of a graph, for its main loop and for saving it. */
#ifndef FLOE_GRAPH_SHARD_STATE_H
#define FLOE_GRAPH_SHARD_STATE_H

#include "graph/collector.h"
#include "graph/graph.h"

struct graph {
    arena arena;
    timeline timeline;
    restart_table restarts;
    calculator calculator;
    knowledge known;
    searcher *searcher;
    deriver *deriver; /* NULL if the plan has no derivation */
    core *core;
    collector collector;
    uint64_t at; /* the present message */
    floe_time next_giving_up;
    cancellation cancellation;
    uint64_t cancelled_at;
    prefetcher prefetcher;
    waker waker;
};

#endif
