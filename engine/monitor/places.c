/* Where a stream has got to in its log, and going on from there; see stream.h. */
#include "monitor/stream.h"

void stream_resume(floe_stream *stream, const stream_place *from) {
    stream->resumed = *from;
    if (!place_allows_seeking(from))
        return;
    stream->bytes_written = stream->text_written = from->offset;
    framer_resume(&stream->framer, from->format, slice_of(from->header ? from->header : ""),
                  from->line, from->offset);
}

void stream_next_file(floe_stream *stream, const stream_place *from) {
    stream_end(stream);
    decoder_restart(stream->decoder);
    framer_start(&stream->framer);
    stream->file++;
    stream->bytes_written = stream->text_written = 0;
    stream_resume(stream, from);
}

stream_place stream_place_of(floe_stream *stream, const segment *start) {
    floe_monitor *monitor = stream->monitor;
    const csv_layout *layout = start->part.layout;
    return (stream_place){
        start->file,
        start->text_offset,
        start->part.line,
        0,
        start->part.format,
        layout ? names_at(&monitor->headers,
                          names_add(&monitor->heap, &monitor->headers, layout->header))
                     .text
               : NULL,
        start->file == stream->file && stream->bytes_written == stream->text_written &&
            decoder_is_plain(stream->decoder) && !stream->framer.is_broken};
}

stream_place stream_place_now(floe_stream *stream) {
    const framer *framer = &stream->framer;
    stream_place place = stream->resumed;
    place.file = stream->file;
    if (stream->text_written < place.offset)
        return place;
    return stream_place_of(
        stream, &(segment){.part = {NULL, framer->layout, framer->format, .line = framer->line},
                           .file = stream->file,
                           .text_offset = framer->offset});
}

typedef struct {
    floe_stream *stream;
    stream_place place;
} place_call;

static void run_go_to(floe_monitor *monitor, void *context) {
    (void)monitor;
    place_call *call = context;
    (call->place.file == call->stream->file ? stream_resume : stream_next_file)(call->stream,
                                                                                &call->place);
}

floe_status stream_go_to(floe_stream *stream, const stream_place *from) {
    return monitor_run(stream->monitor, run_go_to, &(place_call){stream, *from});
}

static void run_tell(floe_monitor *monitor, void *context) {
    (void)monitor;
    place_call *call = context;
    call->place = stream_place_now(call->stream);
}

floe_status stream_tell(floe_stream *stream, stream_place *place) {
    place_call call = {stream, *place};
    floe_status status = monitor_run(stream->monitor, run_tell, &call);
    *place = call.place;
    return status;
}
