#include "formats/read/reader.h"

#include "eval/monpoly_numbers.h"
#include "formats/bytes/scan.h"
#include "formats/time/advice.h"

#include <stdarg.h>
#include <stdio.h>

void reader_start(reader *reader, heap *heap, const schema *schema) {
    reader->heap = heap;
    reader->schema = schema;
    reader->found.seed = schema->keys.seed;
    reader->kinds = heap_alloc(heap, schema->catalog->field_total * sizeof *reader->kinds);
    reader->matches = heap_alloc(heap, schema->catalog->events.count * sizeof *reader->matches);
    reader->calculator =
        (calculator){heap,
                     {.unit = schema->time_style.unit, .zone = schema->time_style.zone},
                     .most_groups = schema->catalog->most_groups};
    reader->tested = heap_alloc(heap, names_count(&schema->catalog->tested_names));
    reader->cells = heap_alloc(heap, schema_key_count(schema) * sizeof(record_cell));
    vector_reserve(heap, &reader->facts, sizeof(fact), 1);
    vector_reserve(heap, &reader->values, sizeof(value), 1);
    if (schema->has_chosen_events || schema->catalog->timestamp.regex)
        reader->matcher = matcher_new(heap, schema->group_count);
}

void reader_reset(reader *reader, size_t string_bytes) {
    reader->messages.count = reader->facts.count = reader->values.count = 0;
    reader->causes.count = reader->strings.count = 0;
    reader->other_lines = 0;
    reader->needs_settling = reader->heartbeat.was_made = false;
    reader->coloured = (slice){0};
    while (reader->spare_rooms.count)
        vector_free(reader->heap, (vector *)reader->spare_rooms.items + --reader->spare_rooms.count,
                    1);
    for (guess each = 0; each < GUESSES; each++)
        reader->guesses[each].was_made = false;
    calculator_forget(&reader->calculator);
    reader_free_parser(reader, true);
    vector_reserve_closely(reader->heap, &reader->strings, string_bytes + TEXT_PADDING);
}

void reader_stop(reader *reader) {
    matcher_free(reader->matcher);
    calculator_stop(&reader->calculator);
    filter_room_free(&reader->part_room);
    filter_room_free(&reader->subject_room);
    reader_free_parser(reader, false);
}

char *reader_spare_room(reader *reader, size_t length) {
    enum { ROOM_SIZE = 16 << 10 };
    vector *rooms = &reader->spare_rooms;
    vector *last = rooms->count ? (vector *)rooms->items + rooms->count - 1 : NULL;
    if (!last || last->capacity - last->count <= length + TEXT_PADDING) {
        last = vector_push(reader->heap, rooms, sizeof *last);
        *last = (vector){0};
        vector_reserve(reader->heap, last, 1, length + ROOM_SIZE);
    }
    char *room = vector_extend(reader->heap, last, 1, length + 1);
    memset(room + length, 0, TEXT_PADDING);
    return room;
}

void reader_blame(reader *reader, message *bad, const char *cause) {
    size_t size = strlen(cause) + 1;
    char *causes = reader->causes.items;
    /* A run of bad lines often has one cause. */
    if (reader->causes.count < size ||
        memcmp(causes + reader->causes.count - size, cause, size) != 0)
        vector_append_bytes(reader->heap, &reader->causes, cause, size);
    bad->fault = (uint32_t)(reader->causes.count - size) + 1;
}

bool reader_fail(reader *reader, const char *format, ...) {
    if (reader->current->fault)
        return false;
    char cause[2 * CAUSE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    text_format(cause, sizeof cause, format, arguments);
    va_end(arguments);
    reader_blame(reader, reader->current, cause);
    return false;
}

void reader_reject(reader *reader, const char *text, slice part, const char *cause) {
    reader->text = text;
    reader_begin(reader, part.text);
    reader_fail(reader, "%s", cause);
    reader_end(reader, part.text + part.length);
}

void reader_note_settling(reader *reader, message *settled, slice text, date_outcome outcome) {
    if (outcome == DATE_DOES_NOT_EXIST)
        reader_blame(reader, settled,
                     "the timestamp's year has no such day: give the right one with --year");
    timestamp stray;
    if (outcome != DATE_IS_STRAY || reader->guesses[GUESS_STRAY_DATE].was_made)
        return;
    timestamp_find(&reader->schema->time_style, text, &stray);
    reader->guesses[GUESS_STRAY_DATE] =
        (noted_guess){true, settled->offset, excerpt_of(stray.text)};
}

/* Field by field, since most of a set needs no clearing. */
void reader_start_templates(reader *reader, template_set *set, size_t length) {
    set->heap = reader->heap;
    set->messages = &reader->messages;
    set->facts = &reader->facts;
    set->values = &reader->values;
    set->text = reader->text;
    set->unit = reader->schema->time_style.unit;
    templates_start(set, length);
}

bool reader_last_meaning(const reader *reader, line_meaning *meaning) {
    const message *last = (const message *)reader->messages.items + reader->messages.count - 1;
    *meaning =
        (line_meaning){.fraction = NO_NUMBER, .seq = NO_NUMBER, .source = last->stamp.source};
    if (last->fault || last->stamp.is_heartbeat || last->fact_count > TEMPLATE_FACTS)
        return false;
    const fact *facts = reader->facts.items;
    size_t width = 0;
    for (size_t i = 0; i < last->fact_count; i++) {
        meaning->facts[i] = (fact){facts[last->first_fact + i].event, (uint32_t)width};
        width += catalog_event(reader->schema->catalog, meaning->facts[i].event)->field_count;
    }
    meaning->fact_count = (uint8_t)last->fact_count;
    meaning->width = (uint8_t)width;
    return width <= TEMPLATE_VALUES;
}

static bool collect_source(reader *reader, slice name) {
    if (names_count(&reader->found) > MAX_SOURCES && names_find(&reader->found, name) == NO_NAME)
        return reader_fail(reader, "there are more than %d sources", MAX_SOURCES);
    if (name.length && memchr(name.text, '\0', name.length))
        return reader_fail(reader, "the source's name has a zero byte");
    size_t known = names_count(&reader->found);
    reader->current->stamp.source = (uint16_t)names_add(reader->heap, &reader->found, name);
    if (names_count(&reader->found) > known)
        reader->source_names = (name_cache){0};
    return true;
}

bool reader_name_source(reader *reader, slice name) {
    if (!reader->sources)
        return collect_source(reader, name);
    uint32_t source = names_find(reader->sources, name);
    if (source != NO_NAME) {
        reader->current->stamp.source = (uint16_t)source;
        return true;
    }
    if (reader->admits && name.length && memchr(name.text, '\0', name.length))
        return reader_fail(reader, "the source's name has a zero byte");
    if (reader->admits) {
        names_add(reader->heap, &reader->found, name);
        return reader_fail(reader, "the source '%s' is one too many: floe knows up to %d at a time",
                           excerpt_of(name).text, MAX_ADMITTED_SOURCES);
    }
    if (!name.length)
        return reader_fail(reader,
                           "the message names no source, and --sources has only named ones");
    return reader_fail(
        reader,
        "unknown source '%s': name every source with --sources, since one that turns "
        "up later could overturn verdicts already given, or see --admit-sources%s",
        excerpt_of(name).text,
        reader->has_unnamed[ROLE_SOURCE] ? "; if the field is data, say so with --source-field none"
                                         : "");
}

void reader_note_guess(reader *reader, guess made, slice text) {
    if (made && !reader->guesses[made].was_made)
        reader->guesses[made] = (noted_guess){true, reader->current->offset, excerpt_of(text)};
}

bool reader_take_timestamp(reader *reader, timestamp_outcome outcome, const timestamp *read) {
    if (outcome != TIMESTAMP_READ) {
        slice text = read->text;
        advice remedy = advice_on_refusal(outcome, &text);
        return reader_fail(reader, "the timestamp '%s' %s", excerpt_of(text).text, remedy.text);
    }
    reader->current->stamp.time = read->time;
    reader->current->stamp.is_dated = read->is_dated;
    reader->current->open = read->open;
    reader->needs_settling |= read->open.flags != 0;
    reader_note_guess(reader, read->guess, read->text);
    return true;
}

bool reader_set_time(reader *reader, slice text) {
    timestamp_style style = reader->schema->time_style;
    timestamp read;
    if (text.length && minute_read(&reader->minute, text, &read.time) == text.text + text.length) {
        reader_take_minute(reader, &reader->minute, text, read.time);
        return true;
    }
    timestamp_outcome outcome = timestamp_read(&style, text, &read);
    if (outcome == TIMESTAMP_READ && read.text.length == text.length)
        minute_learn(&reader->minute, &read);
    if (outcome == TIMESTAMP_NONE && style.format && !reader->is_lenient)
        return reader_fail(reader, "the timestamp '%s' does not fit the format \"%s\"",
                           excerpt_of(text).text, excerpt_of(slice_of(style.format)).text);
    if (outcome == TIMESTAMP_NONE && style.format) {
        style.format = NULL;
        outcome = timestamp_read(&style, text, &read);
    }
    return reader_take_timestamp(reader, outcome, &read);
}

bool seq_from_text(slice text, uint64_t *seq) {
    value spelt = value_string(text);
    if (slice_to_number(text, seq) && *seq != FLOE_UNNUMBERED)
        return true;
    if (value_convert(&spelt, TYPE_INT, '.') && spelt.as.integer >= 0) {
        *seq = (uint64_t)spelt.as.integer;
        return true;
    }
    *seq = FLOE_UNNUMBERED;
    return false;
}

bool reader_set_seq(reader *reader, slice text) {
    return seq_from_text(text, &reader->current->stamp.seq) ||
           reader_fail(reader,
                       "the message's number '%s' is not a whole number from 0 that fits 64 bits%s",
                       excerpt_of(text).text, reader->has_unnamed[ROLE_SEQ] ? SEQ_MAY_BE_DATA : "");
}

bool reader_refuse_arity(reader *reader, const event_declaration *declared, size_t count) {
    return reader_fail(reader,
                       "wrong arity: %s has %zu value%s here, but is declared with %u field%s",
                       excerpt_of(declared->name).text, count, count == 1 ? "" : "s",
                       declared->field_count, declared->field_count == 1 ? "" : "s");
}

bool reader_convert(reader *reader, uint32_t event, size_t field, slice spelling,
                    value *converted) {
    const event_declaration *declared = catalog_event(reader->schema->catalog, event);
    field_type type = declared->fields[field].type;
    if (type == TYPE_STRING && converted->kind != FLOE_NULL && spelling.text)
        *converted = value_string(spelling);
    if (value_convert(converted, type, '.'))
        return true;
    if (reader->schema->signature && type != TYPE_STRING &&
        monpoly_read_number(spelling, type, converted) && converted->kind != FLOE_NULL)
        return true;
    return reader_fail(
        reader, "the field '%s' of %s is declared %s, but its value%s%s%s is not one",
        excerpt_of(declared->fields[field].name).text, excerpt_of(declared->name).text,
        type == TYPE_INT     ? "an int"
        : type == TYPE_FLOAT ? "a float"
                             : "a string",
        spelling.text ? " '" : "", excerpt_of(spelling).text, spelling.text ? "'" : "");
}
