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

static size_t skip_separators(slice name, size_t at) {
    while (at < name.length &&
           (is_blank(name.text[at]) || name.text[at] == '_' || name.text[at] == '-'))
        at++;
    return at;
}

bool names_match_loosely(slice a, slice b) {
    for (size_t i = 0, j = 0;; i++, j++) {
        i = skip_separators(a, i);
        j = skip_separators(b, j);
        if (i == a.length || j == b.length)
            return i == a.length && j == b.length;
        if (to_lower(a.text[i]) != to_lower(b.text[j]))
            return false;
    }
}

static void add_time(schema *made, heap *heap, slice names) {
    vector keys = {0};
    do
        *(uint32_t *)vector_push(heap, &keys, sizeof(uint32_t)) =
            names_add(heap, &made->keys, slice_trim(slice_take(&names, ',')));
    while (names.length);
    *(time_fields *)vector_push(heap, &made->times, sizeof(time_fields)) =
        (time_fields){keys.items, keys.count};
}

/* The last that was given is preferred. */
static void add_times(schema *made, heap *heap, const char *given) {
    for (slice rest = slice_of(given); rest.text;) {
        const char *line_feed = memrchr(rest.text, '\n', rest.length);
        add_time(made, heap,
                 slice_between(line_feed ? line_feed + 1 : rest.text, rest.text + rest.length));
        rest = line_feed ? slice_between(rest.text, line_feed) : (slice){0};
    }
    made->given_times = made->times.count;
    made->roles[ROLE_TIME] = schema_time(made, 0)->keys[0];
    for (slice rest = slice_of("ts timestamp date,time time"); rest.length;)
        add_time(made, heap, slice_take(&rest, ' '));
}

static vector *events_for_subject(schema *made, heap *heap, uint32_t key) {
    field_patterns *all = made->field_patterns.items;
    for (size_t i = 0; i < made->field_patterns.count; i++)
        if (all[i].key == key)
            return &all[i].events;
    field_patterns *added = vector_push(heap, &made->field_patterns, sizeof *added);
    *added = (field_patterns){.key = key};
    return &added->events;
}

static void index_events(schema *made, heap *heap) {
    const catalog *catalog = made->catalog;
    vector in_lines = {0};
    vector by_condition = {0};
    for (uint32_t event = 0; event < catalog->events.count; event++) {
        const event_declaration *declared = catalog_event(catalog, event);
        vector *list = declared->clause.column
                           ? events_for_subject(made, heap, made->events[event].subject)
                       : declared->clause.regex ? &in_lines
                       : declared->condition    ? &by_condition
                                                : NULL;
        if (list)
            *(uint32_t *)vector_push(heap, list, sizeof event) = event;
    }
    if (in_lines.count)
        pattern_filter_start(&made->line_patterns, heap, catalog, &in_lines);
    for (size_t i = 0; i < made->field_patterns.count; i++) {
        field_patterns *each = (field_patterns *)made->field_patterns.items + i;
        pattern_filter_start(&each->filter, heap, catalog, &each->events);
    }
    made->conditions = condition_index_of(heap, catalog, &by_condition);
    bool reads_lines = made->format == FORMAT_UNKNOWN && catalog->matches_lines;
    made->mixes_formats = reads_lines && in_lines.count < catalog->events.count;
    made->format = reads_lines && !made->mixes_formats ? FORMAT_LINES : made->format;
}

/* A header's `Source` is the column of `source`. */
static bool is_declared(const schema *in, const char *name) {
    for (uint32_t key = 0; key < in->declared_keys; key++)
        if (names_match_loosely(names_at(&in->keys, key), slice_of(name)))
            return true;
    return false;
}

void schema_start(schema *made, heap *heap, const catalog *catalog,
                  const char *const names[NAMED_ROLES]) {
    static const char usual[ROLE_COUNT][7] = {"ts", "event", "source", "seq", "alive"};
    made->catalog = catalog;
    add_fields(made, heap);
    add_events(made, heap);
    index_events(made, heap);
    const char *time = names[ROLE_TIME] ? names[ROLE_TIME] : catalog->timestamp.column;
    add_times(made, heap, time ? time : usual[ROLE_TIME]);
    for (role each = ROLE_EVENT; each < ROLE_COUNT; each++) {
        made->is_named[each] = each != ROLE_ALIVE && names[each];
        made->roles[each] = add_key(made, heap, made->is_named[each] ? names[each] : usual[each]);
        made->is_doubtful[each] = !made->is_named[each] && is_declared(made, usual[each]);
    }
    for (role each = ROLE_SOURCE; each <= ROLE_SEQ; each++)
        if (names[each] && strcmp(names[each], "none") == 0)
            schema_drop_role(made, each);
}

void schema_stop(schema *stopped) {
    pattern_filter_free(stopped->line_patterns);
    for (size_t i = 0; i < stopped->field_patterns.count; i++)
        pattern_filter_free(((field_patterns *)stopped->field_patterns.items)[i].filter);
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
