#include "formats/readers/formats.h"

const input_format *format_of(log_format format) {
    static const input_format unknown = {.title = "unknown"};
    static const input_format *const all[FORMAT_COUNT] = {
        [FORMAT_UNKNOWN] = &unknown,         [FORMAT_TEXT] = &own_text_format,
        [FORMAT_JSONL] = &json_lines_format, [FORMAT_CSV] = &csv_format,
        [FORMAT_LINES] = &raw_lines_format,  [FORMAT_JSON] = &json_format,
        [FORMAT_LOGFMT] = &logfmt_format,    [FORMAT_COMBINED] = &combined_format,
        [FORMAT_OTEL] = &otel_format,        [FORMAT_TABLE] = &table_format};
    return all[format];
}

log_format format_chosen(uint64_t place) {
    log_format found = FORMAT_UNKNOWN;
    while (place)
        place -= format_of(++found)->word != NULL;
    return found;
}

void reader_read(reader *reader, const text_part *how, const char *text, slice part) {
    enum { FIRST_LINES = 66 /* titles, a header and a row */ };
    const input_format *format = format_of(how->format ? how->format : FORMAT_LINES);
    reader->text = text;
    reader->origin = how->origin;
    reader->layout = how->layout;
    reader->is_lenient = format->is_lenient || reader->schema->mixes_formats;
    reader->has_own_time = format->has_own_time;
    reader->line = (slice){0};
    reader->is_log_start = how->line <= FIRST_LINES && !reader->messages.count;
    reader->default_source = NO_NAME;
    if (memcmp(&reader->habit, &how->habit, sizeof how->habit) != 0) {
        reader->habit = how->habit;
        reader->line_minute.head_length = 0;
    }
    (reader->only_times ? format->skim : format->read)(reader, part);
}

void read_record_lines(reader *reader, slice part,
                       bool (*take_cells)(struct reader *reader, slice line)) {
    while (part.length) {
        slice line = reader->line = take_line(&part);
        if (!slice_trim(line).length || line.text[0] == '#')
            continue;
        reader_begin(reader, line.text);
        reader_clear_cells(reader);
        if (line.length <= MAX_MESSAGE_SIZE && take_cells(reader, line))
            reader_take_record(reader);
        reader_end(reader, part.text);
    }
}
