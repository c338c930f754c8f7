#include "formats/frame/pending.h"

enum { KEPT_PENDING = 1 << 20 };

void pending_add(framer *framer, slice text) {
    vector_append_bytes(framer->heap, &framer->pending, text.text, text.length);
}

slice pending_padded(framer *framer) {
    memset(vector_reserve(framer->heap, &framer->pending, 1, TEXT_PADDING), 0, TEXT_PADDING);
    return (slice){framer->pending.items, framer->pending.count};
}

void emit(framer *framer, slice first, slice second, const char *cause) {
    bool has_layout = framer->format == FORMAT_CSV || framer->format == FORMAT_TABLE;
    framer->sink(framer->context,
                 &(framed_text){framer->format, has_layout ? framer->layout : NULL, framer->line,
                                framer->offset, first, second, cause, framer->habit});
    framer->line += count_lines(first.text, first.length) + count_lines(second.text, second.length);
    framer->offset += first.length + second.length;
}

void pass_over(framer *framer, slice text) {
    framer->line += count_lines(text.text, text.length);
    framer->offset += text.length;
}

void emit_pending(framer *framer, slice rest, const char *cause) {
    if (framer->pending.count || rest.length || cause)
        emit(framer, pending_of(framer), rest, cause);
    pending_clear(framer);
}

void pending_clear(framer *framer) {
    framer->pending.count = framer->examined = framer->examined_lines = 0;
    if (framer->pending.capacity > KEPT_PENDING)
        vector_free(framer->heap, &framer->pending, 1);
}

void restart_frames(framer *framer) {
    framer->text_frame = (text_frame){0};
    framer->csv_frame = (csv_frame){0};
    json_frame_reset(&framer->json_frame);
    framer->bracketed = framer->has_object = 0;
}
