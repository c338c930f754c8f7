#include "monitor/stream.h"

#include "formats/detect.h"

#include <stdio.h>

enum { TITLE_LINES = 64, KEPT_PENDING = 1 << 20 };

static slice pending_of(const floe_stream *stream) {
    return stream->pending.count ? (slice){stream->pending.items, stream->pending.count}
                                 : slice_of("");
}

void stream_emit(floe_stream *stream, intake *to, segment added, slice first, slice second,
                 const char *cause) {
    batch *open = to->open_batch(to);
    added.origin = &stream->origin;
    batch_append(open, added, first, second, cause);
    stream->references++;
    if (open->input.text.count + open->input.faults.count >= to->batch_bytes / 4 * 3)
        to->submit(to);
}

static void emit(floe_stream *stream, slice first, slice second, const char *cause) {
    if (!stream->has_segments)
        stream->origin.calendar = calendar_for(&stream->monitor->schema, first, second,
                                               (int)stream->monitor->settings.numbers[OPTION_YEAR]);
    stream->has_segments = true;
    stream_emit(stream, stream->intake, (segment){.line = stream->line, .format = stream->format},
                first, second, cause);
    stream->line += count_lines(first.text, first.length) + count_lines(second.text, second.length);
}

/* Emits what is pending, and `rest` after it. */
static void emit_pending(floe_stream *stream, slice rest, const char *cause) {
    if (stream->pending.count || rest.length || cause)
        emit(stream, pending_of(stream), rest, cause);
    stream->pending.count = stream->examined = stream->examined_lines = 0;
    if (stream->pending.capacity > KEPT_PENDING)
        vector_free(&stream->heap, &stream->pending, 1);
}

static void restart_frames(floe_stream *stream) {
    stream->text_frame = (text_frame){0};
    stream->csv_frame = (csv_frame){0};
}

static void keep(floe_stream *stream, slice text) {
    vector_append_bytes(&stream->heap, &stream->pending, text.text, text.length);
    if (stream->pending.count <= MAX_MESSAGE_SIZE)
        return;
    emit_pending(stream, slice_of(""), MESSAGE_TOO_LONG);
    restart_frames(stream);
    stream->skips_line = true;
}

static const char *end_of_last_message(floe_stream *stream, slice text) {
    const char *end = text.text + text.length;
    if (stream->format == FORMAT_TEXT)
        return text_frame_last(&stream->text_frame, text.text, end);
    if (stream->format == FORMAT_CSV)
        return csv_frame_last(&stream->csv_frame, stream->origin.csv.delimiter, text.text, end);
    const char *line_feed = memrchr(text.text, '\n', text.length);
    return line_feed ? line_feed + 1 : NULL;
}

static void frame(floe_stream *stream, slice text) {
    const char *cut = end_of_last_message(stream, text);
    if (cut)
        emit_pending(stream, slice_between(text.text, cut), NULL);
    keep(stream, slice_between(cut ? cut : text.text, text.text + text.length));
}

static void break_off(floe_stream *stream, const char *cause) {
    emit_pending(stream, slice_of(""), cause);
    stream->is_broken = true;
}

/* Frames what was kept while the format was unknown, from `start` on. */
static void adopt_format(floe_stream *stream, log_format format, size_t start) {
    vector head = stream->pending;
    stream->format = format;
    stream->pending = (vector){0};
    stream->examined = stream->examined_lines = 0;
    stream->line += count_lines(head.items, start);
    frame(stream, (slice){(const char *)head.items + start, head.count - start});
    vector_free(&stream->heap, &head, 1);
}

static void adopt_header(floe_stream *stream, slice header) {
    const char *missing = csv_missing_column(&stream->monitor->schema, &stream->origin.csv);
    if (!missing) {
        adopt_format(stream, FORMAT_CSV, stream->examined);
        return;
    }
    char cause[CAUSE_SIZE];
    (void)snprintf(cause, sizeof cause,
                   "the header has no column '%s': check the rules, --event-field and --time-field",
                   excerpt_of(slice_of(missing)).text);
    stream->line += count_lines(stream->pending.items,
                                (size_t)(header.text - (const char *)stream->pending.items));
    emit(stream, header, slice_of(""), cause);
    stream->is_broken = true;
}

static void reject_examined(floe_stream *stream) {
    const schema *schema = &stream->monitor->schema;
    char cause[CAUSE_SIZE];
    (void)snprintf(
        cause, sizeof cause,
        "this is no message of a known format: expected '@' and a timestamp, a JSON object, or a "
        "CSV header with the column '%s' (name another with --time-field)",
        excerpt_of(names_at(&schema->keys, schema->roles[ROLE_TIME])).text);
    for (slice rest = {stream->pending.items, stream->examined}; rest.length;) {
        const char *start = rest.text;
        if (is_remark(slice_take(&rest, '\n')))
            stream->line++;
        else
            emit(stream, slice_between(start, rest.text), slice_of(""), cause);
    }
    stream->pending.count -= stream->examined;
    memmove(stream->pending.items, (char *)stream->pending.items + stream->examined,
            stream->pending.count);
    stream->examined = stream->examined_lines = 0;
}

/* `fresh` pending bytes are new: only they can end the line that was open. */
static void detect(floe_stream *stream, size_t fresh) {
    const floe_monitor *monitor = stream->monitor;
    while (stream->format == FORMAT_UNKNOWN && !stream->is_broken &&
           stream->examined < stream->pending.count) {
        slice rest = {(const char *)stream->pending.items + stream->examined,
                      stream->pending.count - stream->examined};
        log_format format =
            monitor->settings.numbers[OPTION_FORMAT] ? FORMAT_UNKNOWN : format_starting(rest);
        size_t old = rest.length > fresh ? rest.length - fresh : 0;
        const char *line_feed = memchr(rest.text + old, '\n', rest.length - old);
        if (format != FORMAT_UNKNOWN)
            adopt_format(stream, format, 0);
        if (format != FORMAT_UNKNOWN || !line_feed)
            return;
        slice line = slice_between(rest.text, line_feed);
        stream->examined += line.length + 1;
        if (csv_read_header(&stream->heap, &monitor->schema, line, &stream->origin.csv))
            adopt_header(stream, line);
        else if (!is_remark(line) && ++stream->examined_lines == TITLE_LINES)
            reject_examined(stream);
    }
}

static void take_piece(floe_stream *stream, slice text) {
    if (stream->skips_line) {
        stream->skips_line = !memchr(text.text, '\n', text.length);
        stream->line += !stream->skips_line;
        slice_take(&text, '\n');
    }
    if (stream->format != FORMAT_UNKNOWN) {
        frame(stream, text);
        return;
    }
    keep(stream, text);
    detect(stream, text.length);
}

static void take_text(void *context, slice text) {
    floe_stream *stream = context;
    while (text.length && !stream->is_broken) {
        size_t length =
            text.length < stream->intake->batch_bytes ? text.length : stream->intake->batch_bytes;
        take_piece(stream, (slice){text.text, length});
        text = (slice){text.text + length, text.length - length};
    }
}

static void end_message(floe_stream *stream) {
    if (stream->format == FORMAT_UNKNOWN && stream->examined < stream->pending.count)
        take_text(stream, slice_of("\n"));
    if (stream->is_broken)
        return;
    if (stream->format == FORMAT_UNKNOWN && stream->examined)
        reject_examined(stream);
    emit_pending(stream, slice_of(""), NULL);
    restart_frames(stream);
    stream->skips_line = false;
}

static log_format given_format(const floe_monitor *monitor) {
    log_format format = (log_format)monitor->settings.numbers[OPTION_FORMAT];
    if (format == FORMAT_UNKNOWN && monitor->schema.catalog->matches_lines)
        return FORMAT_LINES;
    return format == FORMAT_CSV ? FORMAT_UNKNOWN : format; /* its header is yet to be found */
}

floe_stream *stream_new(floe_monitor *monitor, intake *intake, const char *name,
                        const char *source) {
    floe_stream *made = heap_alloc(&monitor->heap, sizeof *made);
    *made = (floe_stream){.heap = {&monitor->budget, &monitor->escape, NULL},
                          .monitor = monitor,
                          .intake = intake,
                          .next = monitor->streams,
                          .link = &monitor->streams,
                          .references = 1,
                          .format = given_format(monitor),
                          .line = 1};
    if (made->next)
        made->next->link = &made->next;
    monitor->streams = made;
    made->origin.name = name ? heap_text(&made->heap, name, strlen(name)) : NULL;
    made->origin.source = heap_text(&made->heap, source, strlen(source));
    made->decoder =
        decoder_new(&made->heap, monitor->settings.texts[OPTION_ENCODING], take_text, made);
    return made;
}

void stream_write(floe_stream *stream, slice bytes) {
    enum { PIECE = 1 << 30 }; /* zlib counts in 32 bits */
    for (size_t at = 0; at < bytes.length && !stream->is_broken; at += PIECE) {
        const char *fault = decoder_write(
            stream->decoder,
            (slice){bytes.text + at, bytes.length - at < PIECE ? bytes.length - at : PIECE});
        if (fault)
            break_off(stream, fault);
    }
}

void stream_end(floe_stream *stream) {
    const char *fault = stream->is_broken ? NULL : decoder_finish(stream->decoder);
    if (fault)
        break_off(stream, fault);
    end_message(stream);
}

void stream_release(floe_stream *stream) {
    if (--stream->references)
        return;
    *stream->link = stream->next;
    if (stream->next)
        stream->next->link = stream->link;
    decoder_free(stream->decoder);
    heap_free_all(&stream->heap);
    heap_free(&stream->monitor->heap, stream, sizeof *stream);
}

void streams_release(const batch *done) {
    for (size_t i = 0; i < done->input.segments.count; i++)
        stream_release((floe_stream *)((const segment *)done->input.segments.items)[i].origin);
}

void streams_free(floe_monitor *monitor) {
    for (floe_stream *stream = monitor->streams; stream; stream = stream->next) {
        decoder_free(stream->decoder);
        heap_free_all(&stream->heap);
    }
}

typedef struct {
    floe_stream *stream;
    const char *name, *source, *cause;
    slice bytes;
} stream_call;

static void run_open(floe_monitor *monitor, void *context) {
    stream_call *call = context;
    call->stream = stream_new(monitor, &monitor->intake, call->name, call->source);
}

floe_status stream_open_as(floe_monitor *monitor, const char *name, const char *source,
                           floe_stream **stream) {
    stream_call call = {.name = name, .source = source};
    floe_status status = monitor_run(monitor, run_open, &call);
    *stream = call.stream;
    return status;
}

floe_status floe_stream_open(floe_monitor *monitor, const char *name, floe_stream **stream) {
    return stream_open_as(monitor, name, "", stream);
}

static void run_write(floe_monitor *monitor, void *context) {
    (void)monitor;
    const stream_call *call = context;
    stream_write(call->stream, call->bytes);
}

floe_status floe_stream_write(floe_stream *stream, const void *bytes, size_t length) {
    return monitor_run(stream->monitor, run_write,
                       &(stream_call){.stream = stream, .bytes = {bytes, length}});
}

static void run_close(floe_monitor *monitor, void *stream) {
    (void)monitor;
    stream_end(stream);
}

floe_status floe_stream_close(floe_stream *stream) {
    if (!stream)
        return FLOE_OK;
    floe_status status = monitor_run(stream->monitor, run_close, stream);
    stream_release(stream);
    return status;
}

static void run_abort(floe_monitor *monitor, void *context) {
    (void)monitor;
    const stream_call *call = context;
    slice pending = pending_of(call->stream);
    if (pending.length && slice_trim(pending).length && pending.text[pending.length - 1] != '\n' &&
        !call->stream->is_broken)
        break_off(call->stream, call->cause);
}

floe_status stream_abort(floe_stream *stream, const char *cause) {
    monitor_run(stream->monitor, run_abort, &(stream_call){.stream = stream, .cause = cause});
    return floe_stream_close(stream);
}

/* Each push may be in another format, so that one stray datagram decides nothing for the rest. */
static void run_push(floe_monitor *monitor, void *context) {
    const stream_call *call = context;
    floe_stream *stream = call->stream;
    log_format format = given_format(monitor);
    if (format == FORMAT_UNKNOWN && !monitor->settings.numbers[OPTION_FORMAT])
        format = format_starting(call->bytes);
    if (format != FORMAT_UNKNOWN && call->bytes.length &&
        call->bytes.length < stream->intake->batch_bytes) {
        stream->format = format;
        emit(stream, slice_of(""), call->bytes, NULL);
        stream->line += call->bytes.text[call->bytes.length - 1] != '\n';
    } else {
        stream->format =
            format == FORMAT_UNKNOWN && stream->origin.csv.columns ? FORMAT_CSV : format;
        take_text(stream, call->bytes);
        end_message(stream);
    }
    if (stream->is_broken) { /* by a header that lacks a column; no row was read under it */
        heap_free(&stream->heap, stream->origin.csv.columns,
                  schema_key_count(&monitor->schema) * sizeof(uint32_t));
        stream->origin.csv.columns = NULL;
        stream->pending.count = stream->examined = 0;
        stream->is_broken = false;
    }
}

floe_status stream_push(floe_stream *stream, slice text) {
    return monitor_run(stream->monitor, run_push, &(stream_call){.stream = stream, .bytes = text});
}

floe_status floe_push_text(floe_monitor *monitor, const char *text, size_t length) {
    floe_status status =
        monitor->pushed ? FLOE_OK : floe_stream_open(monitor, NULL, &monitor->pushed);
    return status == FLOE_OK ? stream_push(monitor->pushed, (slice){text, length}) : status;
}
