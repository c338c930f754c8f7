/* Syslog over TCP with octet counting (RFC 6587): `LENGTH <PRIORITY>...`, and no line end. This
 * turns each such frame into one line. A connection that does not start with one passes unchanged,
 * and so does all from the first text that is none. All zero is the start. */
#ifndef FLOE_CLI_OCTET_COUNTS_H
#define FLOE_CLI_OCTET_COUNTS_H

#include "base/text.h"
#include "floe.h"

typedef struct {
    bool is_off, has_frames;
    bool holds_return; /* the frame's last byte will show whether it is part of a line end */
    uint64_t left;     /* of the open frame */
    size_t head_length;
    char head[24]; /* the start of what may be a frame */
} octet_counts;

/* These write to the stream. The first may change the bytes. */
void octet_counts_write(octet_counts *own, floe_stream *stream, char *bytes, size_t length);
void octet_counts_end(octet_counts *own, floe_stream *stream);

#endif
