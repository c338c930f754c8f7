/* Starting and stopping a monitor's stages, which wait for its first input. */
#include "monitor/monitor.h"

#include "graph/saving.h"

#include <stdlib.h>

int compare_source_names(const void *a, const void *b) {
    return strcmp(((const slice *)a)->text, ((const slice *)b)->text);
}

static void sort_sources(floe_monitor *monitor) {
    if (!names_count(&monitor->sources) || monitor->timeline.admits)
        monitor_add_source(monitor, slice_of(""));
    name_set unsorted = monitor->sources;
    size_t count = monitor->timeline.source_count = names_count(&unsorted);
    qsort(unsorted.slices.items, count, sizeof(slice), compare_source_names);
    monitor->sources = (name_set){.seed = monitor->routing.seed};
    for (size_t i = 0; i < count; i++)
        monitor_add_source(monitor, names_at(&unsorted, i));
    names_free(&monitor->heap, &unsorted);
}

static unsigned shards_for_search(const routing *routing, unsigned threads) {
    unsigned rules = 0;
    for (size_t i = 0; i < routing->plan->rules.count; i++)
        if (rule_is_searched(routing, i))
            rules += plan_rule(routing->plan, i)->shard_key == NO_KEY ? 1 : threads;
    return rules < threads ? rules : threads;
}

static unsigned shards_for_operators(const plan *plan, unsigned threads) {
    size_t useful = 0;
    for (size_t id = 0; id < plan->operators.count; id++)
        useful += operator_key_width(plan_operator(plan, id)) ? threads : 1;
    return (unsigned)size_min(size_min(useful, threads), MOST_COLUMN_SHARDS);
}

/* Operators seek only violations. */
static void choose_shards(floe_monitor *monitor) {
    routing *routing = &monitor->routing;
    unsigned threads = monitor->pipeline.threads;
    bool uses_operators =
        !routing->reports_held && !routing->is_idle && history_can_serve(&monitor->timeline);
    routing->column_shards = uses_operators ? shards_for_operators(routing->plan, threads) : 0;
    routing->shards = shards_for_search(routing, threads);
    /* A router has a shard only for its timeline, from which its state is saved. */
    if (monitor->settings.role == AS_ROUTER || monitor->settings.role == AS_LIVE_ROUTER)
        routing->shards = monitor->settings.role == AS_LIVE_ROUTER || monitor->timeline.admits;
}

static void start_sequencing(floe_monitor *monitor) {
    sequencing *state = heap_alloc(&monitor->heap, sizeof *state);
    *state = (sequencing){.heap = {.budget = &monitor->budget, .escape = &monitor->escape},
                          .arena.heap = &state->heap,
                          .next_at = 1,
                          .finds_first_open = monitor->listener.on_violation,
                          .stops_on_error = !monitor->settings.numbers[OPTION_ON_ERROR]};
    monitor->pipeline.sequencing = state;
    sequencer_start(&state->sequencer, &state->arena, &monitor->timeline,
                    routing_timelines(&monitor->routing),
                    monitor->settings.numbers[OPTION_FIRST_SEQ], monitor->rules->unit);
    state->sequencer.max_skew = monitor->max_skew;
    state->sequencer.skips_disorder = monitor->skips_disorder;
    state->settler = (settler){
        monitor->calendar,
        heap_alloc(&state->heap, monitor->timeline.source_count * sizeof(settled_source)), false};
    bool *is_named = heap_alloc(&state->heap, monitor->timeline.source_count);
    for (size_t i = 0; i < monitor->timeline.source_count; i++)
        is_named[i] = names_find(&monitor->named, names_at(&monitor->sources, i)) != NO_NAME;
    state->sequencer.is_named = is_named;
}

/* A lane outlasts its graph, since it counts the batches. */
static void start_shards(floe_monitor *monitor) {
    pipeline *pipeline = &monitor->pipeline;
    const routing *routing = &monitor->routing;
    if (!pipeline->lanes)
        pipeline->lanes = heap_alloc(&monitor->heap, routing->shards * sizeof(lane *));
    while (pipeline->lane_count < routing->shards) {
        lane *added = heap_alloc(&monitor->heap, sizeof *added);
        pipeline->lanes[pipeline->lane_count++] = added;
    }
    for (unsigned i = 0; i < routing->shards; i++) {
        shard *started = &pipeline->lanes[i]->shard;
        started->heap = (heap){.budget = &monitor->budget, .escape = &monitor->escape};
        started->graph = graph_new(&started->heap, routing, i, &monitor->timeline, monitor->starts,
                                   &monitor->is_cancelled);
    }
}

static void start_operators(floe_monitor *monitor) {
    epoch_lane *own = &monitor->pipeline.epochs;
    own->heap = (heap){.budget = &monitor->budget, .escape = &monitor->escape};
    own->shards = monitor->routing.column_shards;
    if (own->shards)
        columns_new(&own->columns, &own->heap, &monitor->routing, &monitor->timeline,
                    monitor->starts, &monitor->is_cancelled);
}

/* The search needs enough batches for the others to go on while one shard collects. The operators'
 * shards go in step, and need only an epoch and the next; a shorter ring stays in the cache. */
static size_t ring_size_for(size_t threads, const routing *routing) {
    if (threads == 1)
        return 1;
    return routing->column_shards && !routing->shards
               ? size_min(2 * threads + 4, 2 * (size_t)MOST_EPOCH_BATCHES)
               : threads + 14;
}

static void start_ring(floe_monitor *monitor) {
    pipeline *pipeline = &monitor->pipeline;
    size_t size = ring_size_for(pipeline->threads, &monitor->routing);
    pipeline->ring = heap_alloc(&monitor->heap, size * sizeof(batch *));
    while (pipeline->ring_size < size) {
        batch *added = heap_alloc(&monitor->heap, sizeof *added);
        pipeline->ring[pipeline->ring_size++] = added;
        batch_start(added, &monitor->budget, &monitor->escape, &monitor->schema, &monitor->routing);
        added->reader.sources = &monitor->sources;
        added->reader.admits = monitor->timeline.admits;
    }
}

static void close_unnamed_sources(floe_monitor *monitor) {
    pipeline *pipeline = &monitor->pipeline;
    sequencer *sequencer = &pipeline->sequencing->sequencer;
    for (size_t source = 0; source < monitor->timeline.source_count; source++) {
        if (sequencer->is_named[source])
            continue;
        sequencer->timeline.sources[source].last_hole = span_empty();
        for (unsigned i = 0; i < pipeline->lane_count; i++)
            graph_timeline(pipeline->lanes[i]->shard.graph)->sources[source].last_hole =
                span_empty();
    }
}

void monitor_engage(floe_monitor *monitor, void *unused) {
    (void)unused;
    if (monitor->is_engaged)
        return;
    sort_sources(monitor);
    if (!monitor->pipeline.ring)
        choose_shards(monitor);
    start_sequencing(monitor);
    start_shards(monitor);
    start_operators(monitor);
    if (monitor->timeline.admits)
        close_unnamed_sources(monitor);
    if (!monitor->pipeline.ring)
        start_ring(monitor);
    monitor->is_engaged = true;
}

timeline *monitor_replayed(const floe_monitor *monitor, unsigned number) {
    const pipeline *pipeline = &monitor->pipeline;
    return number < pipeline->lane_count ? graph_timeline(pipeline->lanes[number]->shard.graph)
                                         : columns_timeline(pipeline->epochs.columns);
}

uint64_t monitor_held_in_shards(const floe_monitor *monitor, size_t rule) {
    const pipeline *pipeline = &monitor->pipeline;
    uint64_t held = pipeline->epochs.columns ? columns_held(pipeline->epochs.columns, rule) : 0;
    for (unsigned i = 0; i < pipeline->lane_count; i++)
        held += graph_held(pipeline->lanes[i]->shard.graph, rule);
    return held;
}

uint64_t monitor_open_verdicts(const floe_monitor *monitor) {
    const pipeline *pipeline = &monitor->pipeline;
    uint64_t open = pipeline->epochs.columns
                        ? columns_open_verdicts(pipeline->epochs.columns, 0, MAX_RULES)
                        : 0;
    for (unsigned i = 0; i < pipeline->lane_count; i++)
        open += graph_open_verdicts(pipeline->lanes[i]->shard.graph);
    return open;
}

void monitor_disengage(floe_monitor *monitor) {
    pipeline *pipeline = &monitor->pipeline;
    monitor->is_engaged = false;
    for (unsigned i = 0; i < pipeline->lane_count; i++) {
        graph_stop(pipeline->lanes[i]->shard.graph);
        heap_free_all(&pipeline->lanes[i]->shard.heap);
        pipeline->lanes[i]->shard.graph = NULL;
    }
    columns_stop(pipeline->epochs.columns);
    heap_free_all(&pipeline->epochs.heap);
    pipeline->epochs.columns = NULL;
    if (pipeline->sequencing)
        heap_free_all(&pipeline->sequencing->heap);
    heap_free(&monitor->heap, pipeline->sequencing, sizeof(sequencing));
    pipeline->sequencing = NULL;
}

/* Returns whether there was a batch to deliver. */
