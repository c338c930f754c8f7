/* The outline of a slice; docs/slice-format.md defines it.
 *
 *   | magic, version | header | record, rows | record, rows | clock | ... | end |
 *
 * Each of those parts is a *frame*, with a length before it and a checksum after it. A record and
 * its rows are a *block*. All partitions get the same record, byte for byte. */
#ifndef FLOE_SLICING_FRAMES_H
#define FLOE_SLICING_FRAMES_H

#include "saved/codec.h"

/* No text starts with its first byte. */
#define SLICE_MAGIC                                                                                \
    "\x89"                                                                                         \
    "floe-sl"

enum { SLICE_VERSION = 1, SLICE_MAGIC_SIZE = 8, SLICE_START_SIZE = 16 };
enum { FRAME_HEAD_SIZE = 8, FRAME_TAIL_SIZE = 8 };
enum { MOST_BLOCK_MESSAGES = 1 << 14, MOST_BLOCK_VALUES = 1 << 26 };

typedef enum { FRAME_HEADER, FRAME_RECORD, FRAME_ROWS, FRAME_CLOCK, FRAME_END } frame_kind;

/* What a record says of a message. A good one without a number has RECORDED_UNNUMBERED added. */
typedef enum {
    RECORDED_EVENTS,
    RECORDED_EMPTY,
    RECORDED_REPEAT,
    RECORDED_HEARTBEAT,
    RECORDED_GOODBYE,
    RECORDED_BAD,
    RECORDED_UNNUMBERED = 8
} recorded_kind;

static inline bool starts_as_slice(slice bytes) {
    return bytes.length >= SLICE_MAGIC_SIZE && !memcmp(bytes.text, SLICE_MAGIC, SLICE_MAGIC_SIZE);
}

/* Returns where the frame starts, for frame_finish. */
static inline size_t frame_start(saver *to, frame_kind kind) {
    vector_extend(to->heap, &to->block, 1, FRAME_HEAD_SIZE);
    size_t start = to->block.count;
    save_number(to, kind);
    return start;
}

/* Returns its checksum. */
static inline uint64_t frame_finish(saver *to, size_t start, uint64_t seed) {
    size_t length = to->block.count - start;
    if (length > UINT32_MAX)
        heap_fail(to->heap);
    char *payload = (char *)to->block.items + start;
    uint64_t checksum = hash_bytes(payload, length, seed);
    memcpy(payload - FRAME_HEAD_SIZE, &(uint64_t){checked_word((uint32_t)length)}, FRAME_HEAD_SIZE);
    vector_append_bytes(to->heap, &to->block, &(uint64_t){htole64(checksum)}, FRAME_TAIL_SIZE);
    return checksum;
}

#endif
