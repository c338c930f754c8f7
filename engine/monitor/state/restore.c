#include "monitor/state/snapshot.h"

#include "monitor/setup/identity.h"
#include "monitor/state/changed_rules.h"
#include "monitor/state/old_verdicts.h"
#include "saved/timelines.h"
#include "sequencer/fleet.h"

#include <inttypes.h>

typedef enum {
    RESTORES_FIRST,
    RESTORES_ADDITION, /* another partition's state, which has the same timeline */
    RESTORES_OWN       /* what the monitor has just saved itself */
} restoring_kind;

typedef struct {
    floe_monitor *monitor;
    restoring_kind kind;
    state_loader from;
    outline saved;
    saved_rule *rules;
} restoring;

static void refuse_state(void *monitor, const char *cause) {
    monitor_fail(monitor, FLOE_ERROR_STATE, "the saved state %s", cause);
}

static void require_same(const restoring *by, bool is_same, const char *flag) {
    if (!is_same)
        monitor_fail(by->monitor, FLOE_ERROR_STATE,
                     "the saved state was made with another %s, which cannot change: give it as "
                     "before, or start a new state",
                     flag);
}

static void check_settings(const restoring *by) {
    const floe_monitor *monitor = by->monitor;
    const uint64_t *saved = by->saved.numbers;
    const char *zone = monitor->settings.texts[OPTION_TIME_ZONE];
    require_same(by, saved[SAVED_TIME_UNIT] == monitor->rules->unit, "--time-unit");
    require_same(by, saved[SAVED_FIRST_SEQ] == monitor->settings.numbers[OPTION_FIRST_SEQ],
                 "--first-seq");
    require_same(by, saved[SAVED_IS_STRICT] == monitor->timeline.strict_time, "--strict-time");
    require_same(by, saved[SAVED_PRESUMES] <= monitor->timeline.presumes_empty, "--presume-empty");
    require_same(by, slice_equal(by->saved.time_zone, slice_of(zone ? zone : "UTC")),
                 "--time-zone");
}

static void adopt_role(schema *schema, role adopted, uint64_t saved) {
    if (saved == ROLE_IS_DATA && !schema->is_named[adopted])
        schema_drop_role(schema, adopted);
    schema->is_doubtful[adopted] &= saved == ROLE_IS_IN_DOUBT;
}

/* What the options leave open stays as it was. */
static void adopt_settings(const restoring *by) {
    floe_monitor *monitor = by->monitor;
    const uint64_t *saved = by->saved.numbers;
    if (!monitor->settings.texts[OPTION_MAX_DELAY])
        monitor->timeline.max_delay = saved[SAVED_MAX_DELAY];
    if (!monitor->settings.texts[OPTION_GIVE_UP_AFTER])
        monitor->timeline.give_up_after = saved[SAVED_GIVE_UP_AFTER];
    monitor->timeline.least_horizon = saved[SAVED_HORIZON];
    monitor->timeline.least_admission = saved[SAVED_ADMISSION];
    monitor_check_admission(monitor);
    if (by->kind == RESTORES_OWN)
        return;
    adopt_role(&monitor->schema, ROLE_SOURCE, saved[SAVED_SOURCE_ROLE]);
    adopt_role(&monitor->schema, ROLE_SEQ, saved[SAVED_SEQ_ROLE]);
    monitor->knows_if_dated = saved[SAVED_IS_DATED];
    monitor->is_dated = saved[SAVED_IS_DATED] > 1;
    monitor->has_ended = saved[SAVED_HAS_ENDED];
    monitor->earlier_messages = saved[SAVED_MESSAGES];
}

static void add_saved_sources(const restoring *by) {
    floe_monitor *monitor = by->monitor;
    for (size_t i = 0; i < by->saved.sources.count; i++) {
        const source_outline *each = (const source_outline *)by->saved.sources.items + i;
        if (names_count(&monitor->named) && !monitor->timeline.admits && !each->has_left &&
            names_find(&monitor->named, each->name) == NO_NAME)
            monitor_fail(monitor, FLOE_ERROR_STATE,
                         "the saved state has the source '%s', which --sources lacks: name it "
                         "until it has said goodbye, or give --admit-sources",
                         excerpt_of(each->name).text);
        names_add(&monitor->heap, &monitor->sources, each->name);
    }
}

/* Each saved partition's counts and old verdicts go on in one of those that there are now. */
static void adopt_rules(restoring *by) {
    floe_monitor *monitor = by->monitor;
    partition own = monitor->routing.partition;
    bool has_directory = by->from.bytes.version > 1;
    by->rules = match_saved_rules(monitor, &by->saved,
                                  has_directory && !by->saved.numbers[SAVED_HAS_ENDED]);
    if (by->kind == RESTORES_OWN || by->saved.numbers[SAVED_PARTITION] % own.count != own.index)
        return;
    for (saved_rule *each = by->rules; each < by->rules + by->saved.rules.count; each++) {
        each->is_reported = has_directory;
        for (size_t truth = 0; each->is_same && truth < 3; truth++)
            monitor->tallies[each->now].earlier[truth] += each->outline->counts[truth];
    }
}

static void match_sources(restoring *by) {
    floe_monitor *monitor = by->monitor;
    uint32_t *sources = heap_alloc(&monitor->scratch, by->saved.sources.count * sizeof *sources);
    for (size_t i = 0; i < by->saved.sources.count; i++)
        sources[i] = names_find(&monitor->sources,
                                ((const source_outline *)by->saved.sources.items)[i].name);
    by->from.sources = sources;
    by->from.source_count = by->saved.sources.count;
    by->from.layout = monitor_layout(monitor);
}

static void load_starts(restoring *by) {
    for (size_t i = 0; i < by->saved.rules.count; i++) {
        position start = load_position(&by->from);
        if (by->rules[i].is_same || (by->kind == RESTORES_FIRST && by->rules[i].now != NO_RULE))
            by->monitor->starts[by->rules[i].now] = start;
    }
}

static void load_settler(restoring *by) {
    loader *in = &by->from.bytes;
    settler *own = &by->monitor->pipeline.sequencing->settler;
    by->monitor->calendar.start = own->calendar.start = (int)load_below(in, 12 * 10000);
    by->monitor->calendar.latest = own->calendar.latest = load_number(in);
    for (size_t i = 0; i < by->from.source_count; i++) {
        settled_source loaded = {.times.previous = load_number(in)};
        loaded.numbers.count = load_number(in);
        loaded.numbers.least = load_number(in);
        loaded.numbers.most = load_number(in);
        if (by->from.sources[i] != NO_SOURCE)
            own->sources[by->from.sources[i]] = loaded;
    }
}

/* A source that is newly named is waited for from where a newcomer would be. */
static void start_new_source(const restoring *by, const restored_timelines *all, size_t source) {
    for (size_t i = 0;
         (all->sequencer->is_named[source] || !by->monitor->timeline.admits) && i < all->count;
         i++) {
        source_log *log = &all->timelines[i]->sources[source];
        source_log_heartbeat(&all->timelines[i]->store, log,
                             position_at(by->saved.numbers[SAVED_ADMISSION], log->highest));
    }
}

static void resume_sequencer(const restoring *by, const restored_timelines *all,
                             const shard_set *shards) {
    floe_monitor *monitor = by->monitor;
    sequencer *sequencer = all->sequencer;
    bool *was_saved = heap_alloc(&monitor->scratch, monitor->timeline.source_count);
    for (size_t i = 0; i < by->from.source_count; i++)
        if (by->from.sources[i] != NO_SOURCE)
            was_saved[by->from.sources[i]] = true;
    for (size_t source = 0; source < monitor->timeline.source_count; source++) {
        if (!was_saved[source])
            start_new_source(by, all, source);
        if (!source_log_is_closed(&sequencer->timeline.sources[source]))
            fleet_watch(sequencer, (uint16_t)source);
    }
    for (size_t i = 0; i < sequencer->new_runs.count; i++) {
        restart run = ((const restart *)sequencer->new_runs.items)[i];
        restarts_add(&monitor->heap, &monitor->restarts, run);
        for (unsigned shard = 0; shard < monitor->routing.shards; shard++)
            graph_add_run(shards->graphs[shard], run);
    }
    sequencer->new_runs.count = 0;
    sequencer->earliest = by->saved.numbers[SAVED_EARLIEST];
    sequencer->has_admitted = sequencer->timeline.latest;
    sequencer->has_ended = monitor->has_ended;
    sequencer->quick_ranks = monitor->has_ended ? 0 : sequencer->quick_ranks;
    monitor->pipeline.sequencing->next_at = by->saved.numbers[SAVED_MESSAGES] + 1;
}

static void load_timelines(restoring *by, const shard_set *shards) {
    floe_monitor *monitor = by->monitor;
    restored_timelines all = {
        &monitor->pipeline.sequencing->sequencer,
        heap_alloc(&monitor->scratch,
                   (1 + routing_timelines(&monitor->routing)) * sizeof(timeline *)),
        by->kind == RESTORES_ADDITION ? 0 : 1 + routing_timelines(&monitor->routing),
        by->saved.numbers[SAVED_DECLARATIONS] == declarations_hash(monitor->rules)};
    for (size_t i = 0; i < all.count; i++) {
        all.timelines[i] =
            i ? monitor_replayed(monitor, (unsigned)i - 1) : &all.sequencer->timeline;
        all.timelines[i]->latest = by->saved.numbers[SAVED_LATEST];
    }
    load_timeline(&by->from, &all);
    if (all.count)
        resume_sequencer(by, &all, shards);
}

static void start_reading(restoring *by, floe_read_callback read, void *context) {
    by->from.bytes =
        (loader){&by->monitor->scratch, read, context, refuse_state, .fail_context = by->monitor};
    loader_start(&by->from.bytes, MONITOR_KIND);
    by->saved = load_outline(&by->from.bytes, &by->monitor->scratch);
}

static void load_the_rest(restoring *by) {
    floe_monitor *monitor = by->monitor;
    adopt_rules(by);
    if (by->kind != RESTORES_ADDITION) {
        adopt_settings(by);
        if (!monitor->starts)
            monitor->starts =
                heap_alloc(&monitor->heap, monitor->rules->plan.rules.count * sizeof(position));
        monitor_engage(monitor, NULL);
    }
    shard_set shards = monitor_shards(monitor);
    monitor_columns(monitor);
    match_sources(by);
    load_starts(by);
    load_settler(by);
    load_timelines(by, &shards);
    load_contents(monitor, &by->from, by->rules, by->saved.rules.count,
                  by->kind == RESTORES_ADDITION);
    loader_finish(&by->from.bytes, false);
    if (by->kind == RESTORES_FIRST)
        start_changed_rules(monitor, by->rules, by->saved.rules.count);
}

void monitor_rebuild(floe_monitor *monitor, memory_file *saved) {
    restoring by = {.monitor = monitor, .kind = RESTORES_OWN};
    restarts_free(&monitor->heap, &monitor->restarts);
    start_reading(&by, memory_read, saved);
    load_the_rest(&by);
}

typedef struct {
    floe_read_callback read;
    void *const *contexts;
    size_t count;
} restore_request;

static void check_partition(const restoring *by, size_t place, size_t count) {
    partition own = by->monitor->routing.partition;
    partition saved = {(uint32_t)by->saved.numbers[SAVED_PARTITION],
                       (uint32_t)by->saved.numbers[SAVED_PARTITIONS]};
    bool is_among_all = saved.count == count && saved.index == place;
    if (!is_among_all && (count > 1 || saved.count != own.count || saved.index != own.index))
        monitor_fail(by->monitor, FLOE_ERROR_STATE,
                     "the saved state has only the share of --partition %" PRIu32 "/%" PRIu32
                     ": give that flag",
                     saved.index + 1, saved.count);
}

static void name_unnamed(const restoring *by) {
    source_outline *first = by->saved.sources.items;
    if (by->monitor->name_of_unnamed && by->saved.sources.count == 1 && !first->name.length)
        first->name = slice_of(by->monitor->name_of_unnamed);
}

/* Partitions may have dropped different sources, so all outlines are read first. */
static void restore(floe_monitor *monitor, void *context) {
    const restore_request *asked = context;
    if (monitor->is_engaged)
        monitor_fail(monitor, FLOE_ERROR_STATE,
                     "a state can be restored only before the first message");
    restoring *parts = heap_alloc(&monitor->scratch, asked->count * sizeof *parts);
    for (size_t i = 0; i < asked->count; i++) {
        parts[i] = (restoring){.monitor = monitor, .kind = i ? RESTORES_ADDITION : RESTORES_FIRST};
        start_reading(&parts[i], asked->read, asked->contexts[i]);
        load_require(&parts[i].from.bytes, parts[i].saved.numbers[SAVED_MESSAGES] ==
                                               parts->saved.numbers[SAVED_MESSAGES]);
        if (!parts[i].saved.sources.count)
            continue;
        name_unnamed(&parts[i]);
        check_settings(&parts[i]);
        check_partition(&parts[i], i, asked->count);
        add_saved_sources(&parts[i]);
    }
    for (size_t i = 0; i < asked->count; i++) {
        if (parts[i].saved.sources.count)
            load_the_rest(&parts[i]);
        else
            loader_finish(&parts[i].from.bytes, false);
    }
    heap_free_all(&monitor->scratch);
    if (!monitor->is_engaged)
        return;
    monitor_batch(monitor, false); /* empty, for the shards to judge their nodes */
    monitor_submit(monitor);
    monitor_drain(monitor);
    monitor->deliver_first = monitor->old_verdicts.count ? old_verdicts_deliver : NULL;
}

floe_status monitor_restore_all(floe_monitor *monitor, floe_read_callback read,
                                void *const *contexts, size_t count) {
    return monitor_run(monitor, restore, &(restore_request){read, contexts, count});
}

floe_status floe_restore(floe_monitor *monitor, floe_read_callback read, void *context) {
    return monitor_restore_all(monitor, read, &context, 1);
}
