/* The input formats. Each is one record, and has one file in this folder; formats.c lists them. */
#ifndef FLOE_FORMATS_READERS_FORMATS_H
#define FLOE_FORMATS_READERS_FORMATS_H

#include "formats/read/reader.h"

/* How the framer finds where messages end. */
typedef enum { BY_LINES, BY_TIMESTAMPS, BY_ROWS, BY_TABLE_LINES, BY_BRACKETS } framing;

typedef struct {
    const char *word; /* for --format, or NULL */
    const char *title;
    framing framing;
    bool has_records;
    bool is_lenient, has_own_time; /* see reader.h */
    /* Whether a line shows the format. NULL if the framer tells it in another way. */
    bool (*claims)(const schema *schema, slice line);
    /* Sets the cleared cells from a padded line, or marks the message as bad. NULL if a line is not
     * a record by itself. */
    bool (*take_cells)(reader *reader, slice line);
    /* These take whole messages that end with a line feed. The second is for a reader that wants
     * `only_times`, and may take a bad message for a good one; it is NULL if lines cannot be read
     * from the middle of a file. */
    void (*read)(reader *reader, slice part);
    void (*skim)(reader *reader, slice part);
} input_format;

extern const input_format own_text_format, json_lines_format, csv_format, raw_lines_format,
    json_format, logfmt_format, combined_format, otel_format, table_format;

const input_format *format_of(log_format format);
/* By the place of its word among those of --format, which starts with auto. */
log_format format_chosen(uint64_t place);

/* Whether a reader can start at any message, given the format and a header. */
static inline bool format_allows_seeking(log_format format) {
    return format != FORMAT_UNKNOWN && format_of(format)->framing != BY_BRACKETS;
}

/* Reads whole messages. `part` lies in `text` and ends with a line feed. */
void reader_read(reader *reader, const text_part *how, const char *text, slice part);

/* ---- For the formats ---- */

/* Takes a line off the front, without its end. */
static inline slice take_line(slice *rest) {
    const char *line_feed = memchr(rest->text, '\n', rest->length);
    slice line = slice_between(rest->text, line_feed ? line_feed : rest->text + rest->length);
    size_t taken = line.length + (line_feed != NULL);
    *rest = (slice){rest->text + taken, rest->length - taken};
    line.length -= line.length && line.text[line.length - 1] == '\r';
    return line;
}

/* Reads a record from each line but blank ones, and those that start with #. */
void read_record_lines(reader *reader, slice part,
                       bool (*take_cells)(struct reader *reader, slice line));
/* Sets the cells from the reader's `row`, under its layout. */
bool take_row_cells(reader *reader, size_t filled);

#endif
