/* What a router's monitor tells its slicer. */
#include "monitor/setup/identity.h"
#include "monitor/slices/state.h"

void options_make_router(floe_options *options, bool is_live) {
    settings *given = &options->settings;
    given->role = is_live ? AS_LIVE_ROUTER : AS_ROUTER;
    if (is_live && !given->is_given[OPTION_ON_ERROR])
        given->numbers[OPTION_ON_ERROR] = true;
    if (is_live && !given->texts[OPTION_SOURCES] && !given->texts[OPTION_ADMIT_SOURCES])
        given->texts[OPTION_ADMIT_SOURCES] =
            given->texts[OPTION_GIVE_UP_AFTER] ? given->texts[OPTION_GIVE_UP_AFTER] : "200000d";
}

uint64_t timestamp_line_hash(const catalog *catalog) {
    slice parts[] = {catalog->timestamp.regex ? regex_source(catalog->timestamp.regex)
                                              : slice_of(""),
                     slice_of(catalog->timestamp.column ? catalog->timestamp.column : ""),
                     slice_of(catalog->time_format ? catalog->time_format : "")};
    uint64_t hash = 0;
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        hash = hash_bytes(parts[i].text, parts[i].length, hash);
    return hash;
}

static vector sliced_events(heap *heap, const plan *plan, uint32_t partitions) {
    const event_cut *cut = cut_for_rules(heap, plan, partitions);
    vector events = {0};
    for (size_t i = 0; i < plan->catalog.events.count; i++) {
        const event_declaration *each = catalog_event(&plan->catalog, i);
        *(sliced_event *)vector_push(heap, &events, sizeof(sliced_event)) =
            (sliced_event){each->name, each->field_count, declaration_hash(each, 0), cut[i]};
    }
    return events;
}

slice_header monitor_slice_header(const floe_monitor *monitor, heap *heap, uint32_t partitions,
                                  slice router, bool lists_sources) {
    const plan *plan = &monitor->rules->plan;
    const timeline_settings *timeline = &monitor->timeline;
    const char *zone = monitor->settings.texts[OPTION_TIME_ZONE];
    const name_set *sources = timeline->admits ? &monitor->named : &monitor->sources;
    slice_header made = {{0, partitions},
                         router,
                         {[SLICED_TIME_UNIT] = monitor->rules->unit,
                          [SLICED_FIRST_SEQ] = monitor->settings.numbers[OPTION_FIRST_SEQ],
                          [SLICED_MAX_DELAY] = timeline->max_delay,
                          [SLICED_GIVE_UP_AFTER] = timeline->give_up_after,
                          [SLICED_ADMISSION_DELAY] = timeline->admission_delay,
                          [SLICED_IS_STRICT] = timeline->strict_time,
                          [SLICED_PRESUMES] = timeline->presumes_empty,
                          [SLICED_HAS_CLOSED_END] = timeline->closed_end,
                          [SLICED_TIMESTAMP_HASH] = timestamp_line_hash(&plan->catalog)},
                         slice_of(zone ? zone : ""),
                         .events = sliced_events(heap, plan, partitions)};
    for (size_t i = 0; lists_sources && i < names_count(sources); i++)
        names_add(heap, &made.sources, names_at(sources, i));
    return made;
}

checked_messages monitor_checked_messages(const floe_monitor *monitor, const batch *done) {
    return (checked_messages){&done->reader, &monitor->sources, done->first_at - 1,
                              monitor->is_dated};
}

/* As for a monitor's own clock, a source that has not spoken is taken to be like the others. */
slice_clock monitor_slice_clock(const floe_monitor *monitor, heap *heap, bool is_alone) {
    const sequencer *sequencer = &monitor->pipeline.sequencing->sequencer;
    slice_clock made = {monitor->earlier_messages + monitor->messages,
                        .is_alone = is_alone && !sequencer->has_numbers};
    for (size_t i = 0; i < monitor->timeline.source_count; i++) {
        const source_log *log = &sequencer->timeline.sources[i];
        if (source_log_is_closed(log))
            continue;
        if (log->numbering == NUMBERING_NONE)
            names_add(heap, &made.spoken, names_at(&monitor->sources, i));
        else if (log->numbering == NUMBERING_UNKNOWN && !sequencer->has_numbers)
            names_add(heap, &made.awaited, names_at(&monitor->sources, i));
    }
    return made;
}
