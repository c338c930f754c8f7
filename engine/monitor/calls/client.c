/* The calls of client.h that only read or set a monitor's fields. */
#include "graph/derived_saving.h"
#include "monitor/stream.h"

monitor_setup monitor_setup_of(const floe_monitor *monitor) {
    return (monitor_setup){.rules = monitor->rules,
                           .partition = monitor->routing.partition,
                           .memory_limit = monitor->budget.limit,
                           .threads = monitor->pipeline.threads,
                           .skips_bad_messages = monitor->settings.numbers[OPTION_ON_ERROR],
                           .has_closed_end = monitor->timeline.closed_end,
                           .admits_sources = monitor->timeline.admits,
                           .has_give_up_option = monitor->settings.texts[OPTION_GIVE_UP_AFTER],
                           .has_sources_option = monitor->settings.texts[OPTION_SOURCES],
                           .has_listener = monitor->listener.on_batch};
}

monitor_progress monitor_progress_of(const floe_monitor *monitor) {
    const pipeline *pipeline = &monitor->pipeline;
    return (monitor_progress){
        .status = monitor->status,
        .messages = monitor->messages,
        .has_undelivered = monitor->filling || pipeline->retired < pipeline->submitted,
        .has_history = monitor->messages || monitor->earlier_messages,
        .is_dated = monitor->is_dated,
        .ranks_are_numbers = !monitor->timeline.max_delay && !monitor->restarts.count,
        .pauses = monitor->pauses,
        .has_finished = monitor->has_finished,
        .has_overflowed = monitor->has_overflowed};
}

stream_progress stream_progress_of(const floe_stream *stream) {
    return (stream_progress){.name = stream->origin.name,
                             .format = stream->framer.format,
                             .unfinished = stream->framer.pending.count,
                             .is_broken = stream->framer.is_broken};
}

const rule_tally *monitor_tally(const floe_monitor *monitor, size_t rule) {
    return &monitor->tallies[rule];
}

size_t monitor_peak_memory(const floe_monitor *monitor) {
    return atomic_load(&monitor->budget.peak);
}

calculator monitor_calculator(const floe_monitor *monitor, heap *heap) {
    return calculator_for(heap, &monitor->routing);
}

const name_set *monitor_sources(const floe_monitor *monitor) {
    return &monitor->sources;
}

const timeline *monitor_timeline(const floe_monitor *monitor) {
    return monitor_layout(monitor);
}

/* A finished monitor's threads are idle. */
timeline *monitor_final_timeline(const floe_monitor *monitor, jmp_buf *escape) {
    timeline *replayed = monitor_replayed(monitor, 0);
    replayed->store.arena->heap->escape = escape;
    return replayed;
}

bool monitor_awaits(const floe_monitor *monitor, size_t source) {
    return !monitor->timeline.admits ||
           !source_log_is_closed(&monitor_layout(monitor)->sources[source]);
}

void monitor_listen(floe_monitor *monitor, order_listener listener) {
    monitor->listener = listener;
}

void monitor_expect_sequel(floe_monitor *monitor) {
    monitor->pauses = !monitor->timeline.closed_end;
}

void monitor_name_unnamed(floe_monitor *monitor, const char *source) {
    monitor->name_of_unnamed = source;
}

void monitor_deliver_undecided(floe_monitor *monitor) {
    monitor->delivers_undecided = true;
}

void monitor_show_reading(floe_monitor *monitor, field_listener listener, void *context) {
    monitor->shows_reading = true;
    monitor->schema.on_field = listener;
    monitor->schema.field_context = context;
}

void monitor_keep_derived(floe_monitor *monitor) {
    monitor->routing.keeps_derived = true;
}

position monitor_each_change(floe_monitor *monitor, const derivation *of, change_visitor *visit,
                             void *context) {
    graph *graphs[MAX_THREADS];
    shard_set all = {&monitor->routing, graphs};
    for (unsigned i = 0; i < monitor->routing.shards; i++)
        graphs[i] = monitor->pipeline.lanes[i]->shard.graph;
    shards_each_change(&all, of, visit, context);
    return shards_last_derived(&all, of);
}

static void add_sources(floe_monitor *monitor, void *context) {
    const name_set *sources = *(const name_set **)context;
    for (size_t i = 0; i < names_count(sources); i++)
        monitor_add_source(monitor, names_at(sources, i));
}

floe_status monitor_add_sources(floe_monitor *monitor, const name_set *sources) {
    return monitor_run(monitor, add_sources, (void *)&sources);
}

floe_status monitor_only_order(floe_monitor *monitor, const name_set *sources) {
    monitor->routing.is_idle = true;
    monitor->timeline.reach = TIME_INFINITE;
    return monitor_add_sources(monitor, sources);
}

floe_status monitor_start(floe_monitor *monitor) {
    return monitor_run(monitor, monitor_engage, NULL);
}

void monitor_cancel(floe_monitor *monitor) {
    atomic_store(&monitor->is_cancelled, true);
}
