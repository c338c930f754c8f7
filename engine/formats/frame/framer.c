#include "formats/frame/framer.h"

#include "formats/frame/detect.h"
#include "formats/frame/headers.h"
#include "formats/frame/special_lines.h"

#include <stdio.h>

enum { TITLE_LINES = 64 };

/* CSV has yet to find its header, and JSON to show how it is laid out. */
static log_format first_format(const framer *framer) {
    log_format given = framer->schema->format;
    return given == FORMAT_CSV || given == FORMAT_JSONL ? FORMAT_UNKNOWN : given;
}

static bool is_bracketed(const framer *framer) {
    return format_of(framer->format)->framing == BY_BRACKETS;
}

void framer_start(framer *framer) {
    framer->format = first_format(framer);
    framer->json_frame.path = framer->schema->records_path;
    framer->pending.count = framer->examined = framer->examined_lines = 0;
    framer->line = 1;
    framer->offset = 0;
    framer->fault = NULL;
    framer->habit = (time_habit){0};
    framer->unhabitual_lines = 0;
    framer->skips_line = framer->is_broken = false;
    restart_frames(framer);
}

void framer_inherit(framer *heir, slice header) {
    const csv_layout *layout = header.length ? header_layout(heir, header) : NULL;
    heir->layout = layout && !csv_missing_column(heir->schema, layout) ? layout : heir->layout;
}

void framer_change_schema(framer *framer, const schema *schema) {
    framer->schema = schema;
    framer->json_frame.path = schema->records_path;
    framer->layouts.count = 0;
    if (framer->layout)
        framer->layout = header_layout(framer, framer->layout->header);
}

/* Other rules may miss a column in the header. */
void framer_resume(framer *framer, log_format format, slice header, uint64_t line,
                   uint64_t offset) {
    const csv_layout *layout = header.length ? header_layout(framer, header) : NULL;
    framer->line = line;
    if (layout)
        header_adopt(framer, layout, header);
    framer->format = (format == FORMAT_CSV || format == FORMAT_TABLE) && !framer->layout
                         ? first_format(framer)
                         : format;
    framer->line = line;
    framer->offset = offset;
}

static void keep(framer *framer, slice text) {
    pending_add(framer, text);
    if (framer->pending.count <= MAX_MESSAGE_SIZE)
        return;
    if (framer->format == FORMAT_CSV &&
        memchr(framer->pending.items, '\n', framer->pending.count)) {
        framer_give_up_quote(framer);
        return;
    }
    emit_pending(framer, slice_of(""), MESSAGE_TOO_LONG);
    restart_frames(framer);
    framer->skips_line = true;
}

static void refuse_envelope(framer *framer) {
    char cause[CAUSE_SIZE];
    (void)snprintf(cause, sizeof cause, "the object has no array '%s': check --records",
                   excerpt_of(slice_of(framer->schema->records_path)).text);
    emit(framer, slice_of(""), slice_of(""), cause);
}

static void refuse_open_json(framer *framer) {
    emit(framer, slice_of(""), slice_of(""), "the JSON is cut off: more records may have followed");
}

static void frame_json(framer *framer, slice text) {
    const char *start = text.text;
    while (text.length) {
        json_event event = json_frame_next(&framer->json_frame, &text);
        const char *end = text.text - (event == JSON_RECORD_STARTS);
        if (event == JSON_RECORD_ENDS && framer->format == FORMAT_OTEL && !framer->fault)
            emit_export(framer, slice_between(start, end));
        else if (event == JSON_RECORD_ENDS)
            emit_pending(framer, slice_between(start, end), framer->fault);
        else if (event == JSON_GOES_ON && framer->json_frame.in_record)
            break;
        else
            pass_over(framer, slice_between(start, end));
        framer->fault = event == JSON_RECORD_ENDS ? NULL : framer->fault;
        start = end;
        if (event == JSON_LACKS_RECORDS)
            refuse_envelope(framer);
        if (event == JSON_IS_CUT_OFF)
            refuse_open_json(framer);
    }
    keep(framer, slice_between(start, text.text));
}

static const char *end_of_last_message(framer *framer, slice text) {
    const char *end = text.text + text.length;
    if (framer->format == FORMAT_TEXT)
        return text_frame_last(&framer->text_frame, text.text, end);
    const char *line_feed = memrchr(text.text, '\n', text.length);
    return line_feed ? line_feed + 1 : NULL;
}

static void frame_rows(framer *framer, slice text) {
    const char *end = text.text + text.length;
    const char *cut = csv_frame_last(&framer->csv_frame, framer->layout->delimiter, text.text, end);
    vector held = {0};
    if (cut && framer->pending.count) {
        pending_add(framer, text);
        held = framer->pending;
        framer->pending = (vector){0};
        text.text = held.items;
        cut = text.text + held.count - (end - cut);
        end = text.text + held.count;
    }
    for (const char *rest = NULL;
         cut && (rest = emit_rows(framer, slice_between(text.text, cut)));) {
        text.text = rest;
        framer->csv_frame = (csv_frame){0};
        cut = csv_frame_last(&framer->csv_frame, framer->layout->delimiter, rest, end);
    }
    if (!framer->is_broken)
        keep(framer, slice_between(cut ? cut : text.text, end));
    vector_free(framer->heap, &held, 1);
}

static void frame_table(framer *framer, slice text) {
    const char *cut = end_of_last_message(framer, text);
    if (cut) {
        pending_add(framer, slice_between(text.text, cut));
        emit_table_lines(framer, pending_of(framer));
        pending_clear(framer);
    }
    if (!framer->is_broken)
        keep(framer, slice_between(cut ? cut : text.text, text.text + text.length));
}

static void frame_again(framer *framer, size_t start);

/* JSON objects with no line break between them could make a line of any length. */
static void frame_lines(framer *framer, slice text) {
    text = learn_habit(framer, text);
    const char *cut = end_of_last_message(framer, text);
    if (cut)
        emit_pending(framer, slice_between(text.text, cut), NULL);
    if (cut && framer->bracketed)
        restart_frames(framer);
    keep(framer, slice_between(cut ? cut : text.text, text.text + text.length));
    if (!cut && framer->format == FORMAT_JSONL && has_adjoining_objects(framer)) {
        framer->format = FORMAT_JSON;
        frame_again(framer, 0);
    }
}

static void frame(framer *framer, slice text) {
    framing by = format_of(framer->format)->framing;
    (by == BY_BRACKETS      ? frame_json
     : by == BY_ROWS        ? frame_rows
     : by == BY_TABLE_LINES ? frame_table
                            : frame_lines)(framer, text);
}

/* Frames the pending text anew, from `start` on. */
static void frame_again(framer *framer, size_t start) {
    vector held = framer->pending;
    framer->pending = (vector){0};
    framer->examined = framer->examined_lines = 0;
    restart_frames(framer);
    framer_write(framer, (slice){(const char *)held.items + start, held.count - start});
    vector_free(framer->heap, &held, 1);
}

static void reject_examined(framer *framer) {
    const schema *schema = framer->schema;
    char cause[CAUSE_SIZE];
    (void)snprintf(
        cause, sizeof cause,
        "this is no message of a known format: expected '@' and a timestamp, a JSON object, or a "
        "CSV header with the column '%s' (name another with --time-field); `floe parse` tells more",
        excerpt_of(names_at(&schema->keys, schema->roles[ROLE_TIME])).text);
    for (slice rest = {framer->pending.items, framer->examined}; rest.length;) {
        const char *start = rest.text;
        if (is_remark(slice_take(&rest, '\n')))
            pass_over(framer, slice_between(start, rest.text));
        else
            emit(framer, slice_between(start, rest.text), slice_of(""), cause);
    }
    framer->pending.count -= framer->examined;
    memmove(framer->pending.items, (char *)framer->pending.items + framer->examined,
            framer->pending.count);
    framer->examined = framer->examined_lines = 0;
}

/* Where formats mix, a line of JSON is a raw line that is a record too. */
static log_format format_at(const framer *framer, slice text) {
    const schema *schema = framer->schema;
    log_format found =
        schema->format == FORMAT_CSV ? FORMAT_UNKNOWN : format_starting(schema, text);
    if (schema->mixes_formats &&
        (found == FORMAT_JSONL || (found == FORMAT_TEXT && !schema->has_named_events)))
        return FORMAT_LINES;
    return schema->format == FORMAT_JSONL && found == FORMAT_TEXT ? FORMAT_JSONL : found;
}

static void start_as(framer *framer, log_format format) {
    framer->format = format;
    frame_again(framer, 0);
}

/* Rows start with the pending line at `start`, or after it if that is their header. */
static void start_rows(framer *framer, const csv_layout *layout, slice header, size_t start) {
    framer->format = layout->is_table ? FORMAT_TABLE : FORMAT_CSV;
    pass_over(framer, (slice){framer->pending.items, start});
    uint64_t line = framer->line;
    uint64_t offset = framer->offset;
    header_adopt(framer, layout, header.text ? header : layout->header);
    framer->line = header.text ? framer->line : line;
    framer->offset = header.text ? framer->offset : offset;
    frame_again(framer, header.text ? framer->examined : start);
}

/* The layout of a first line that is a row: by the log's earlier file, or by --columns. */
static const csv_layout *layout_without_header(framer *framer, slice line) {
    bool fits = false;
    if (framer->examined_lines)
        return NULL;
    if (header_fits(framer, line))
        return framer->layout;
    if (!framer->schema->columns || is_remark(line))
        return NULL;
    const csv_layout *layout = header_of_columns(framer, line, &fits);
    return fits || (!framer->schema->mixes_formats && !format_claiming(framer->schema, line))
               ? layout
               : NULL;
}

/* Tries a whole pending line that starts no message of another format. Titles above a header are
 * passed over. */
static void examine(framer *framer, slice line) {
    const schema *schema = framer->schema;
    size_t start = framer->examined;
    framer->examined += line.length + 1;
    if (schema->format == FORMAT_JSONL) {
        if (slice_trim(line).length > 1)
            start_as(framer, FORMAT_JSONL);
        return;
    }
    const csv_layout *header = header_layout(framer, line);
    const csv_layout *layout = header ? header : layout_without_header(framer, line);
    log_format claimed = schema->format || layout ? FORMAT_UNKNOWN : format_claiming(schema, line);
    if (layout && !(schema->mixes_formats && csv_missing_column(schema, layout)))
        start_rows(framer, layout, header ? line : (slice){0}, start);
    else if (schema->mixes_formats && !is_remark(line))
        start_as(framer, FORMAT_LINES);
    else if (claimed)
        start_as(framer, claimed);
    else if (!is_remark(line) && ++framer->examined_lines == TITLE_LINES)
        reject_examined(framer);
}

/* `fresh` pending bytes are new: only they can end the line that was open. */
static void detect(framer *framer, size_t fresh) {
    while (framer->format == FORMAT_UNKNOWN && framer->examined < framer->pending.count) {
        slice rest = {(const char *)framer->pending.items + framer->examined,
                      framer->pending.count - framer->examined};
        framer->format = format_at(framer, pending_of(framer));
        if (framer->format == FORMAT_UNKNOWN)
            framer->format = format_at(framer, rest);
        size_t old = rest.length > fresh ? rest.length - fresh : 0;
        const char *line_feed = memchr(rest.text + old, '\n', rest.length - old);
        if (framer->format != FORMAT_UNKNOWN)
            frame_again(framer, 0);
        else if (line_feed)
            examine(framer, slice_between(rest.text, line_feed));
        else
            return;
    }
}

static void emit_bad_line(framer *framer, slice rest, const char *cause) {
    emit_pending(framer, rest, cause);
    restart_frames(framer);
    framer->fault = NULL;
}

/* Returns the text after the line, if that ends here. */
static slice finish_bad_line(framer *framer, slice text) {
    const char *line_feed = memchr(text.text, '\n', text.length);
    slice line = {text.text, line_feed ? (size_t)(line_feed + 1 - text.text) : text.length};
    if (framer->skips_line) {
        framer->skips_line = !line_feed;
        pass_over(framer, line);
        framer->fault = NULL;
    } else if (line_feed) {
        emit_bad_line(framer, line, framer->fault);
    } else {
        keep(framer, line);
    }
    return (slice){text.text + line.length, text.length - line.length};
}

static void take_piece(framer *framer, slice text) {
    if (framer->skips_line || (framer->fault && !is_bracketed(framer)))
        text = finish_bad_line(framer, text);
    if (!text.length)
        return;
    if (framer->format != FORMAT_UNKNOWN) {
        frame(framer, text);
        return;
    }
    keep(framer, text);
    detect(framer, text.length);
}

void framer_write(framer *framer, slice text) {
    while (text.length && !framer->is_broken) {
        size_t length = size_min(text.length, framer->piece_size);
        take_piece(framer, (slice){text.text, length});
        text = (slice){text.text + length, text.length - length};
    }
}

void framer_end(framer *framer) {
    if ((framer->format == FORMAT_UNKNOWN || framer->format == FORMAT_CSV) &&
        framer->examined < framer->pending.count)
        framer_write(framer, slice_of("\n"));
    while (framer_awaits_quote(framer))
        framer_give_up_quote(framer);
    if (framer->is_broken)
        return;
    if (framer->fault)
        emit_bad_line(framer, slice_of(""), framer->fault);
    if (framer->format == FORMAT_UNKNOWN && framer->examined && framer->schema->mixes_formats)
        start_as(framer, FORMAT_LINES);
    if (framer->format == FORMAT_UNKNOWN && framer->examined)
        reject_examined(framer);
    if (is_bracketed(framer) && !framer->json_frame.in_record &&
        json_frame_is_open(&framer->json_frame))
        refuse_open_json(framer);
    emit_pending(framer, slice_of(""), NULL);
    restart_frames(framer);
    framer->skips_line = false;
}

bool framer_take_whole(framer *framer, slice text) {
    if (framer->is_broken) { /* by a header that lacks a column; no row was read under it */
        framer->pending.count = framer->examined = 0;
        framer->is_broken = false;
    }
    framer->format = first_format(framer) ? first_format(framer) : format_at(framer, text);
    if (framer->format == FORMAT_UNKNOWN && framer->layout && !framer->schema->mixes_formats)
        framer->format = framer->layout->is_table ? FORMAT_TABLE : FORMAT_CSV;
    framing by = format_of(framer->format)->framing;
    if (framer->format == FORMAT_UNKNOWN || (by != BY_LINES && by != BY_TIMESTAMPS) ||
        !text.length || text.length >= framer->piece_size || framer->schema->encoding ||
        memchr(text.text, '\0', text.length))
        return false;
    emit(framer, slice_of(""), text, NULL);
    framer->line += text.text[text.length - 1] != '\n';
    return true;
}

void framer_spoil_line(framer *framer, const char *cause) {
    if (!is_bracketed(framer) || framer->json_frame.in_record)
        framer->fault = cause;
}

bool framer_is_mid_line(const framer *framer) {
    slice pending = slice_trim(pending_of(framer));
    return pending.length && pending.text[pending.length - 1] != '\n' && !framer->is_broken;
}

/* A JSON object shows by itself whether it is whole. */
void framer_cut_line(framer *framer, const char *cause) {
    if (!framer_is_mid_line(framer))
        return;
    slice pending = slice_trim(pending_of(framer));
    if (framer->format == FORMAT_JSONL && pending.text[pending.length - 1] == '}')
        cause = framer->fault;
    emit_bad_line(framer, slice_of(""), cause);
}

void framer_break_off(framer *framer, const char *cause) {
    emit_pending(framer, slice_of(""), cause);
    framer->is_broken = true;
}

/* A writer that is merely slow stops anywhere, and seldom just after a line. */
bool framer_awaits_quote(const framer *framer) {
    enum { MANY_LINES = 100 };
    slice pending = pending_of(framer);
    return framer->format == FORMAT_CSV && framer->csv_frame.in_quotes && !framer->is_broken &&
           pending.length &&
           (pending.text[pending.length - 1] == '\n' ||
            count_lines(pending.text, pending.length) >= MANY_LINES);
}

void framer_give_up_quote(framer *framer) {
    slice rest = pending_of(framer);
    size_t length = slice_take(&rest, '\n').length + 1;
    emit(framer, (slice){framer->pending.items, length}, slice_of(""), CSV_UNCLOSED_QUOTE);
    frame_again(framer, length);
}
