/* Threads, and the ring of batches that they work on.
 *
 *   retired <= done by every shard <= sequenced <= parsed (in any order) <= submitted
 *
 * One lock guards these counters and nothing else. A thread takes it once for each stage of a
 * batch; the stage's data then belongs to that thread alone. Any thread may run any stage, but each
 * has a shard of its own that it prefers, for its cache's sake. The monitor's caller is thread 0:
 * it works whenever it would otherwise wait, and only it calls these functions.
 *
 * The shards of the search take one batch after another, each at its own pace. Those of the
 * operators take all sequenced batches as one epoch, and go through its rounds together; a thread
 * that would wait for the end of a round parses later batches. */
#ifndef FLOE_SHARD_PIPELINE_H
#define FLOE_SHARD_PIPELINE_H

#include "shard/stages.h"

#include <pthread.h>

typedef struct {
    struct pipeline *pipeline;
    unsigned number;
    pthread_t thread;
} worker;

typedef struct {
    shard shard;
    uint64_t done;
    bool is_busy;
} lane;

/* Beyond so many, an epoch would give each too little to pay for its turn. */
enum { MOST_COLUMN_SHARDS = 16 };

/* The operators, which take an epoch of batches at a time. */
typedef struct {
    heap heap;
    columns *columns; /* NULL if they are not used */
    unsigned shards;
    uint64_t done; /* batches */
    epoch epoch;   /* it has none while there is no epoch */
    bool is_small;
    unsigned round;
    uint32_t untaken, unfinished; /* a bit for each shard, in that round */
} epoch_lane;

typedef struct pipeline {
    pthread_mutex_t lock;
    pthread_cond_t work_ready, work_done;
    worker *workers;
    unsigned threads, started, idle;
    bool is_closing, has_failed, caller_waits;

    batch **ring;
    size_t ring_size;
    uint64_t submitted, parsing, sequenced, retired;
    bool is_sequencing;
    sequencing *sequencing;
    lane **lanes;
    unsigned lane_count;
    epoch_lane epochs;
    bool is_awaited; /* the caller submits nothing until a batch is done */
    batch *previews, **previews_end;
} pipeline;

/* Starts the threads. Returns false if it cannot; stop the pipeline either way. */
bool pipeline_start(pipeline *pipeline, heap *heap, unsigned threads);
/* Joins the threads. Afterwards the caller may free batches, shards and the sequencing. */
void pipeline_stop(pipeline *pipeline);

/* The batch to fill next, or NULL while the ring is full. The ring must have been set. */
batch *pipeline_next(const pipeline *pipeline);
void pipeline_submit(pipeline *pipeline);
/* The oldest batch, once all are done with it. Returns NULL after a failure, if there is none, or,
 * without `wait`, if it is not ready. */
batch *pipeline_oldest(pipeline *pipeline, bool wait);
void pipeline_retire(pipeline *pipeline);

/* Makes the shards' counts exact, while no thread is at work. Returns false after a failure. */
bool pipeline_settle(pipeline *pipeline);

/* Has a batch from outside the ring parsed, and no more. Awaiting returns false after a failure. */
void pipeline_preview(pipeline *pipeline, batch *batch);
bool pipeline_await_preview(pipeline *pipeline, const batch *batch);

#endif
