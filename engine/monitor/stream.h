/* Streams: bytes cut anywhere -> a decoder -> a framer -> segments in batches.
 *
 * A stream has its own heap, and lives until it is closed and no batch refers to it. These calls
 * run inside the monitor's escape; those from outside are in client.h. */
#ifndef FLOE_MONITOR_STREAM_H
#define FLOE_MONITOR_STREAM_H

#include "formats/frame/framer.h"
#include "monitor/monitor.h"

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
    uint64_t bytes_written, text_written;
    stream_place resumed; /* the text before it is read, but gives no message */
};

/* `source` is that of the messages that name none. */
floe_stream *stream_new(floe_monitor *monitor, intake *intake, const char *name,
                        const char *source);
void stream_write(floe_stream *stream, slice bytes);
/* Ends the last message. The stream stays allocated until stream_release. */
void stream_end(floe_stream *stream);
void stream_release(floe_stream *stream);
/* For one that no batch refers to. It goes on in a monitor that has the same options. */
void stream_move(floe_stream *moved, floe_monitor *to);
/* Adds whole messages, or with a cause one bad one, to an intake's batch. */
void stream_emit(floe_stream *stream, intake *to, segment added, slice first, slice second,
                 const char *cause);
/* Adds a bad message which says that no line of the stream had a timestamp. */
void stream_refuse_untimed(floe_stream *stream, intake *to);

/* For a stream that has had no bytes. */
void stream_resume(floe_stream *stream, const stream_place *from);
/* In place of stream_end, if the file may go on: ends a message only if its line has ended. */
void stream_end_for_now(floe_stream *stream);
/* Of the text that it has not yet put into a batch; and of a segment that it has. */
stream_place stream_place_now(floe_stream *stream);
stream_place stream_place_of(floe_stream *stream, const segment *start);

/* Drops a finished batch's references. */
void streams_release(const batch *done);
void streams_free(floe_monitor *monitor);

#endif
