/* One run that goes on in another monitor. */
#include "monitor/problems.h"
#include "monitor/state/snapshot.h"

/* The state has the sum of all runs, as that of earlier ones. */
static void inherit_tally(floe_monitor *monitor, rule_tally *own, const rule_tally *old) {
    rule_tally taken = *old;
    for (size_t truth = 0; truth < 3; truth++)
        taken.counts[truth] =
            own->counts[truth] + time_subtract(own->earlier[truth], old->earlier[truth]);
    for (size_t i = 0; i < taken.missing_count; i++)
        taken.missing[i].source =
            heap_text(&monitor->heap, old->missing[i].source, strlen(old->missing[i].source));
    *own = taken;
}

/* What the closing warnings go by. */
static void inherit_sightings(const floe_monitor *monitor, const floe_monitor *old) {
    const catalog *catalog = &monitor->rules->plan.catalog;
    reader *own = &monitor->pipeline.ring[0]->reader;
    for (size_t i = 0; i < old->pipeline.ring_size; i++) {
        const reader *each = &old->pipeline.ring[i]->reader;
        for (size_t id = 0; id < catalog->events.count; id++) {
            const event_declaration *event = catalog_event(catalog, id);
            own->occurs[id] |= each->occurs[id];
            for (size_t k = event->first_field; k < event->first_field + event->field_count; k++)
                own->kinds[k] |= each->kinds[k];
        }
        for (size_t id = 0; id < names_count(&catalog->tested_names); id++)
            own->tested[id] |= each->tested[id];
    }
    monitor_add_faults(old, &monitor->pipeline.ring[0]->router.out.calculator);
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
    for (size_t rule = 0; rule < monitor->rules->plan.rules.count; rule++)
        inherit_tally(monitor, &monitor->tallies[rule], &old->tallies[rule]);
    inherit_sightings(monitor, old);
}

floe_status monitor_succeed(floe_monitor *monitor, floe_monitor *old, const name_set *sources) {
    heap room = {&old->budget, &old->escape, NULL};
    memory_file saved = {.heap = &room};
    floe_status status = floe_save(old, memory_write, &saved);
    monitor->pauses = old->pauses;
    if (status == FLOE_OK && monitor_add_sources(monitor, sources) == FLOE_OK &&
        floe_restore(monitor, memory_read, &saved) == FLOE_OK)
        monitor_run(monitor, inherit_counts, old);
    heap_free_all(&room);
    return status == FLOE_OK ? monitor->status : status;
}
