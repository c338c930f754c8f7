/* Events and fields that make a rule pass or fail without a word. */
#include "monitor/delivery.h"

enum { NUMBERS = 1 << FLOE_INT | 1 << FLOE_FLOAT, STRINGS = 1 << FLOE_STRING };

/* The events in which a field's name was seen with each kind of value. */
typedef struct {
    const event_declaration *as_number, *as_string;
} sightings;

static bool occurs(const pipeline *pipeline, size_t event) {
    for (size_t i = 0; i < pipeline->ring_size; i++)
        if (pipeline->ring[i].reader.occurs[event])
            return true;
    return false;
}

static unsigned kinds_of(const pipeline *pipeline, size_t field) {
    unsigned kinds = 0;
    for (size_t i = 0; i < pipeline->ring_size; i++)
        kinds |= pipeline->ring[i].reader.kinds[field];
    return kinds;
}

static bool is_used(const plan *plan, size_t event) {
    for (size_t i = 0; i < plan->shapes.count; i++)
        if (((const lookup *)plan->shapes.items)[i].event == event)
            return true;
    return false;
}

static void check_fields(floe_monitor *monitor, const event_declaration *event, sightings *seen) {
    for (size_t i = 0; i < event->field_count; i++) {
        const field_declaration *field = &event->fields[i];
        unsigned kinds = kinds_of(&monitor->pipeline, event->first_field + i);
        if (!(kinds & (NUMBERS | STRINGS)))
            deliver_warning(
                monitor,
                "the field '%s' of %s is never present, so it is always NULL: check its spelling",
                excerpt_of(field->name).text, excerpt_of(event->name).text);
        if (kinds & NUMBERS)
            seen[field->id].as_number = event;
        if (kinds & STRINGS)
            seen[field->id].as_string = event;
    }
}

void deliver_warnings(floe_monitor *monitor) {
    const plan *plan = &monitor->rules->plan;
    const catalog *catalog = &plan->catalog;
    sightings *seen = heap_alloc(&monitor->heap, names_count(&catalog->field_names) * sizeof *seen);
    for (size_t i = 0; i < catalog->events.count; i++) {
        const event_declaration *event = catalog_event(catalog, i);
        if (occurs(&monitor->pipeline, i))
            check_fields(monitor, event, seen);
        else if (is_used(plan, i) || !monitor->settings.texts[OPTION_RULE])
            deliver_warning(monitor, "the event '%s' never occurs in the log",
                            excerpt_of(event->name).text);
    }
    for (size_t id = 0; id < names_count(&catalog->field_names); id++)
        if (seen[id].as_number && seen[id].as_string)
            deliver_warning(
                monitor,
                "the field '%s' is a number in %s and a string in %s, and those are never equal: "
                "declare it int, float or string",
                excerpt_of(names_at(&catalog->field_names, id)).text,
                excerpt_of(seen[id].as_number->name).text,
                excerpt_of(seen[id].as_string->name).text);
}
