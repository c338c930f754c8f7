/* Streams: bytes cut anywhere -> segments of whole messages in batches.
 *
 * A stream finds out its format from its first lines, and then looks only for where the last whole
 * message ends, so that parsing proper can run in parallel. It has its own heap, and lives until it
 * is closed and no batch refers to it. */
#ifndef FLOE_MONITOR_STREAM_H
#define FLOE_MONITOR_STREAM_H

#include "formats/bytes/text_frame.h"
#include "formats/read/csv.h"
#include "monitor/monitor.h"

struct floe_stream {
    origin origin; /* first, so that a segment leads back here */
    heap heap;
    floe_monitor *monitor;
    intake *intake;
    floe_stream *next, **link;
    size_t references; /* its segments in batches, and one while it is open */

    decoder *decoder;
    log_format format;
    text_frame text_frame;
    csv_frame csv_frame;
    vector pending;  /* bytes: the start of a message, or all while the format is unknown */
    size_t examined; /* of those, the lines that did not tell the format */
    unsigned examined_lines;
    uint64_t line; /* of the first pending byte */
    bool has_segments;
    bool skips_line; /* the rest of one that is too long */
    bool is_broken;  /* nothing more can be read */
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

/* Like floe_stream_open, with a source for the messages that name none. */
floe_status stream_open_as(floe_monitor *monitor, const char *name, const char *source,
                           floe_stream **stream);
/* Like floe_stream_close, for a stream that did not reach its end: an open line is a bad message.
 */
floe_status stream_abort(floe_stream *stream, const char *cause);
/* Like floe_push_text, on a stream that gives the text its name in problems. */
floe_status stream_push(floe_stream *stream, slice text);

/* Drops a finished batch's references. */
void streams_release(const batch *done);
void streams_free(floe_monitor *monitor);

#endif
