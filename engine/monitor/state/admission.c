/* Giving newcomers a name, before the sequencer meets them; see sequencer/fleet.h. */
#include "monitor/state/snapshot.h"

/* Without giving up, a repeat may come at any time, so so many are remembered for its sake. */
enum { REMEMBERED_SOURCES = 1024 };

/* Whether it is as good as one that nobody has heard of, unless something names its messages. */
static bool is_long_gone(const floe_monitor *monitor, const timeline *replayed, size_t source) {
    const source_log *log = &replayed->sources[source];
    floe_time last = source_log_latest(log);
    if (!source_log_is_closed(log) || monitor->pipeline.sequencing->sequencer.is_named[source])
        return false;
    if (log->highest == log->pages.zero_tie)
        return true;
    return last < timeline_admission(replayed) &&
           (timeline_gives_up(replayed) ? last < position_time(replayed->floor)
                                        : replayed->settings.source_count > REMEMBERED_SOURCES &&
                                              !source_log_count_holes(log, 0));
}

static name_set sources_to_keep(floe_monitor *monitor, const bool *is_needed,
                                const name_set *added) {
    const timeline *replayed = graph_timeline(monitor->pipeline.lanes[0]->shard.graph);
    name_set kept = {.seed = monitor->sources.seed};
    for (size_t source = 0; source < names_count(&monitor->sources); source++)
        if (!source || is_needed[source] || !is_long_gone(monitor, replayed, source))
            names_add(&monitor->heap, &kept, names_at(&monitor->sources, source));
    for (size_t i = 0; i < names_count(added) && names_count(&kept) < MAX_ADMITTED_SOURCES; i++)
        names_add(&monitor->heap, &kept, names_at(added, i));
    return kept;
}

/* These are no part of a saved state, or count as an earlier run's there. */
static void keep_counts_of_shards(floe_monitor *monitor) {
    for (unsigned i = 0; i < monitor->pipeline.lane_count; i++) {
        const graph *graph = monitor->pipeline.lanes[i]->shard.graph;
        calculator_add_faults(&monitor->pipeline.ring[0]->router.out.calculator,
                              graph_calculator(graph));
        for (size_t rule = 0; rule < monitor->rules->plan.rules.count; rule++)
            monitor->tallies[rule].counts[FLOE_TRUE] += graph_held(graph, rule);
    }
}

/* No batch is under way. One must be submitted before anything else is asked of the shards. */
static void rebuild_with(floe_monitor *monitor, const name_set *added, bool *is_needed) {
    pipeline *pipeline = &monitor->pipeline;
    memory_file saved = {.heap = &monitor->scratch};
    uint64_t repeats = pipeline->sequencing->sequencer.repeats;
    uint64_t late = pipeline->sequencing->sequencer.late;
    shard_set all = monitor_shards(monitor);
    for (unsigned i = 0; i < pipeline->lane_count; i++)
        graph_collect(all.graphs[i]);
    monitor_write_state(monitor, memory_write, &saved, is_needed);
    keep_counts_of_shards(monitor);
    name_set kept = sources_to_keep(monitor, is_needed, added);
    monitor_disengage(monitor);
    names_free(&monitor->heap, &monitor->sources);
    monitor->sources = kept;
    monitor_rebuild(monitor, &saved);
    pipeline->sequencing->sequencer.repeats = repeats;
    pipeline->sequencing->sequencer.late = late;
    for (size_t i = 0; i < pipeline->ring_size; i++)
        pipeline->ring[i]->reader.source_names = (name_cache){0};
    heap_free_all(&monitor->scratch);
}

void admit_sources_of(floe_monitor *monitor, batch *filled) {
    reader *parsed = &filled->reader;
    batch_parse(filled);
    if (!filled->is_typed && names_count(&parsed->found)) {
        monitor_drain(monitor);
        bool *is_needed = heap_alloc(&monitor->scratch, names_count(&monitor->sources));
        for (size_t i = 0; i < parsed->messages.count; i++)
            is_needed[batch_message(filled, i)->stamp.source] = true;
        rebuild_with(monitor, &parsed->found, is_needed);
        batch_parse(filled);
    }
    names_free(parsed->heap, &parsed->found);
    filled->is_read = true;
}

void admit_source(floe_monitor *monitor, slice name) {
    monitor_engage(monitor, NULL);
    if (names_find(&monitor->sources, name) != NO_NAME)
        return;
    name_set added = {0};
    monitor_submit(monitor);
    monitor_drain(monitor);
    names_add(&monitor->scratch, &added, name);
    rebuild_with(monitor, &added, heap_alloc(&monitor->scratch, names_count(&monitor->sources)));
}
