/* The inside of a framer: the text that it holds back, and handing that on. */
#ifndef FLOE_FORMATS_FRAME_PENDING_H
#define FLOE_FORMATS_FRAME_PENDING_H

#include "formats/frame/framer.h"

static inline slice pending_of(const framer *framer) {
    return framer->pending.count ? (slice){framer->pending.items, framer->pending.count}
                                 : slice_of("");
}

void pending_add(framer *framer, slice text);
void pending_clear(framer *framer);
slice pending_padded(framer *framer);
/* Hands on text that starts at the framer's line, and is not pending. */
void emit(framer *framer, slice first, slice second, const char *cause);
/* For text that is no message. */
void pass_over(framer *framer, slice text);
/* Hands on what is pending, and `rest` after it. */
void emit_pending(framer *framer, slice rest, const char *cause);
void restart_frames(framer *framer);

#endif
