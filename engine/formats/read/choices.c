/* The events that patterns and conditions find in a message. Filters and an index name the few that
 * it may have, and those are tried in the order of their declarations. */
#include "formats/bytes/colours.h"
#include "formats/read/conditions.h"
#include "formats/records/json_text.h"

#include <stdlib.h>

/* The result lasts until the reader is reset. */
static slice uncoloured(reader *reader, slice subject) {
    if (subject.text != reader->coloured.text || subject.length != reader->coloured.length) {
        char *room = reader_spare_room(reader, subject.length);
        reader->coloured = subject;
        reader->uncoloured = (slice){room, strip_colour_codes(room, subject)};
        room[reader->uncoloured.length] = '\0';
    }
    return reader->uncoloured;
}

static bool speaks_of_colours(const regex *pattern) {
    static const char *const escapes[] = {"\\e",   "\\x1b", "\\x1B", "\\x{1b}",
                                          "\\033", "#033",  "\033"};
    slice source = regex_source(pattern);
    for (size_t i = 0; i < sizeof escapes / sizeof *escapes; i++)
        if (memmem(source.text, source.length, escapes[i], strlen(escapes[i])))
            return true;
    return false;
}

/* A pattern sees colour codes only if it speaks of them, or matches only with them. */
static bool match_event(reader *reader, uint32_t event, slice subject) {
    const event_declaration *declared = catalog_event(reader->schema->catalog, event);
    const regex *pattern = declared->clause.regex;
    regex_outcome outcome = has_colour_codes(subject) && !speaks_of_colours(pattern)
                                ? regex_match(pattern, reader->matcher, uncoloured(reader, subject))
                                : REGEX_MISS;
    outcome = outcome == REGEX_MISS ? regex_match(pattern, reader->matcher, subject) : outcome;
    if (outcome == REGEX_TOO_COSTLY)
        reader_refuse_costly(reader, excerpt_of(declared->name).text);
    else if (outcome == REGEX_MATCH)
        reader_add_event(reader, event);
    return outcome != REGEX_MISS;
}

/* An array matches as its text does, or else as the first of its elements that does. */
static void match_in_cell(reader *reader, uint32_t event, record_cell cell) {
    if (match_event(reader, event, cell_text(&cell)) || cell.kind != CELL_CONTAINER ||
        *cell.text != '[')
        return;
    json_kind kind = JSON_NULL;
    slice text;
    for (slice rest = json_elements(cell_text(&cell)); json_take_element(&rest, &kind, &text);)
        if (kind != JSON_NULL && match_event(reader, event, text))
            return;
}

static int compare_events(const void *a, const void *b) {
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

static bool is_sorted(const uint32_t *events, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (events[i - 1] > events[i])
            return false;
    return true;
}

static void try_chosen(reader *reader, slice line) {
    const schema *schema = reader->schema;
    uint32_t *events = reader->chosen.items;
    if (!is_sorted(events, reader->chosen.count))
        qsort(events, reader->chosen.count, sizeof *events, compare_events);
    for (size_t i = 0; i < reader->chosen.count && !reader->current->fault; i++) {
        uint32_t key = schema->events[events[i]].subject;
        if (i && events[i] == events[i - 1])
            continue;
        if (!catalog_event(schema->catalog, events[i])->clause.regex)
            reader_add_event(reader, events[i]);
        else if (key == NO_NAME)
            match_event(reader, events[i], line);
        else
            match_in_cell(reader, events[i], reader->cells[key]);
    }
    reader->chosen.count = 0;
}

static void filter_alone(reader *reader, const pattern_filter *filter, slice subject) {
    filter_scan(reader->heap, filter, &reader->subject_room, subject);
    filter_select(reader->heap, filter, &reader->subject_room, subject, &reader->chosen);
}

static void filter_subject(reader *reader, const pattern_filter *filter, slice subject) {
    filter_alone(reader, filter, subject);
    if (has_colour_codes(subject))
        filter_alone(reader, filter, uncoloured(reader, subject));
}

void reader_choose_in_line(reader *reader, slice line, bool may_be_coloured) {
    const pattern_filter *filter = reader->schema->line_patterns;
    filter_select(reader->heap, filter, &reader->part_room, line, &reader->chosen);
    if (may_be_coloured && has_colour_codes(line))
        filter_alone(reader, filter, uncoloured(reader, line));
    if (reader->chosen.count)
        try_chosen(reader, line);
}

void reader_choose_events(reader *reader) {
    const schema *schema = reader->schema;
    if (reader->line.text && schema->line_patterns)
        filter_subject(reader, schema->line_patterns, reader->line);
    for (size_t i = 0; i < schema->field_patterns.count; i++) {
        const field_patterns *each = (const field_patterns *)schema->field_patterns.items + i;
        if (reader->cells[each->key].kind != CELL_ABSENT)
            filter_subject(reader, each->filter, cell_text(&reader->cells[each->key]));
    }
    select_by_conditions(reader);
    if (reader->chosen.count)
        try_chosen(reader, reader->line);
}
