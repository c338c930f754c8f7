/* Raw text: each line with a timestamp is a time point. */
#include "formats/bytes/colours.h"
#include "formats/readers/formats.h"

/* What is known of all the lines at hand. */
typedef struct {
    bool has_patterns, may_be_coloured;
} raw_part;

static timestamp_outcome match_timestamp(reader *reader, slice line, timestamp *read) {
    slice matched = line;
    slice bare = without_leading_codes(line);
    if (reader_match_time(reader, &matched) && !matched.text && bare.text > line.text) {
        matched = bare;
        reader_match_time(reader, &matched);
    }
    if (!matched.text || reader->current->fault)
        return TIMESTAMP_NONE;
    if (minute_read(&reader->minute, matched, &read->time) == matched.text + matched.length) {
        *read = (timestamp){read->time, true, .open = reader->minute.start.open,
                            .guess = reader->minute.start.guess, .text = matched};
        return TIMESTAMP_READ;
    }
    timestamp_outcome outcome = timestamp_read(&reader->schema->time_style, matched, read);
    if (outcome == TIMESTAMP_READ && read->text.length == matched.length)
        minute_learn(&reader->minute, read);
    return outcome;
}

/* Returns false if the line has none. One that cannot be read makes the message bad. */
static bool take_time_slowly(reader *reader, slice line) {
    const schema *schema = reader->schema;
    timestamp read;
    timestamp_outcome outcome =
        schema->catalog->timestamp.regex
            ? match_timestamp(reader, line, &read)
            : habit_find(&schema->time_style, &reader->habit, &reader->line_minute, line, &read);
    if (outcome != TIMESTAMP_NONE)
        reader_take_timestamp(reader, outcome, &read);
    return outcome != TIMESTAMP_NONE;
}

static inline bool take_time(reader *reader, slice line) {
    floe_time time = 0;
    slice text = habit_find_quickly(&reader->habit, &reader->line_minute, line, &time);
    if (text.text)
        reader_take_minute(reader, &reader->line_minute, text, time);
    return text.text || take_time_slowly(reader, line);
}

/* Returns whether the line is a bad message. */
static bool refuse_if_event(reader *reader) {
    if (reader->facts.count > reader->current->first_fact) {
        fact first = ((const fact *)reader->facts.items)[reader->current->first_fact];
        reader_fail(reader, "the line has the event '%s', but no timestamp: %s",
                    excerpt_of(catalog_event(reader->schema->catalog, first.event)->name).text,
                    schema_advice_on_time(reader->schema));
    }
    return reader->current->fault;
}

/* Returns whether the line is a record of some format, and has set the cells. */
static bool take_any_cells(reader *reader, slice line) {
    for (log_format each = 0; each < FORMAT_COUNT; each++) {
        const input_format *format = format_of(each);
        if (!format->take_cells || !format->claims(reader->schema, line))
            continue;
        reader_clear_cells(reader);
        reader->has_own_time = format->has_own_time;
        if (format->take_cells(reader, line))
            return true;
        reader->current->fault = 0;
    }
    return false;
}

/* No flag has named the field, and a number in it may well be a duration. */
static bool date_overrules(const reader *reader, const time_fields *fields, slice line) {
    const schema *schema = reader->schema;
    timestamp read;
    return fields >= schema_time(schema, schema->given_times) && !reader->current->stamp.is_dated &&
           timestamp_find_date(&schema->time_style, line, line.text, &read) == TIMESTAMP_READ;
}

/* A record without a good time in a field has that of its line, if there is one. */
static bool read_record(reader *reader, slice line) {
    const time_fields *fields = reader_time_fields(reader);
    if (!fields || !reader_take_time(reader, fields) || date_overrules(reader, fields, line)) {
        uint32_t fault = reader->current->fault;
        reader->current->fault = 0;
        if (!take_time_slowly(reader, line))
            reader->current->fault = fault;
        else
            fields = schema_time(reader->schema, 0);
    }
    reader->line = line;
    if (!reader->current->fault)
        reader_take_timed_record(reader);
    return fields || refuse_if_event(reader);
}

/* Returns false for a line that is no message. */
static inline bool read_line(reader *reader, slice line, raw_part in) {
    if (reader->schema->mixes_formats && take_any_cells(reader, line))
        return read_record(reader, line);
    bool has_time = take_time(reader, line);
    if (!reader->current->fault && (!has_time || reader_set_source(reader, (slice){0})) &&
        in.has_patterns && (in.may_be_coloured || filter_may_select(&reader->part_room, line)))
        reader_choose_in_line(reader, line, in.may_be_coloured);
    return has_time || refuse_if_event(reader);
}

static void read_raw_lines(reader *reader, slice part) {
    raw_part in = {reader->schema->line_patterns && !reader->only_times, false};
    if (in.has_patterns) {
        in.may_be_coloured = has_colour_codes(part);
        filter_scan(reader->heap, reader->schema->line_patterns, &reader->part_room, part);
    }
    reader->needs_settling = true; /* an unusual timestamp is held against the one before it */
    while (part.length) {
        slice line = take_line(&part);
        if (!line.length || ((signed char)*line.text <= ' ' && !slice_trim(line).length))
            continue;
        reader_begin(reader, line.text);
        if (read_line(reader, line, in)) {
            reader_end(reader, part.text);
        } else {
            reader->messages.count--;
            reader->other_lines++;
        }
    }
}

const input_format raw_lines_format = {"lines", "raw lines", BY_LINES, .read = read_raw_lines,
                                       .skim = read_raw_lines};
