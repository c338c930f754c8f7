/* The work that is done on a batch, stage by stage. These know nothing of threads: each runs where
 * the pipeline calls it, and returns false if memory ran out. */
#ifndef FLOE_SHARD_STAGES_H
#define FLOE_SHARD_STAGES_H

#include "shard/batch.h"

typedef struct {
    heap heap;
    arena arena;
    sequencer sequencer;
    uint64_t next_at;
    bool stops_on_error, has_stopped;
} sequencing;

typedef struct {
    heap heap;
    graph *graph;
} shard;

/* Parses the batch, and routes it if it has a router. */
bool stage_parse(batch *batch);
/* Batches pass through these in their order. */
bool stage_sequence(sequencing *state, batch *batch);
bool stage_monitor(shard *shard, unsigned number, batch *batch);

#endif
