#include "formats/schema.h"

static uint32_t add_key(schema *made, heap *heap, const char *name) {
    return name ? names_add(heap, &made->keys, slice_of(name)) : NO_NAME;
}

static void count_groups(schema *made, const text_clause *clause) {
    if (clause->regex && regex_group_count(clause->regex) > made->group_count)
        made->group_count = regex_group_count(clause->regex);
}

static void add_fields(schema *made, heap *heap) {
    const catalog *catalog = made->catalog;
    for (size_t i = 0; i < names_count(&catalog->field_names); i++)
        names_add(heap, &made->keys, names_at(&catalog->field_names, i));
    made->tested_keys = heap_alloc(heap, names_count(&catalog->tested_names) * sizeof(uint32_t));
    for (size_t i = 0; i < names_count(&catalog->tested_names); i++)
        made->tested_keys[i] = names_add(heap, &made->keys, names_at(&catalog->tested_names, i));
    made->declared_keys = (uint32_t)names_count(&made->keys);
}

static void add_events(schema *made, heap *heap) {
    const catalog *catalog = made->catalog;
    made->events = heap_alloc(heap, catalog->events.count * sizeof *made->events);
    for (size_t i = 0; i < catalog->events.count; i++) {
        const event_declaration *event = catalog_event(catalog, i);
        made->events[i] = (event_keys){add_key(made, heap, event->clause.column), NO_NAME, NO_NAME};
        if (event->array) {
            vector element = {0};
            text_append(heap, &element, "%s[]", event->array);
            made->events[i].array = add_key(made, heap, event->array);
            made->events[i].element = add_key(made, heap, element.items);
        }
        made->has_chosen_events |= !event_is_named(event);
        made->has_named_events |= event_is_named(event);
        count_groups(made, &event->clause);
    }
    count_groups(made, &catalog->timestamp);
}

static void add_time(schema *made, heap *heap, const char *names) {
    vector keys = {0};
    slice rest = slice_of(names);
    do
        *(uint32_t *)vector_push(heap, &keys, sizeof(uint32_t)) =
            names_add(heap, &made->keys, slice_trim(slice_take(&rest, ',')));
    while (rest.length);
    made->time_keys = keys.items;
    made->time_key_count = keys.count;
    made->roles[ROLE_TIME] = made->time_keys[0];
}

void schema_start(schema *made, heap *heap, const catalog *catalog,
                  const char *const names[NAMED_ROLES]) {
    static const char usual[ROLE_COUNT][7] = {"ts", "event", "source", "seq", "alive"};
    made->catalog = catalog;
    if (made->format == FORMAT_UNKNOWN && catalog->matches_lines)
        made->format = FORMAT_LINES;
    add_fields(made, heap);
    add_events(made, heap);
    const char *time = names[ROLE_TIME] ? names[ROLE_TIME] : catalog->timestamp.column;
    add_time(made, heap, time ? time : usual[ROLE_TIME]);
    for (role each = ROLE_EVENT; each < ROLE_COUNT; each++) {
        made->is_named[each] = each != ROLE_ALIVE && names[each];
        made->roles[each] = add_key(made, heap, made->is_named[each] ? names[each] : usual[each]);
        made->is_doubtful[each] = !made->is_named[each] && made->roles[each] < made->declared_keys;
    }
    for (role each = ROLE_SOURCE; each <= ROLE_SEQ; each++)
        if (names[each] && strcmp(names[each], "none") == 0)
            schema_drop_role(made, each);
}

void schema_drop_role(schema *of, role dropped) {
    of->roles[dropped] = (uint32_t)names_count(&of->keys);
    of->is_doubtful[dropped] = false;
}

bool schema_is_array(const schema *of, uint32_t key) {
    for (size_t i = 0; i < of->catalog->events.count; i++)
        if (of->events[i].array == key)
            return true;
    return false;
}

const char *schema_advice_on_time(const schema *of) {
    return of->catalog->time_format || of->catalog->timestamp.regex
               ? "check the rules' timestamp declaration against it"
               : "describe the log's style in the rules, as in timestamp format \"%Y-%m-%d "
                 "%H:%M:%S\"";
}
