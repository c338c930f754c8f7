/* The bytes of a slice, cut anywhere -> its header and its blocks. No part is given out before its
 * checksum has been found right. One thread. */
#ifndef FLOE_SLICING_SLICE_READER_H
#define FLOE_SLICING_SLICE_READER_H

#include "slicing/slicer.h"

/* Its columns are vectors of uint64_t. Its names and strings lie in the reader's bytes. */
typedef struct {
    uint64_t first; /* how many messages its router has had before */
    size_t count;
    bool is_dated;
    bool has_only_numbered_points, has_repeats, has_empty; /* the last two may be true needlessly */
    vector names;                                          /* slice: of its sources */
    vector kinds, sources, numbers, times;                 /* by message */
    vector own, tuple_counts;                              /* of the messages whose tuples it has */
    vector events, starts; /* by tuple; the second is its place in `values` */
    vector values;         /* value */
    vector dropped; /* by event, or empty: tuples that were unread, whose messages are now empty */
    size_t next, next_own, next_tuple; /* those before have been taken */
} slice_block;

static inline const uint64_t *column_of(const vector *column) {
    return column->items;
}

typedef enum {
    SLICE_NEEDS_BYTES,
    SLICE_HAS_HEADER,
    SLICE_HAS_BLOCK,
    SLICE_HAS_CLOCK,
    SLICE_HAS_ENDED,
    SLICE_IS_REFUSED
} slice_step;

/* Set the first four fields, and leave the others zero. */
typedef struct {
    budget *budget;
    const char *name;
    const char *unnamed;   /* the name for the source that has none */
    uint64_t router;       /* tells its router from those of the monitor's other slices */
    const bool *is_unread; /* by event, or NULL: a message with just one such tuple needs none */
    slice_header header;
    uint64_t header_checksum;
    slice_block block;
    slice_clock clock;
    char cause[CAUSE_SIZE]; /* of a refusal; it goes on from "the slice " */

    heap heap, header_heap;
    jmp_buf escape;
    vector bytes;
    size_t taken;
    uint64_t offset; /* of those bytes in the slice */
    uint64_t messages;
    bool has_header, has_ended;
    vector scratch[3];
} slice_reader;

/* Adds bytes. That ends the life of the last block. */
void slice_reader_write(slice_reader *own, slice bytes);
/* After the end, and after a refusal, it says the same again. */
slice_step slice_reader_next(slice_reader *own);
/* For when no more bytes come, and it needs some. It sets the cause. */
void slice_reader_cut_off(slice_reader *own);
/* Has it take the next bytes as the start of another slice. */
void slice_reader_restart(slice_reader *own);
void slice_reader_stop(slice_reader *own);

/* Passes over the messages before that place. */
void block_skip_to(slice_block *block, size_t next);

#endif
