/* Streams: bytes cut anywhere -> a decoder -> a framer -> segments in batches.
 *
 * A stream has its own heap, and lives until it is closed and no batch refers to it. */
#ifndef FLOE_MONITOR_STREAM_H
#define FLOE_MONITOR_STREAM_H

#include "formats/frame/framer.h"
#include "monitor/monitor.h"

/* Where in a log the next message starts, so that a later run can go on from there. All zero is the
 * start. */
typedef struct {
    uint32_t file;         /* among those that the stream has had */
    uint64_t offset, line; /* in the decoded text */
    floe_time previous;    /* the timestamp before, if the log is merged with others */
    log_format format;
    const char *header; /* of CSV, or NULL; it lasts as long as the monitor */
    bool is_verbatim;   /* the file's bytes are its text */
} stream_place;

/* Whether the bytes may go on from the offset. Else they must come again from their start. */
static inline bool place_allows_seeking(const stream_place *of) {
    return of->offset && of->is_verbatim && of->format != FORMAT_UNKNOWN &&
           of->format != FORMAT_JSON;
}

struct floe_stream {
    origin origin; /* first, so that a segment leads back here */
    heap heap;
    floe_monitor *monitor;
    intake *intake;
    floe_stream *next, **link;
    size_t references; /* its segments in batches, and one while it is open */
    decoder *decoder;
    framer framer;
    uint64_t quote_line; /* of a row whose open quote has been waited for */
    floe_time quote_since;
    uint32_t file;
    uint64_t bytes_written, text_written; /* of that file */
    stream_place resumed;                 /* the text before it is read, but gives no message */
};

/* `source` is that of the messages that name none. */
floe_stream *stream_new(floe_monitor *monitor, intake *intake, const char *name,
                        const char *source);
void stream_write(floe_stream *stream, slice bytes);
/* Ends the last message. The stream stays allocated until stream_release. */
void stream_end(floe_stream *stream);
void stream_release(floe_stream *stream);
/* Adds whole messages, or with a cause one bad one, to an intake's batch. */
void stream_emit(floe_stream *stream, intake *to, segment added, slice first, slice second,
                 const char *cause);
/* Adds a bad message which says that no line of the stream had a timestamp. */
void stream_refuse_untimed(floe_stream *stream, intake *to);

/* For a stream that has had no bytes of its present file. */
void stream_resume(floe_stream *stream, const stream_place *from);
/* Ends the present file, and goes on with the log's next one. */
void stream_next_file(floe_stream *stream, const stream_place *from);
/* stream_end, unless the monitor `pauses`: then only a message whose line has ended is ended. */
void stream_end_input(floe_stream *stream);
/* Of the text that it has not yet put into a batch; and of a segment that it has. */
stream_place stream_place_now(floe_stream *stream);
stream_place stream_place_of(floe_stream *stream, const segment *start);

/* The same, as calls from outside. A `from` of another file than the present moves on to that. */
floe_status stream_go_to(floe_stream *stream, const stream_place *from);
floe_status stream_tell(floe_stream *stream, stream_place *place);

/* Like floe_stream_open, with a source for the messages that name none. `before`, unless it is
 * NULL, is the log's previous file, whose CSV header holds until there is a new one. */
floe_status stream_open_as(floe_monitor *monitor, const char *name, const char *source,
                           const floe_stream *before, floe_stream **stream);
/* Like floe_stream_close, but the stream stays, to tell its place. */
floe_status stream_end_file(floe_stream *stream);
/* Like floe_stream_close, for live input: an open line is a bad message. */
floe_status stream_abort(floe_stream *stream, const char *cause);
/* The same, but the stream stays. */
floe_status stream_cut_off(floe_stream *stream, const char *cause);
/* Ends the last message if its line has ended, because no more is to be expected soon. */
floe_status stream_pause(floe_stream *stream);
/* Like floe_push_text, on a stream that gives the text its name in problems. */
floe_status stream_push(floe_stream *stream, slice text);

/* For live input that is idle: gives up the CSV rows whose quotes have been open for long. `now` is
 * of any steady clock. Returns when to ask again, or TIME_INFINITE. */
floe_time streams_check_quotes(floe_monitor *monitor, floe_time now);

/* Drops a finished batch's references. */
void streams_release(const batch *done);
void streams_free(floe_monitor *monitor);

#endif
