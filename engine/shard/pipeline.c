#include "shard/pipeline.h"

#include <signal.h>

enum {
    STACK_SIZE = 8 << 20,
    /* Waking a thread takes longer than a batch this small, so it stays with the caller. */
    SMALL_BATCH_BYTES = 8 << 10,
    SMALL_BATCH_MESSAGES = 200
};

static batch **place_of(const pipeline *pipeline, uint64_t number) {
    return &pipeline->ring[number % pipeline->ring_size];
}

static batch *batch_at(const pipeline *pipeline, uint64_t number) {
    return *place_of(pipeline, number);
}

static bool is_small(const batch *checked) {
    return checked->is_typed ? checked->reader.messages.count < SMALL_BATCH_MESSAGES
                             : checked->input.text.count < SMALL_BATCH_BYTES &&
                                   !checked->input.is_end && !checked->input.collects;
}

/* Called with the lock held, like all that follows up to `work`. */
static bool can_sequence(const pipeline *pipeline) {
    return !pipeline->is_sequencing && pipeline->sequenced < pipeline->submitted &&
           batch_at(pipeline, pipeline->sequenced)->is_parsed;
}

static bool can_run_lane(const pipeline *pipeline, const lane *checked) {
    return !checked->is_busy && checked->done < pipeline->sequenced;
}

/* With many shards it waits for more batches, as long as more are on their way. */
static bool can_begin_epoch(const pipeline *pipeline) {
    const epoch_lane *own = &pipeline->epochs;
    uint64_t ready = pipeline->sequenced - own->done;
    return own->columns && !own->epoch.batch_count && ready &&
           (2 * ready >= own->shards ||
            (pipeline->is_awaited && pipeline->sequenced == pipeline->submitted));
}

static bool has_work(const pipeline *pipeline) {
    bool has_any = pipeline->previews || pipeline->parsing < pipeline->submitted ||
                   can_sequence(pipeline) || pipeline->epochs.untaken || can_begin_epoch(pipeline);
    for (unsigned number = 0; !has_any && number < pipeline->lane_count; number++)
        has_any = can_run_lane(pipeline, pipeline->lanes[number]);
    return has_any;
}

/* A thread that takes a stage wakes the next, if more are left. So none is woken for nothing. */
static void offer_work(pipeline *pipeline, bool is_little) {
    if (pipeline->idle && !is_little && has_work(pipeline))
        pthread_cond_signal(&pipeline->work_ready);
}

static void begin_stage(pipeline *pipeline, bool is_little) {
    offer_work(pipeline, is_little);
    if (pipeline->caller_waits && has_work(pipeline))
        pthread_cond_signal(&pipeline->work_done);
    pthread_mutex_unlock(&pipeline->lock);
}

static void end_stage(pipeline *pipeline, bool succeeded) {
    pthread_mutex_lock(&pipeline->lock);
    pipeline->has_failed |= !succeeded;
}

static void parse(pipeline *pipeline, batch *parsed) {
    begin_stage(pipeline, is_small(parsed));
    end_stage(pipeline, stage_parse(parsed));
    parsed->is_parsed = true;
}

static uint64_t warmth(const pipeline *pipeline, const batch *of, unsigned thread) {
    return of->turn + (of->parser == thread ? pipeline->ring_size / 2 : 0);
}

/* A whole ring of parsed batches would not fit in the cache, but mostly only a few are past
 * parsing. So the next text moves into the waiting batch whose arrays this thread wrote most
 * recently. */
static batch *take_unparsed(pipeline *pipeline, unsigned thread) {
    batch **next = place_of(pipeline, pipeline->parsing++);
    batch **warmest = next;
    /* Each is used once, or else a stall at any later time could raise the peak of memory. */
    bool may_move = (*next)->turn && !(*next)->is_typed && !(*next)->is_read;
    for (uint64_t n = pipeline->parsing; may_move && n < pipeline->submitted; n++) {
        batch **other = place_of(pipeline, n);
        if (!(*other)->is_typed && !(*other)->is_read &&
            warmth(pipeline, *other, thread) > warmth(pipeline, *warmest, thread))
            warmest = other;
    }
    batch *taken = *warmest;
    batch_input later = taken->input;
    taken->input = (*next)->input;
    (*next)->input = later;
    *warmest = *next;
    *next = taken;
    taken->parser = thread;
    taken->turn = pipeline->parsing;
    return taken;
}

static bool try_parse(pipeline *pipeline, unsigned thread) {
    batch *preview = pipeline->previews;
    if (preview) {
        pipeline->previews = preview->next;
        parse(pipeline, preview);
    } else if (pipeline->parsing < pipeline->submitted) {
        parse(pipeline, take_unparsed(pipeline, thread));
    } else {
        return false;
    }
    return true;
}

static bool try_sequence(pipeline *pipeline) {
    if (!can_sequence(pipeline))
        return false;
    batch *next = batch_at(pipeline, pipeline->sequenced);
    pipeline->is_sequencing = true;
    begin_stage(pipeline, is_small(next));
    end_stage(pipeline, stage_sequence(pipeline->sequencing, next));
    pipeline->is_sequencing = false;
    pipeline->sequenced++;
    return true;
}

static bool try_shard(pipeline *pipeline, unsigned number) {
    lane *lane = pipeline->lanes[number];
    if (!can_run_lane(pipeline, lane))
        return false;
    batch *next = batch_at(pipeline, lane->done);
    lane->is_busy = true;
    begin_stage(pipeline, is_small(next));
    end_stage(pipeline, stage_monitor(&lane->shard, number, next));
    lane->is_busy = false;
    lane->done++;
    return true;
}

static void start_round(epoch_lane *own, unsigned round) {
    own->round = round;
    own->untaken = own->unfinished = (1U << own->shards) - 1;
}

/* An epoch leaves half the ring to the batches that are parsed meanwhile. */
static bool try_begin_epoch(pipeline *pipeline) {
    epoch_lane *own = &pipeline->epochs;
    size_t most = size_min(MOST_EPOCH_BATCHES, (pipeline->ring_size + 1) / 2);
    if (!can_begin_epoch(pipeline))
        return false;
    own->is_small = true;
    for (uint64_t next = own->done; next < pipeline->sequenced && own->epoch.batch_count < most;
         next++) {
        epoch_add_batch(&own->epoch, batch_at(pipeline, next));
        own->is_small &= is_small(batch_at(pipeline, next));
    }
    begin_stage(pipeline, own->is_small);
    end_stage(pipeline, stage_begin_epoch(own->columns, &own->epoch));
    start_round(own, 0);
    return true;
}

static void end_epoch(pipeline *pipeline) {
    epoch_lane *own = &pipeline->epochs;
    if (columns_must_end(own->columns) && !pipeline->has_failed) {
        begin_stage(pipeline, own->is_small);
        end_stage(pipeline, stage_between_epochs(own->columns, columns_end));
    }
    own->done += own->epoch.batch_count;
    own->epoch.batch_count = 0;
}

/* Runs one of the shards that have a bit. */
static bool try_round(pipeline *pipeline, uint32_t shards) {
    epoch_lane *own = &pipeline->epochs;
    if (!(own->untaken & shards))
        return false;
    unsigned shard = (unsigned)__builtin_ctz(own->untaken & shards);
    unsigned round = own->round;
    own->untaken &= ~(1U << shard);
    begin_stage(pipeline, own->is_small);
    end_stage(pipeline, stage_run_round(own->columns, shard, round));
    own->unfinished &= ~(1U << shard);
    if (!own->unfinished && round + 1 < columns_rounds(own->columns))
        start_round(own, round + 1);
    else if (!own->unfinished)
        end_epoch(pipeline);
    return true;
}

static bool oldest_is_done(const pipeline *pipeline) {
    for (unsigned number = 0; number < pipeline->lane_count; number++)
        if (pipeline->lanes[number]->done == pipeline->retired)
            return false;
    return (pipeline->epochs.columns ? pipeline->epochs.done : pipeline->sequenced) >
           pipeline->retired;
}

/* Runs one stage, the one that holds up most. The caller also reads and writes, so where there are
 * fewer shards than threads it has none of its own. */
static bool work(pipeline *pipeline, unsigned thread) {
    if (pipeline->has_failed)
        return false;
    if (pipeline->retired == pipeline->submitted)
        return try_parse(pipeline, thread);
    unsigned own = pipeline->threads - 1 - thread;
    if ((own < pipeline->lane_count && try_shard(pipeline, own)) ||
        (own < pipeline->epochs.shards && try_round(pipeline, 1U << own)) ||
        try_begin_epoch(pipeline) || try_sequence(pipeline) || try_parse(pipeline, thread) ||
        try_round(pipeline, UINT32_MAX))
        return true;
    for (unsigned number = 0; number < pipeline->lane_count; number++)
        if (try_shard(pipeline, number))
            return true;
    return false;
}

static void tell_caller(pipeline *pipeline) {
    if (pipeline->caller_waits &&
        (pipeline->has_failed || !pipeline->is_awaited || oldest_is_done(pipeline)))
        pthread_cond_signal(&pipeline->work_done);
}

static void *run_worker(void *context) {
    const worker *self = context;
    pipeline *pipeline = self->pipeline;
    pthread_mutex_lock(&pipeline->lock);
    while (!pipeline->is_closing) {
        if (work(pipeline, self->number)) {
            tell_caller(pipeline);
            continue;
        }
        pipeline->idle++;
        pthread_cond_wait(&pipeline->work_ready, &pipeline->lock);
        pipeline->idle--;
    }
    pthread_mutex_unlock(&pipeline->lock);
    return NULL;
}

bool pipeline_start(pipeline *pipeline, heap *heap, unsigned threads) {
    pipeline->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    pipeline->work_ready = pipeline->work_done = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    pipeline->workers = heap_alloc(heap, threads * sizeof(worker));
    pipeline->threads = threads;
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    /* Signals are the host's business, so workers inherit a mask that blocks them all. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (; pipeline->started + 1 < threads; pipeline->started++) {
        worker *added = &pipeline->workers[pipeline->started];
        *added = (worker){.pipeline = pipeline, .number = pipeline->started + 1};
        if (pthread_create(&added->thread, &attributes, run_worker, added) != 0)
            break;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return pipeline->started + 1 == threads;
}

void pipeline_stop(pipeline *pipeline) {
    if (!pipeline->started)
        return;
    pthread_mutex_lock(&pipeline->lock);
    pipeline->is_closing = true;
    pthread_cond_broadcast(&pipeline->work_ready);
    pthread_mutex_unlock(&pipeline->lock);
    while (pipeline->started)
        pthread_join(pipeline->workers[--pipeline->started].thread, NULL);
}

batch *pipeline_next(const pipeline *pipeline) {
    bool is_full = pipeline->submitted - pipeline->retired == pipeline->ring_size;
    return is_full ? NULL : batch_at(pipeline, pipeline->submitted);
}

void pipeline_submit(pipeline *pipeline) {
    pthread_mutex_lock(&pipeline->lock);
    offer_work(pipeline, is_small(batch_at(pipeline, pipeline->submitted++)));
    pthread_mutex_unlock(&pipeline->lock);
}

static void work_or_wait(pipeline *pipeline) {
    if (work(pipeline, 0))
        return;
    pipeline->caller_waits = true;
    pthread_cond_wait(&pipeline->work_done, &pipeline->lock);
    pipeline->caller_waits = false;
}

batch *pipeline_oldest(pipeline *pipeline, bool wait) {
    if (pipeline->retired == pipeline->submitted)
        return NULL;
    pthread_mutex_lock(&pipeline->lock);
    pipeline->is_awaited = wait;
    while (wait && !pipeline->has_failed && !oldest_is_done(pipeline))
        work_or_wait(pipeline);
    pipeline->is_awaited = false;
    if (wait) /* what the caller's last stage has made ready */
        offer_work(pipeline, pipeline->retired + 1 == pipeline->submitted);
    bool is_ready = !pipeline->has_failed && oldest_is_done(pipeline);
    pthread_mutex_unlock(&pipeline->lock);
    return is_ready ? batch_at(pipeline, pipeline->retired) : NULL;
}

void pipeline_retire(pipeline *pipeline) {
    pthread_mutex_lock(&pipeline->lock);
    pipeline->retired++;
    pthread_mutex_unlock(&pipeline->lock);
}

bool pipeline_settle(pipeline *pipeline) {
    pthread_mutex_lock(&pipeline->lock);
    for (unsigned number = 0; number < pipeline->lane_count && !pipeline->has_failed; number++)
        pipeline->has_failed = !stage_settle(&pipeline->lanes[number]->shard);
    if (pipeline->epochs.columns && !pipeline->has_failed)
        pipeline->has_failed = !stage_between_epochs(pipeline->epochs.columns, columns_review);
    bool succeeded = !pipeline->has_failed;
    pthread_mutex_unlock(&pipeline->lock);
    return succeeded;
}

void pipeline_preview(pipeline *pipeline, batch *batch) {
    pthread_mutex_lock(&pipeline->lock);
    batch->next = NULL;
    *(pipeline->previews ? pipeline->previews_end : &pipeline->previews) = batch;
    pipeline->previews_end = &batch->next;
    offer_work(pipeline, is_small(batch));
    pthread_mutex_unlock(&pipeline->lock);
}

bool pipeline_await_preview(pipeline *pipeline, const batch *batch) {
    pthread_mutex_lock(&pipeline->lock);
    while (!pipeline->has_failed && !batch->is_parsed)
        work_or_wait(pipeline);
    bool succeeded = !pipeline->has_failed;
    pthread_mutex_unlock(&pipeline->lock);
    return succeeded;
}
