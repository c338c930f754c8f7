#include "cli/input/octet_counts.h"

void octet_counts_end(octet_counts *own, floe_stream *stream) {
    floe_stream_write(stream, own->head, own->head_length);
    own->head_length = 0;
    own->is_off = true;
}

/* The head is whole with the bracket after the priority. */
static void take_head(octet_counts *own, floe_stream *stream, char next) {
    enum { LONGEST_COUNT = 9, LONGEST_PRIORITY = 3 };
    if (own->has_frames && !own->head_length && (next == '\n' || next == '\r'))
        return;
    own->head[own->head_length++] = next;
    own->head[own->head_length] = '\0';
    size_t count = strspn(own->head, "0123456789");
    size_t marks = own->head[count] != ' ' ? 0 : own->head[count + 1] == '<' ? 2 : 1;
    size_t priority = marks == 2 ? strspn(own->head + count + 2, "0123456789") : 0;
    size_t fitting = count + marks + priority;
    bool is_whole = priority && own->head[fitting] == '>';
    uint64_t length = 0;
    if (!slice_to_number((slice){own->head, count}, &length) || own->head[0] == '0' ||
        count > LONGEST_COUNT || priority > LONGEST_PRIORITY ||
        (is_whole ? length <= priority + 2 : fitting < own->head_length)) {
        octet_counts_end(own, stream);
    } else if (is_whole) {
        floe_stream_write(stream, own->head + count + 1, priority + 2);
        *own = (octet_counts){.has_frames = true, .left = length - priority - 2};
    }
}

/* A frame is one message, so its own line breaks become spaces. */
static size_t take_body(octet_counts *own, floe_stream *stream, char *bytes, size_t length) {
    length = size_min(length, own->left);
    own->left -= length;
    size_t kept = length - (!own->left && bytes[length - 1] == '\n');
    if (own->holds_return && kept)
        floe_stream_write(stream, " ", 1);
    own->holds_return = own->left == 1 && bytes[length - 1] == '\r';
    kept -= own->holds_return || (!own->left && kept && bytes[kept - 1] == '\r');
    for (size_t i = 0; i < kept; i++)
        bytes[i] = (char)(bytes[i] == '\n' || bytes[i] == '\r' ? ' ' : bytes[i]);
    floe_stream_write(stream, bytes, kept);
    if (!own->left)
        floe_stream_write(stream, "\n", 1);
    return length;
}

void octet_counts_write(octet_counts *own, floe_stream *stream, char *bytes, size_t length) {
    size_t at = 0;
    while (at < length && !own->is_off) {
        if (own->left)
            at += take_body(own, stream, bytes + at, length - at);
        else
            take_head(own, stream, bytes[at++]);
    }
    floe_stream_write(stream, bytes + at, length - at);
}
