/* One run that goes on in another monitor. */
#include "monitor/problems.h"
#include "monitor/state/snapshot.h"
#include "monitor/stream.h"

static void inherit_tally(floe_monitor *monitor, rule_tally *own, const floe_monitor *old,
                          size_t rule) {
    rule_tally taken = old->tallies[rule];
    taken.counts[FLOE_TRUE] += monitor_held_in_shards(old, rule);
    for (size_t truth = 0; truth < 3; truth++)
        taken.counts[truth] += own->counts[truth];
    for (size_t i = 0; i < taken.missing_count; i++)
        taken.missing[i].source =
            heap_text(&monitor->heap, taken.missing[i].source, strlen(taken.missing[i].source));
    *own = taken;
}

static void inherit_tallies(floe_monitor *monitor, const floe_monitor *old) {
    name_set names = {0};
    for (size_t rule = 0; floe_rule_name(old->rules, rule); rule++)
        names_add(&monitor->heap, &names, slice_of(floe_rule_name(old->rules, rule)));
    for (size_t rule = 0; floe_rule_name(monitor->rules, rule); rule++) {
        uint32_t before = names_find(&names, slice_of(floe_rule_name(monitor->rules, rule)));
        if (before != NO_NAME)
            inherit_tally(monitor, &monitor->tallies[rule], old, before);
    }
    names_free(&monitor->heap, &names);
}

static bool has_same_fields(const event_declaration *a, const event_declaration *b) {
    for (size_t i = 0; a->field_count == b->field_count && i < a->field_count; i++)
        if (!slice_equal(a->fields[i].name, b->fields[i].name) ||
            a->fields[i].type != b->fields[i].type)
            return false;
    return a->field_count == b->field_count;
}

/* What the warnings go by. */
static void inherit_sightings(reader *own, const reader *old) {
    const catalog *now = own->schema->catalog;
    const catalog *before = old->schema->catalog;
    for (size_t id = 0; id < now->events.count; id++) {
        const event_declaration *event = catalog_event(now, id);
        uint32_t was = names_find(&before->event_names, event->name);
        if (was == NO_NAME || !has_same_fields(event, catalog_event(before, was)))
            continue;
        own->matches[id] += old->matches[was];
        for (size_t i = 0; i < event->field_count; i++)
            own->kinds[event->first_field + i] |=
                old->kinds[catalog_event(before, was)->first_field + i];
    }
    for (size_t id = 0; id < names_count(&now->tested_names); id++) {
        uint32_t was = names_find(&before->tested_names, names_at(&now->tested_names, id));
        if (was != NO_NAME)
            own->tested[id] |= old->tested[was] & (now == before ? UINT8_MAX : WAS_PRESENT);
    }
}

static void inherit_counts(floe_monitor *monitor, void *context) {
    const floe_monitor *old = context;
    if (!monitor->is_engaged)
        return;
    sequencer *sequencer = &monitor->pipeline.sequencing->sequencer;
    monitor->messages = old->messages;
    monitor->earlier_messages = old->earlier_messages;
    monitor->bad_messages = old->bad_messages;
    monitor->other_lines = old->other_lines;
    monitor->restart_count = old->restart_count;
    monitor->warned = old->warned;
    sequencer->repeats = old->pipeline.sequencing->sequencer.repeats;
    sequencer->late = old->pipeline.sequencing->sequencer.late;
    inherit_tallies(monitor, old);
    for (size_t i = 0; i < old->pipeline.ring_size; i++)
        inherit_sightings(&monitor->pipeline.ring[0]->reader, &old->pipeline.ring[i]->reader);
    if (monitor->rules == old->rules)
        monitor_add_faults(old, &monitor->pipeline.ring[0]->router.out.calculator);
}

/* Before the first message a state is blank, and lacks what a survey has found. Under the same
 * rules, the caller surveys again. */
static void inherit_survey(floe_monitor *monitor, const floe_monitor *old) {
    if (old->messages || old->earlier_messages || monitor->rules == old->rules)
        return;
    monitor->timeline.max_delay = old->timeline.max_delay;
    if (!old->timeline.admits)
        monitor_add_sources(monitor, &old->sources);
}

floe_status monitor_succeed(floe_monitor *monitor, floe_monitor *old, const name_set *sources) {
    heap room = {.budget = &old->budget, .escape = &old->escape};
    memory_file saved = {.heap = &room};
    floe_status status = floe_save(old, memory_write, &saved);
    monitor->pauses = old->pauses;
    inherit_survey(monitor, old);
    if (status == FLOE_OK && monitor_add_sources(monitor, sources) == FLOE_OK &&
        floe_restore(monitor, memory_read, &saved) == FLOE_OK)
        monitor_run(monitor, inherit_counts, old);
    heap_free_all(&room);
    return status == FLOE_OK ? monitor->status : status;
}

static void check_header(floe_monitor *monitor, const floe_stream *of) {
    csv_layout read = {.header = of->framer.layout->header};
    const char *missing = csv_read_header(&monitor->scratch, &monitor->schema, read.header, &read)
                              ? csv_missing_column(&monitor->schema, &read)
                              : "for the time";
    heap_free_all(&monitor->scratch);
    if (missing)
        monitor_fail(monitor, FLOE_ERROR_RULES, "the header of %s has no column '%s'",
                     excerpt_of(slice_of(of->origin.name)).text,
                     excerpt_of(slice_of(missing)).text);
}

static void take_streams(floe_monitor *monitor, void *context) {
    floe_monitor *old = context;
    for (const floe_stream *each = old->streams; each; each = each->next)
        if (each->intake == &old->intake && each->framer.layout)
            check_header(monitor, each);
    for (floe_stream *each = old->streams, *next = NULL; each; each = next) {
        next = each->next;
        if (each->intake == &old->intake)
            stream_move(each, monitor);
    }
}

floe_status monitor_take_streams(floe_monitor *monitor, floe_monitor *old) {
    return monitor_run(monitor, take_streams, old);
}
