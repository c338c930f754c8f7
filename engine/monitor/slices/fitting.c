/* Whether a slice fits a worker's rules and options, and what those take over from it. */
#include "base/error.h"
#include "monitor/setup/identity.h"
#include "monitor/slices/state.h"

#include <inttypes.h>
#include <stdio.h>

/* ---- Options ---- */

void options_make_worker(floe_options *options) {
    options->settings.role = AS_WORKER;
}

typedef struct {
    floe_options *options;
    floe_error *error;
    floe_status status;
} adoption;

__attribute__((format(printf, 3, 4))) static void adopt(adoption *by, const char *name,
                                                        const char *format, ...) {
    char text[128];
    va_list arguments;
    va_start(arguments, format);
    text_format(text, sizeof text, format, arguments);
    va_end(arguments);
    if (by->status == FLOE_OK)
        by->status = floe_options_set(by->options, name, text, by->error);
}

static const char *unit_name(floe_time unit) {
    return unit == 1 ? "ns" : unit == 1000 ? "us" : unit == 1000000 ? "ms" : "s";
}

/* The first flag that is not given, and on which the routers differ; or NULL. */
static const char *find_disagreement(const settings *given, const slice_reader *readers,
                                     size_t count) {
    static const struct {
        sliced_setting setting;
        option option;
        const char *name;
    } all[] = {{SLICED_GIVE_UP_AFTER, OPTION_GIVE_UP_AFTER, "give-up-after"},
               {SLICED_ADMISSION_DELAY, OPTION_ADMIT_SOURCES, "admit-sources"},
               {SLICED_IS_STRICT, OPTION_STRICT_TIME, "strict-time"},
               {SLICED_PRESUMES, OPTION_PRESUME_EMPTY, "presume-empty"},
               {SLICED_HAS_CLOSED_END, OPTION_END, "end"}};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        for (size_t other = 1; !given->is_given[all[i].option] && other < count; other++)
            if (readers[other].header.settings[all[i].setting] !=
                readers->header.settings[all[i].setting])
                return all[i].name;
    return NULL;
}

floe_status options_follow_routers(floe_options *options, const slice_reader *readers, size_t count,
                                   floe_error *error) {
    adoption by = {options, error, FLOE_OK};
    settings *given = &options->settings;
    const slice_header *first = &readers->header;
    const uint64_t *routed = first->settings;
    const char *differing = find_disagreement(given, readers, count);
    if (differing)
        return error_set(error, FLOE_ERROR_OPTION,
                         "the routers differ in --%s, so give that to this run", differing);
    floe_time delay = 0;
    for (size_t i = 0; i < count; i++)
        delay = time_max(delay, readers[i].header.settings[SLICED_MAX_DELAY]);
    if (!given->is_given[OPTION_PARTITION])
        adopt(&by, "partition", "%" PRIu32 "/%" PRIu32, first->partition.index + 1,
              first->partition.count);
    if (!given->is_given[OPTION_TIME_UNIT])
        adopt(&by, "time-unit", "%s", unit_name(routed[SLICED_TIME_UNIT]));
    if (!given->is_given[OPTION_FIRST_SEQ])
        adopt(&by, "first-seq", "%" PRIu64, routed[SLICED_FIRST_SEQ]);
    if (!given->texts[OPTION_TIME_ZONE] && first->time_zone.length)
        adopt(&by, "time-zone", "%s", first->time_zone.text);
    if (!given->texts[OPTION_MAX_DELAY])
        adopt(&by, "max-delay", "%" PRIu64 "ns", delay);
    if (!given->texts[OPTION_GIVE_UP_AFTER] && routed[SLICED_GIVE_UP_AFTER] != TIME_INFINITE)
        adopt(&by, "give-up-after", "%" PRIu64 "ns", routed[SLICED_GIVE_UP_AFTER]);
    if (!given->texts[OPTION_ADMIT_SOURCES] && routed[SLICED_ADMISSION_DELAY] != TIME_INFINITE)
        adopt(&by, "admit-sources", "%" PRIu64 "ns", routed[SLICED_ADMISSION_DELAY]);
    given->numbers[OPTION_STRICT_TIME] |= routed[SLICED_IS_STRICT] != 0;
    given->numbers[OPTION_PRESUME_EMPTY] |= routed[SLICED_PRESUMES] != 0;
    given->numbers[OPTION_END] |= routed[SLICED_HAS_CLOSED_END] && !given->is_given[OPTION_END];
    return by.status;
}

static void name_sources(floe_monitor *monitor, void *context) {
    const slice_reader *from = *(const slice_reader **)context;
    const name_set *names = &from->header.sources;
    for (size_t i = 0; !monitor->settings.texts[OPTION_SOURCES] && i < names_count(names); i++) {
        monitor_add_source(monitor, source_in_slice(from, names_at(names, i)));
        names_add(&monitor->heap, &monitor->named, source_in_slice(from, names_at(names, i)));
    }
}

floe_status monitor_name_sources_of(floe_monitor *monitor, const slice_reader *from) {
    return monitor_run(monitor, name_sources, (void *)&from);
}

/* ---- Fitting ---- */

/* Returns false. */
__attribute__((format(printf, 2, 3))) static bool refuse_slice(slice_reader *from,
                                                               const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_format(from->cause, sizeof from->cause, format, arguments);
    va_end(arguments);
    return false;
}

static bool fits_options(const floe_monitor *monitor, slice_reader *from) {
    const slice_header *header = &from->header;
    const partition own = monitor->routing.partition;
    const char *zone = monitor->settings.texts[OPTION_TIME_ZONE];
    const char *other =
        header->settings[SLICED_TIME_UNIT] != monitor->rules->unit ? "--time-unit"
        : header->settings[SLICED_FIRST_SEQ] != monitor->settings.numbers[OPTION_FIRST_SEQ]
            ? "--first-seq"
        : !slice_equal(header->time_zone.length ? header->time_zone : slice_of("UTC"),
                       slice_of(zone ? zone : "UTC"))
            ? "--time-zone"
        : header->settings[SLICED_MAX_DELAY] > monitor->timeline.max_delay ? "--max-delay"
                                                                           : NULL;
    if (header->partition.index != own.index || header->partition.count != own.count)
        return refuse_slice(from,
                            "is for the partition %" PRIu32 "/%" PRIu32 ", and this run is %" PRIu32
                            "/%" PRIu32 ": a run takes the same partition's slice of each router",
                            header->partition.index + 1, header->partition.count, own.index + 1,
                            own.count);
    return !other ||
           refuse_slice(from, "was routed with another %s: give floe route and this run the same",
                        other);
}

/* Sets the monitor's number for each of the slice's events. */
static bool fits_events(floe_monitor *monitor, slice_reader *from, uint32_t *numbers) {
    const catalog *catalog = &monitor->rules->plan.catalog;
    bool *is_sliced = heap_alloc(&monitor->scratch, catalog->events.count);
    for (size_t i = 0; i < from->header.events.count; i++) {
        const sliced_event *each = header_event(&from->header, i);
        numbers[i] = names_find(&catalog->event_names, each->name);
        if (numbers[i] == NO_NAME)
            continue;
        const event_declaration *declared = catalog_event(catalog, numbers[i]);
        if (each->field_count != declared->field_count ||
            each->declaration != declaration_hash(declared, 0))
            return refuse_slice(from,
                                "was cut for another declaration of the event '%s': route the log "
                                "again with these rules",
                                excerpt_of(each->name).text);
        is_sliced[numbers[i]] = true;
    }
    for (size_t i = 0; i < catalog->events.count; i++)
        if (!is_sliced[i])
            return refuse_slice(
                from,
                "was cut for rules without the event '%s': route the log again with "
                "these rules",
                excerpt_of(catalog_event(catalog, i)->name).text);
    return from->header.settings[SLICED_TIMESTAMP_HASH] == timestamp_line_hash(catalog) ||
           refuse_slice(from, "was cut for rules with another `timestamp` line: route the log "
                              "again with these rules");
}

static bool fits_keys(floe_monitor *monitor, slice_reader *from, const uint32_t *numbers) {
    const plan *plan = &monitor->rules->plan;
    const event_cut *needed = cut_for_rules(&monitor->scratch, plan, from->header.partition.count);
    for (size_t i = 0; i < from->header.events.count; i++) {
        const sliced_event *each = header_event(&from->header, i);
        if (!cut_covers(&each->cut,
                        &needed[numbers[i] == NO_NAME ? plan->catalog.events.count : numbers[i]]))
            return refuse_slice(from,
                                "was cut for rules with other keys, and lacks some of the event "
                                "'%s': route the log again with these rules",
                                excerpt_of(each->name).text);
    }
    return true;
}

slice_intake *monitor_intake(floe_monitor *monitor) {
    if (!monitor->slices)
        monitor->slices = heap_alloc(&monitor->heap, sizeof *monitor->slices);
    return monitor->slices;
}

static slice header_name(const slice_reader *of) {
    return (slice){(const char *)&of->header_checksum, sizeof of->header_checksum};
}

const fitted_events *events_of_slice(floe_monitor *monitor, const slice_reader *from) {
    const slice_intake *own = monitor_intake(monitor);
    uint32_t known = names_find(&own->headers, header_name(from));
    return known == NO_NAME ? NULL : (const fitted_events *)own->fitted.items + known;
}

static bool *find_unread(floe_monitor *monitor, const uint32_t *numbers, size_t count) {
    bool *is_unread = NULL;
    for (size_t i = 0; i < count; i++) {
        if ((numbers[i] != NO_NAME && (monitor->routing.reports_held ||
                                       !event_is_unread(&monitor->rules->plan, numbers[i]))) ||
            !uses(UNREAD_EVENTS))
            continue;
        is_unread = is_unread ? is_unread : heap_alloc(&monitor->heap, count);
        is_unread[i] = true;
    }
    return is_unread;
}

static void add_if_fitting(floe_monitor *monitor, slice_reader *from) {
    size_t count = from->header.events.count;
    uint32_t *numbers = heap_alloc(&monitor->heap, count * sizeof *numbers);
    if (fits_options(monitor, from) && fits_events(monitor, from, numbers) &&
        fits_keys(monitor, from, numbers)) {
        fitted_events made = {numbers, find_unread(monitor, numbers, count)};
        *(fitted_events *)vector_push(&monitor->heap, &monitor->slices->fitted, sizeof made) = made;
        names_add(&monitor->heap, &monitor->slices->headers, header_name(from));
    }
    heap_free_all(&monitor->scratch);
}

static void fit(floe_monitor *monitor, void *reader) {
    slice_reader *from = reader;
    if (!events_of_slice(monitor, from))
        add_if_fitting(monitor, from);
    from->is_unread = *from->cause ? NULL : events_of_slice(monitor, from)->is_unread;
}

bool monitor_accepts_slice(floe_monitor *monitor, slice_reader *from) {
    monitor_run(monitor, fit, from);
    return !*from->cause;
}
