/* The work that is done on a batch, stage by stage. These know nothing of threads: each runs where
 * the pipeline calls it, and returns false if memory ran out. They are never inlined, so that
 * profiles show each by itself. */
#ifndef FLOE_SHARD_STAGES_H
#define FLOE_SHARD_STAGES_H

#include "columns/columns.h"
#include "sequencer/sequencer.h"
#include "sequencer/settler.h"
#include "shard/batch.h"

typedef struct {
    heap heap;
    arena arena;
    settler settler;
    sequencer sequencer;
    uint64_t next_at;
    bool stops_on_error, has_stopped, finds_first_open;
} sequencing;

typedef struct {
    heap heap;
    graph *graph;
} shard;

/* Parses the batch, and routes it if it has a router. */
__attribute__((noinline)) bool stage_parse(batch *batch);
/* Batches pass through these in their order. */
__attribute__((noinline)) bool stage_sequence(sequencing *state, batch *batch);
__attribute__((noinline)) bool stage_monitor(shard *shard, unsigned number, batch *batch);

/* Between batches, before the shard's verdicts are counted. */
bool stage_settle(shard *shard);

/* For sequenced batches, in their order. */
void epoch_add_batch(epoch *to, const batch *added);

/* The steps of columns/columns.h. The last is for those that one thread takes after the rounds. */
__attribute__((noinline)) bool stage_begin_epoch(columns *all, const epoch *begun);
__attribute__((noinline)) bool stage_run_round(columns *all, unsigned shard, unsigned round);
__attribute__((noinline)) bool stage_between_epochs(columns *all, void (*work)(columns *all));

#endif
