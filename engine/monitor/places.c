/* Where a stream has got to in its log, and going on from there; see stream.h. */
#include "monitor/stream.h"

void stream_resume(floe_stream *stream, const stream_place *from) {
    stream->resumed = *from;
    stream->resumed.is_at_end = false;
    stream->resumed.header =
        from->header ? heap_text(&stream->heap, from->header, strlen(from->header)) : NULL;
    if (!place_allows_seeking(from)) {
        framer_inherit(&stream->framer, slice_of(from->header ? from->header : ""));
        return;
    }
    stream->bytes_written = stream->text_written = from->offset;
    framer_resume(&stream->framer, from->format, slice_of(from->header ? from->header : ""),
                  from->line, from->offset);
}

stream_place stream_place_of(floe_stream *stream, const segment *start) {
    floe_monitor *monitor = stream->monitor;
    const csv_layout *layout = start->part.layout;
    return (stream_place){
        start->text_offset,
        start->part.line,
        0,
        start->part.format,
        layout ? names_at(&monitor->headers,
                          names_add(&monitor->heap, &monitor->headers, layout->header))
                     .text
               : NULL,
        .is_verbatim = stream->bytes_written == stream->text_written &&
                       decoder_is_plain(stream->decoder) && !stream->framer.is_broken};
}

stream_place stream_place_now(floe_stream *stream) {
    const framer *framer = &stream->framer;
    if (stream->text_written < stream->resumed.offset)
        return stream->resumed;
    stream_place place = stream_place_of(
        stream, &(segment){.part = {NULL, framer->layout, framer->format, .line = framer->line},
                           .text_offset = framer->offset});
    place.is_at_end = !framer->pending.count;
    return place;
}

typedef struct {
    floe_stream *stream;
    stream_place place;
} place_call;

static void run_go_to(floe_monitor *monitor, void *context) {
    (void)monitor;
    place_call *call = context;
    stream_resume(call->stream, &call->place);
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
