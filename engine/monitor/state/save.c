#include "monitor/state/snapshot.h"

#include "base/error.h"
#include "monitor/setup/identity.h"
#include "saved/outline.h"
#include "saved/timelines.h"

shard_set monitor_shards(floe_monitor *monitor) {
    pipeline *pipeline = &monitor->pipeline;
    graph **graphs = heap_alloc(&monitor->scratch, pipeline->lane_count * sizeof(graph *));
    pipeline->sequencing->heap.escape = &monitor->escape;
    for (unsigned i = 0; i < pipeline->lane_count; i++) {
        pipeline->lanes[i]->shard.heap.escape = &monitor->escape;
        graphs[i] = pipeline->lanes[i]->shard.graph;
    }
    return (shard_set){&monitor->routing, graphs};
}

columns *monitor_columns(floe_monitor *monitor) {
    columns *operators = monitor->pipeline.epochs.columns;
    if (operators)
        columns_set_escape(operators, &monitor->escape);
    return operators;
}

void monitor_collect(floe_monitor *monitor) {
    monitor_submit(monitor);
    monitor_batch(monitor, false)->input.collects = true;
    monitor_submit(monitor);
    monitor_drain(monitor);
    if (monitor_columns(monitor))
        columns_collect(monitor_columns(monitor));
}

static saved_role role_in(const schema *schema, role asked) {
    return !schema_has_role(schema, asked) ? ROLE_IS_DATA
           : schema->is_doubtful[asked]    ? ROLE_IS_IN_DOUBT
                                           : ROLE_IS_SURE;
}

static outline outline_of_settings(const floe_monitor *monitor) {
    const char *zone = monitor->settings.texts[OPTION_TIME_ZONE];
    return (outline){{[SAVED_MESSAGES] = monitor->earlier_messages + monitor->messages,
                      [SAVED_HAS_ENDED] = monitor->has_ended,
                      [SAVED_PARTITION] = monitor->routing.partition.index,
                      [SAVED_PARTITIONS] = monitor->routing.partition.count,
                      [SAVED_TIME_UNIT] = monitor->rules->unit,
                      [SAVED_FIRST_SEQ] = monitor->settings.numbers[OPTION_FIRST_SEQ],
                      [SAVED_IS_STRICT] = monitor->timeline.strict_time,
                      [SAVED_PRESUMES] = monitor->timeline.presumes_empty,
                      [SAVED_MAX_DELAY] = monitor->timeline.max_delay,
                      [SAVED_GIVE_UP_AFTER] = monitor->timeline.give_up_after,
                      [SAVED_IS_DATED] = monitor->knows_if_dated ? 1U + monitor->is_dated : 0,
                      [SAVED_SOURCE_ROLE] = role_in(&monitor->schema, ROLE_SOURCE),
                      [SAVED_SEQ_ROLE] = role_in(&monitor->schema, ROLE_SEQ),
                      [SAVED_DECLARATIONS] = declarations_hash(monitor->rules)},
                     .time_zone = slice_of(zone ? zone : "UTC")};
}

static source_outline outline_of_source(const floe_monitor *monitor, size_t source) {
    const sequencer *sequencer = &monitor->pipeline.sequencing->sequencer;
    const source_log *log = &sequencer->timeline.sources[source];
    uint64_t rank = log->highest - log->pages.zero_tie - log->run_base;
    return (source_outline){
        names_at(&monitor->sources, source), rank ? rank + sequencer->first_seq - 1 : 0,
        source_log_count_holes(log, timeline_horizon_time(&sequencer->timeline)),
        source_log_is_closed(log)};
}

/* Without admission, verdicts have counted on there being no newcomer at all so far. */
static void outline_progress(floe_monitor *monitor, outline *made) {
    const sequencer *sequencer = &monitor->pipeline.sequencing->sequencer;
    const timeline *timeline = &sequencer->timeline;
    made->numbers[SAVED_EARLIEST] = sequencer->earliest;
    made->numbers[SAVED_LATEST] = timeline->latest;
    made->numbers[SAVED_HORIZON] = timeline_horizon_time(timeline);
    made->numbers[SAVED_ADMISSION] =
        timeline->settings.admits ? timeline_admission(timeline) : timeline->latest + 1;
    for (size_t source = 0; source < timeline->settings.source_count; source++)
        *(source_outline *)vector_push(&monitor->scratch, &made->sources, sizeof(source_outline)) =
            outline_of_source(monitor, source);
    for (size_t rule = 0; rule < monitor->rules->plan.rules.count; rule++) {
        rule_outline *added = vector_push(&monitor->scratch, &made->rules, sizeof *added);
        *added = (rule_outline){slice_of(floe_rule_name(monitor->rules, rule)),
                                .identity = rule_identity(&monitor->scratch, monitor->rules, rule)};
        for (size_t truth = 0; truth < 3; truth++)
            added->counts[truth] =
                monitor->tallies[rule].earlier[truth] + monitor->tallies[rule].counts[truth];
        added->counts[FLOE_TRUE] += monitor_held_in_shards(monitor, rule);
    }
    made->numbers[SAVED_OPEN_VERDICTS] = monitor_open_verdicts(monitor);
}

/* Where inputs are merged, the merge has settled their years. */
static void save_settler(saver *to, const floe_monitor *monitor) {
    const settler *own = &monitor->pipeline.sequencing->settler;
    const calendar *used =
        monitor->calendar.latest > own->calendar.latest ? &monitor->calendar : &own->calendar;
    save_number(to, (uint64_t)used->start);
    save_number(to, used->latest);
    for (size_t source = 0; source < monitor->timeline.source_count; source++) {
        save_number(to, own->sources[source].times.previous);
        save_number(to, own->sources[source].numbers.count);
        save_number(to, own->sources[source].numbers.least);
        save_number(to, own->sources[source].numbers.most);
    }
}

bool monitor_write_state(floe_monitor *monitor, floe_write_callback write, void *context,
                         bool *is_referenced) {
    state_saver to = {{&monitor->scratch, write, .context = context},
                      monitor_layout(monitor),
                      .is_referenced = is_referenced};
    outline first = outline_of_settings(monitor);
    outline_progress(monitor, &first);
    saver_start(&to.bytes, MONITOR_KIND);
    save_outline(&to.bytes, &first);
    for (size_t rule = 0; rule < first.rules.count; rule++)
        save_position(&to, monitor->starts ? monitor->starts[rule] : 0);
    save_settler(&to.bytes, monitor);
    save_timeline(&to, &monitor->pipeline.sequencing->sequencer, monitor_replayed(monitor, 0));
    save_contents(monitor, &to);
    return saver_finish(&to.bytes);
}

typedef struct {
    floe_write_callback write;
    void *context;
    bool is_written;
} saving;

/* Before the first message, not even the sources are settled. */
static bool write_blank_state(floe_monitor *monitor, const saving *asked) {
    saver to = {&monitor->scratch, asked->write, .context = asked->context};
    outline only = outline_of_settings(monitor);
    saver_start(&to, MONITOR_KIND);
    save_outline(&to, &only);
    return saver_finish(&to);
}

static void save(floe_monitor *monitor, void *context) {
    saving *asked = context;
    if (monitor->release_held)
        monitor->release_held(monitor);
    monitor_submit(monitor);
    monitor_drain(monitor);
    if (!monitor->messages && !monitor->earlier_messages) {
        asked->is_written = write_blank_state(monitor, asked);
    } else {
        monitor_collect(monitor);
        asked->is_written =
            monitor_write_state(monitor, asked->write, asked->context,
                                heap_alloc(&monitor->scratch, monitor->timeline.source_count));
    }
    heap_free_all(&monitor->scratch);
}

floe_status floe_save(floe_monitor *monitor, floe_write_callback write, void *context) {
    saving asked = {write, context, false};
    bool has_finished = monitor->has_finished;
    if (has_finished && monitor->status == FLOE_ERROR_STOPPED)
        monitor->status = FLOE_OK;
    floe_status status = monitor_run(monitor, save, &asked);
    if (status != FLOE_OK)
        return status;
    monitor->status = has_finished ? FLOE_ERROR_STOPPED : FLOE_OK;
    return asked.is_written
               ? FLOE_OK
               : error_set(&monitor->error, FLOE_ERROR_STATE, "the state could not be written");
}
