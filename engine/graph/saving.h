/* Saving what all shards know, by key, and dealing it out to other shards.
 *
 * The caller's thread does it, while no other is at work. Failures leave through the escapes of the
 * shards' heaps and of the saver's or loader's. */
#ifndef FLOE_GRAPH_SAVING_H
#define FLOE_GRAPH_SAVING_H

#include "graph/graph.h"
#include "saved/positions.h"

typedef struct {
    const routing *routing;
    graph **graphs; /* by shard */
} shard_set;

timeline *graph_timeline(graph *graph);
void graph_add_run(graph *graph, restart added);

/* The rows that are kept, and the open verdicts. */
void save_shards(const shard_set *all, state_saver *to);

#define NO_RULE UINT32_MAX

/* `rules` has for each saved rule its place now, or NO_RULE. With `is_addition`, the shards have
 * loaded another partition's state before. */
void load_shards(const shard_set *all, state_loader *from, const uint32_t *rules, size_t rule_count,
                 bool is_addition);

#endif
