#include "monitor/monitor.h"

const char *floe_source_name(const floe_monitor *monitor, size_t source) {
    return monitor->is_engaged && source < names_count(&monitor->sources)
               ? names_at(&monitor->sources, source).text
               : NULL;
}

static uint64_t count_open_gaps(const timeline *timeline) {
    uint64_t count = 0;
    for (size_t i = 0; i < timeline->settings.source_count; i++)
        count += source_log_count_holes(&timeline->sources[i],
                                        position_time(timeline_horizon(timeline)));
    return count;
}

static uint64_t lag_of(const timeline *timeline, size_t source) {
    if (source >= timeline->settings.source_count)
        return 0;
    return time_subtract(timeline->latest, position_time(timeline->sources[source].last_hole.from));
}

static uint64_t count_in_engine(const floe_monitor *monitor, floe_statistic statistic,
                                size_t index) {
    const sequencer *sequencer = &monitor->pipeline.sequencing->sequencer;
    switch (statistic) {
    case FLOE_REPEATS:
        return sequencer->repeats;
    case FLOE_LATE_MESSAGES:
        return sequencer->late;
    case FLOE_OPEN_GAPS:
        return monitor->pipeline.has_failed ? 0 : count_open_gaps(&sequencer->timeline);
    case FLOE_SOURCE_LAG:
        return lag_of(&sequencer->timeline, index);
    case FLOE_OPEN_VERDICTS:
        return monitor_open_verdicts(monitor);
    case FLOE_RULE_HELD:
        return monitor->tallies[index].counts[FLOE_TRUE] + monitor_held_in_shards(monitor, index);
    case FLOE_RULE_FAILED:
        return monitor->tallies[index].counts[FLOE_FALSE];
    case FLOE_RULE_UNDECIDED:
        return monitor->tallies[index].counts[FLOE_UNDECIDED];
    default:
        return 0;
    }
}

bool monitor_was_cut_short(const floe_monitor *monitor, uint64_t *unfinished) {
    const columns *operators = monitor->pipeline.epochs.columns;
    uint64_t first =
        operators && columns_cancelled_at(operators) ? columns_cancelled_at(operators) : UINT64_MAX;
    for (unsigned i = 0; monitor->is_engaged && i < monitor->pipeline.lane_count; i++) {
        uint64_t own = graph_cancelled_at(monitor->pipeline.lanes[i]->shard.graph);
        first = own && own < first ? own : first;
    }
    uint64_t last = monitor->earlier_messages + monitor->messages;
    *unfinished = first <= last ? last - first + 1 : 0;
    return first != UINT64_MAX;
}

interval monitor_times(const floe_monitor *monitor) {
    return monitor->is_engaged && !monitor->pipeline.has_failed
               ? sequencer_times(&monitor->pipeline.sequencing->sequencer)
               : (interval){1, 0};
}

static void run_out_of_memory(floe_monitor *monitor, void *unused) {
    (void)unused;
    heap_fail(&monitor->heap);
}

static void settle_shards(floe_monitor *monitor) {
    if (monitor->is_engaged && !pipeline_settle(&monitor->pipeline))
        monitor_run(monitor, run_out_of_memory, NULL);
}

uint64_t floe_count(floe_monitor *monitor, floe_statistic statistic, size_t index) {
    /* Either way no thread is at work afterwards, so their state can be read. */
    if (floe_flush(monitor) != FLOE_OK)
        pipeline_stop(&monitor->pipeline);
    if (statistic == FLOE_OPEN_VERDICTS || statistic == FLOE_RULE_HELD)
        settle_shards(monitor);
    bool is_of_rule = statistic >= FLOE_RULE_HELD && statistic <= FLOE_RULE_UNDECIDED;
    switch (statistic) {
    case FLOE_MESSAGES:
        return monitor->messages;
    case FLOE_BAD_MESSAGES:
        return monitor->bad_messages;
    case FLOE_OTHER_LINES:
        return monitor->other_lines;
    case FLOE_MEMORY:
        return atomic_load(&monitor->budget.used);
    default:
        return !monitor->is_engaged || (is_of_rule && !floe_rule_name(monitor->rules, index))
                   ? 0
                   : count_in_engine(monitor, statistic, index);
    }
}
