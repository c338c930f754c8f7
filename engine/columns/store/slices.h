/* Tuples in slices of time, each in the order in which they came.
 *
 *   slices   |  x  x x |x   x    | x x  x  |
 *
 * Amid disorder, most of what is kept is not asked for until its time is complete. Here adding a
 * tuple is an append of a few narrow words, where a table or a sorted list would miss the cache.
 * A slice is read in one go, and forgotten in one go.
 *
 * The slices own the boxed values of their tuples. One thread at a time. */
#ifndef FLOE_COLUMNS_STORE_SLICES_H
#define FLOE_COLUMNS_STORE_SLICES_H

#include "alloc/table.h"
#include "columns/store/tuple_list.h"

typedef struct {
    uint64_t number;              /* its owner's name for it */
    floe_time base;               /* timestamps are written as offsets from this */
    uint32_t *parts, *next, *end; /* of the last chunk, and its free room */
    arena_ref self, first_chunk, last_chunk;
    uint32_t count;
    bool has_boxes;
    uint32_t scans; /* so far */

    /* The rest is for its owner, who waits until ranges are complete. */
    uint32_t waits;
    bool is_open, is_due, is_closed;
    span awaited[2];
    tuple_list sorted;
} time_slice;

enum { RECENT_SLICES = 256 };

typedef struct {
    tuple_layout layout;
    bool has_hashes;      /* of its tuples' keys, by which they can be scanned */
    unsigned source_bits; /* of a position */
    table by_number;
    time_slice *recent[RECENT_SLICES];
} time_slices;

time_slice *slices_search(time_slices *in, uint64_t number);

static inline time_slice **slices_recent(time_slices *in, uint64_t number) {
    return &in->recent[number % RECENT_SLICES];
}

/* NULL if there is none. */
static inline time_slice *slices_find(time_slices *in, uint64_t number) {
    time_slice *recent = *slices_recent(in, number);
    return recent && recent->number == number ? recent : slices_search(in, number);
}

time_slice *slices_add(time_slices *to, uint64_t number, floe_time base);

/* Takes an empty slice out of the table. It lasts until its waits are over. */
void slices_close(time_slices *in, time_slice *closed);
/* For a wait that is over. Returns whether the slice is still in the table. */
bool slices_end_wait(time_slices *in, time_slice *waiting);

/* Appends their addresses to a vector. */
void slices_list(time_slices *in, vector *out);

/* Copies a tuple. `columns` are followed by any plain words. */
void slice_append(time_slices *in, time_slice *to, position at, const datum *columns,
                  uint32_t hash);

/* A bit for the high bits of each of some hashes. */
typedef struct {
    uint64_t *words;
    unsigned shift; /* at least SCANNED_HASH_SHIFT */
} hash_filter;

enum { SCANNED_HASH_SHIFT = 8 };

/* Of the hash, it gets only the bits from that shift on. Returns true to end the scan. */
typedef bool hashed_tuple_visitor(void *context, const stored_tuple *found, uint32_t hash);

/* Visits the tuples that pass the filter; the others are not even read. Returns whether the visitor
 * ended it. */
bool slice_scan(const time_slices *in, time_slice *scanned, hash_filter filter,
                hashed_tuple_visitor *visit, void *context);

/* Writes the tuples `stride` bytes apart, and empties the slice. Their boxed values are then the
 * caller's to free. */
void slice_drain(time_slices *in, time_slice *drained, void *out, size_t stride);
void slice_discard(time_slices *in, time_slice *emptied);

#endif
