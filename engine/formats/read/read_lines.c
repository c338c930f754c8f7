/* Raw text: each line with a timestamp is a time point. */
#include "formats/read/reader.h"

#define STRAY_DISTANCE (3600 * TIME_SECOND)

static timestamp_outcome match_timestamp(reader *reader, slice line, timestamp *read) {
    slice matched = line;
    slice bare = without_leading_codes(line);
    if (reader_match_time(reader, &matched) && !matched.text && bare.text > line.text) {
        matched = bare;
        reader_match_time(reader, &matched);
    }
    return matched.text && !reader->current->fault
               ? timestamp_read(&reader->schema->time_style, matched, read)
               : TIMESTAMP_NONE;
}

static size_t words_before(slice line, const char *place) {
    size_t words = 0;
    for (const char *at = line.text + 1; at < place; at++)
        words += is_blank(*at) && !is_blank(at[-1]);
    return words;
}

static bool is_indented(slice line) {
    return line.text[0] == '\t' || (line.text[0] == ' ' && line.text[1] == ' ');
}

/* A date that a line merely mentions is not its time. Only in an indented line is that plain. */
static timestamp_outcome find_timestamp(reader *reader, slice line, timestamp *read) {
    timestamp_outcome outcome = timestamp_find(&reader->schema->time_style, line, read);
    size_t words = outcome == TIMESTAMP_NONE ? 0 : words_before(line, read->text.text);
    if (words >= 2 && is_indented(line))
        return TIMESTAMP_NONE;
    if (outcome != TIMESTAMP_READ)
        return outcome;
    const dated_line *last = &reader->last_dated;
    if (last->origin == reader->origin && words > last->words &&
        time_max(read->time, last->time) - time_min(read->time, last->time) > STRAY_DISTANCE)
        read->guess = GUESS_STRAY_DATE;
    reader->last_dated = (dated_line){reader->origin, read->time, words};
    return outcome;
}

static void match_events(reader *reader, slice line) {
    const catalog *catalog = reader->schema->catalog;
    for (uint32_t event = 0; !reader->current->fault && event < catalog->events.count; event++)
        if (catalog_event(catalog, event)->clause.regex &&
            !catalog_event(catalog, event)->clause.column)
            reader_match_event(reader, event, line);
}

static bool refuse_if_event(reader *reader, slice line) {
    match_events(reader, line);
    if (reader->facts.count > reader->current->first_fact) {
        fact first = ((const fact *)reader->facts.items)[reader->current->first_fact];
        reader_fail(reader, "the line has the event '%s', but no timestamp: %s",
                    excerpt_of(catalog_event(reader->schema->catalog, first.event)->name).text,
                    schema_advice_on_time(reader->schema));
    }
    return reader->current->fault;
}

/* Returns false for a line that is no message. */
static bool read_line(reader *reader, slice line) {
    timestamp read;
    timestamp_outcome outcome =
        (reader->schema->catalog->timestamp.regex ? match_timestamp : find_timestamp)(reader, line,
                                                                                      &read);
    if (outcome == TIMESTAMP_NONE)
        return refuse_if_event(reader, line);
    if (reader_take_timestamp(reader, outcome, &read) && reader_set_source(reader, (slice){0}))
        match_events(reader, line);
    return true;
}

void read_raw_lines(reader *reader, slice part) {
    while (part.length) {
        slice line = slice_take(&part, '\n');
        line.length -= line.length && line.text[line.length - 1] == '\r';
        if (!slice_trim(line).length)
            continue;
        reader_begin(reader, line.text);
        if (read_line(reader, line)) {
            reader_end(reader, part.text);
        } else {
            reader->messages.count--;
            reader->other_lines++;
        }
    }
}
