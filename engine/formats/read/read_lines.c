/* Raw text: each line with a timestamp is a time point. */
#include "formats/read/reader.h"

static timestamp_outcome line_timestamp(reader *reader, slice line, timestamp *read) {
    const catalog *catalog = reader->schema->catalog;
    timestamp_style style = {catalog->time_format, reader->schema->unit, reader->origin->calendar};
    if (!catalog->timestamp.regex)
        return timestamp_find(&style, line, read);
    return reader_match_time(reader, &line) && line.text ? timestamp_read(&style, line, read)
                                                         : TIMESTAMP_NONE;
}

/* Returns false for a line without a timestamp. */
static bool read_line(reader *reader, slice line) {
    const catalog *catalog = reader->schema->catalog;
    timestamp read;
    timestamp_outcome outcome = line_timestamp(reader, line, &read);
    if (outcome == TIMESTAMP_NONE)
        return reader->current->fault;
    if (outcome != TIMESTAMP_READ)
        return !reader_fail(reader, "the timestamp '%s' %s", excerpt_of(read.text).text,
                            timestamp_advice(outcome));
    reader_take_timestamp(reader, &read);
    bool is_good = reader_set_source(reader, (slice){0});
    for (uint32_t event = 0; is_good && event < catalog->events.count; event++)
        if (catalog_event(catalog, event)->clause.regex &&
            !catalog_event(catalog, event)->clause.column)
            is_good = reader_match_event(reader, event, line);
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
