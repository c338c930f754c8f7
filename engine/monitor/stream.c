#include "monitor/stream.h"

#include <stdio.h>

#define QUOTE_PATIENCE (3 * TIME_SECOND / 2)

void stream_emit(floe_stream *stream, intake *to, segment added, slice first, slice second,
                 const char *cause) {
    batch *open = to->open_batch(to);
    added.part.origin = &stream->origin;
    batch_append(open, added, first, second, cause);
    stream->references++;
    if (open->input.text.count + open->input.faults.count >= to->batch_bytes / 4 * 3)
        to->submit(to);
}

void stream_refuse_untimed(floe_stream *stream, intake *to) {
    char cause[CAUSE_SIZE];
    (void)snprintf(cause, sizeof cause, "no line has a timestamp that can be read: %s",
                   schema_advice_on_time(&stream->monitor->schema));
    stream_emit(stream, to, (segment){.part.line = 1}, slice_of(""), slice_of(""), cause);
}

static bool is_catching_up(const floe_stream *stream) {
    return stream->text_written < stream->resumed.offset;
}

static void take_framed(void *context, const framed_text *framed) {
    floe_stream *stream = context;
    /* An export is framed whole, but a run may have stopped between its records. */
    if (!is_catching_up(stream) &&
        (framed->format != FORMAT_OTEL || framed->offset >= stream->resumed.offset))
        stream_emit(
            stream, stream->intake,
            (segment){.part = {NULL, framed->layout, framed->format, framed->line, framed->habit},
                      .text_offset = framed->offset},
            framed->first, framed->second, framed->cause);
}

/* The earlier run has had the last message, though in the text format only the next one ends it. */
static slice catch_up(floe_stream *stream, slice text) {
    uint64_t left = stream->resumed.offset - stream->text_written;
    size_t length = left < text.length ? (size_t)left : text.length;
    framer_write(&stream->framer, (slice){text.text, length});
    if (length == left && stream->framer.format == FORMAT_TEXT)
        framer_end(&stream->framer);
    stream->text_written += length;
    return (slice){text.text + length, text.length - length};
}

static void take_text(void *context, slice text) {
    floe_stream *stream = context;
    text = is_catching_up(stream) ? catch_up(stream, text) : text;
    stream->text_written += text.length;
    framer_write(&stream->framer, text);
}

static void take_line_fault(void *stream, const char *cause, bool is_cut) {
    (is_cut ? framer_cut_line : framer_spoil_line)(&((floe_stream *)stream)->framer, cause);
}

static void link_stream(floe_stream *linked) {
    linked->link = &linked->monitor->streams;
    linked->next = *linked->link;
    if (linked->next)
        linked->next->link = &linked->next;
    *linked->link = linked;
}

static void unlink_stream(const floe_stream *unlinked) {
    *unlinked->link = unlinked->next;
    if (unlinked->next)
        unlinked->next->link = unlinked->link;
}

floe_stream *stream_new(floe_monitor *monitor, intake *intake, const char *name,
                        const char *source) {
    heap own = {.budget = &monitor->budget, .escape = &monitor->escape};
    floe_stream *made = heap_alloc(&own, sizeof *made);
    *made = (floe_stream){.heap = own,
                          .monitor = monitor,
                          .intake = intake,
                          .references = 1,
                          .framer = {.heap = &made->heap,
                                     .schema = &monitor->schema,
                                     .piece_size = intake->batch_bytes,
                                     .sink = take_framed,
                                     .context = made}};
    framer_start(&made->framer);
    link_stream(made);
    made->origin.name = name ? heap_text(&made->heap, name, strlen(name)) : NULL;
    made->origin.source = heap_text(&made->heap, source, strlen(source));
    const char *encoding = monitor->schema.encoding;
    encoding = encoding ? heap_text(&made->heap, encoding, strlen(encoding)) : NULL;
    made->decoder = decoder_new(&made->heap, encoding, take_text, take_line_fault, made);
    return made;
}

void stream_write(floe_stream *stream, slice bytes) {
    enum { PIECE = 1 << 30 }; /* zlib counts in 32 bits */
    stream->bytes_written += bytes.length;
    for (size_t at = 0; at < bytes.length && !stream->framer.is_broken; at += PIECE) {
        const char *fault = decoder_write(
            stream->decoder,
            (slice){bytes.text + at, bytes.length - at < PIECE ? bytes.length - at : PIECE});
        if (fault)
            framer_break_off(&stream->framer, fault);
    }
}

static void finish_decoding(floe_stream *stream) {
    const char *fault = stream->framer.is_broken ? NULL : decoder_finish(stream->decoder);
    if (fault)
        framer_break_off(&stream->framer, fault);
}

void stream_end(floe_stream *stream) {
    finish_decoding(stream);
    framer_end(&stream->framer);
}

void stream_end_for_now(floe_stream *stream) {
    if (stream->framer.format == FORMAT_TEXT && !framer_is_mid_line(&stream->framer))
        framer_end(&stream->framer);
}

static void free_stream(floe_stream *freed) {
    unlink_stream(freed);
    decoder_free(freed->decoder);
    heap own = freed->heap; /* the stream lies on it */
    heap_free_all(&own);
}

void stream_release(floe_stream *stream) {
    if (!--stream->references)
        free_stream(stream);
}

void stream_move(floe_stream *moved, floe_monitor *to) {
    if (!heap_move(&moved->heap, &to->budget, decoder_charge(moved->decoder)))
        heap_fail(&to->heap);
    unlink_stream(moved);
    moved->monitor = to;
    moved->intake = &to->intake;
    moved->heap.escape = &to->escape;
    link_stream(moved);
    framer_change_schema(&moved->framer, &to->schema);
}

void streams_release(const batch *done) {
    for (size_t i = 0; i < done->input.segments.count; i++)
        stream_release((floe_stream *)((const segment *)done->input.segments.items)[i].part.origin);
}

void streams_free(floe_monitor *monitor) {
    while (monitor->streams)
        free_stream(monitor->streams);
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

void stream_drop(floe_stream *stream) {
    stream_release(stream);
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

floe_status stream_end_file(floe_stream *stream) {
    return monitor_run(stream->monitor, run_close, stream);
}

floe_status floe_stream_close(floe_stream *stream) {
    if (!stream)
        return FLOE_OK;
    floe_status status = stream_end_file(stream);
    stream_release(stream);
    return status;
}

/* A list of JSON records that has not ended is the rule on live input, and no fault. */
static void run_abort(floe_monitor *monitor, void *context) {
    (void)monitor;
    const stream_call *call = context;
    framer *framer = &call->stream->framer;
    finish_decoding(call->stream);
    framer_cut_line(framer, call->cause);
    if (!framer->json_frame.in_record)
        json_frame_reset(&framer->json_frame);
    framer_end(framer);
}

floe_status stream_cut_off(floe_stream *stream, const char *cause) {
    return monitor_run(stream->monitor, run_abort,
                       &(stream_call){.stream = stream, .cause = cause});
}

floe_status stream_abort(floe_stream *stream, const char *cause) {
    floe_status status = stream_cut_off(stream, cause);
    stream_release(stream);
    return status;
}

static void run_pause(floe_monitor *monitor, void *stream) {
    (void)monitor;
    stream_end_for_now(stream);
}

floe_status stream_pause(floe_stream *stream) {
    return monitor_run(stream->monitor, run_pause, stream);
}

typedef struct {
    floe_time now, next;
} quote_check;

static void check_quote(floe_stream *stream, quote_check *check) {
    framer *framer = &stream->framer;
    if (stream->quote_line == framer->line && check->now >= stream->quote_since + QUOTE_PATIENCE)
        framer_give_up_quote(framer);
    if (!framer_awaits_quote(framer))
        return;
    stream->quote_since = stream->quote_line == framer->line ? stream->quote_since : check->now;
    stream->quote_line = framer->line;
    check->next = time_min(check->next, stream->quote_since + QUOTE_PATIENCE);
}

/* Emitting may free other streams, but not this one, which is open. */
static void run_check_quotes(floe_monitor *monitor, void *check) {
    for (floe_stream *stream = monitor->streams; stream; stream = stream->next)
        if (stream->intake == &monitor->intake && framer_awaits_quote(&stream->framer))
            check_quote(stream, check);
}

floe_time streams_check_quotes(floe_monitor *monitor, floe_time now) {
    quote_check check = {now, TIME_INFINITE};
    monitor_run(monitor, run_check_quotes, &check);
    return check.next;
}

/* Some syslog senders end a datagram with a zero byte. */
static void run_push(floe_monitor *monitor, void *context) {
    const stream_call *call = context;
    slice text = call->bytes;
    text.length -= text.length > 1 && !text.text[text.length - 1] && !monitor->schema.encoding &&
                   !memchr(text.text, '\0', text.length - 1);
    if (framer_take_whole(&call->stream->framer, text))
        return;
    stream_write(call->stream, text);
    stream_end(call->stream);
    decoder_restart(call->stream->decoder);
}

floe_status stream_push(floe_stream *stream, slice text) {
    return monitor_run(stream->monitor, run_push, &(stream_call){.stream = stream, .bytes = text});
}

floe_status floe_push_text(floe_monitor *monitor, const char *text, size_t length) {
    floe_status status =
        monitor->pushed ? FLOE_OK : floe_stream_open(monitor, NULL, &monitor->pushed);
    return status == FLOE_OK ? stream_push(monitor->pushed, (slice){text, length}) : status;
}
