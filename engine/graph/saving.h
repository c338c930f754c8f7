/* Saving what the shards of the search know, by key, and dealing it out to other shards.
 *
 * The caller's thread does it, while no other is at work. Failures leave through the escapes of the
 * shards' heaps and of the saver's or loader's. */
#ifndef FLOE_GRAPH_SAVING_H
#define FLOE_GRAPH_SAVING_H

#include "graph/graph.h"
#include "saved/verdicts.h"

typedef struct {
    const routing *routing;
    graph **graphs; /* by shard */
} shard_set;

timeline *graph_timeline(graph *graph);
void graph_add_run(graph *graph, restart added);

/* The last position in a gap that was abandoned, or 0. */
position shards_last_abandoned(const shard_set *all);
/* For NULL, these two take the table of all time points. `room` is for one row. */
void save_searched_rows(const shard_set *all, const relation *of, state_saver *to, value *room);
/* With `may_repeat`, the shards may have it already. */
void load_searched_row(const shard_set *all, const relation *of, position at, const value *values,
                       uint8_t flags, bool may_repeat);

void save_searched_verdicts(const shard_set *all, state_saver *to);
/* Before any verdict is loaded. */
void shards_resume_giving_up(const shard_set *all, position last_abandoned);
/* For one of this partition's. */
void load_searched_verdict(const shard_set *all, state_loader *from, const verdict_head *head);
void shards_finish_loading(const shard_set *all);

#endif
