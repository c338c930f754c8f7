/* A reorder buffer for the numbers of one source, which delays no verdict.
 *
 * Amid disorder a number costs the timeline several misses of the cache, and in order next to
 * nothing. A worker has the numbers of all messages but the rows of only a few, so most of its work
 * would be those misses. Yet operators ask the timeline only whether a range of at least some
 * length is complete. As long as a number lies in a shorter run, no answer depends on it.
 *
 *   page      0 ... 6      7        8        9        10       11
 *             released  [xxx.xxxx][xxxxx.xx][xxxxxxxx][x.x..xx.][....x...]
 *                        frontier  held ...   island
 *
 * The buffer holds the numbers of the pages after its *frontier*, and only notes those of that
 * page. An *island* is a row of full pages. The invariant has four parts:
 *
 *   - the frontier's page is not full;
 *   - a page's timestamps lie within `spread` of the first that it got;
 *   - those first timestamps differ by at most `spread` between neighbours,
 *   - and by at most twice that between the two ends of an island.
 *
 * A run that has a held number reaches at most from the page before an island to the one after it.
 * So it is no longer than six times `spread`, which is an eighth of the shortest range. A number
 * that breaks the invariant moves the frontier beyond it, and what that passes over is released, in
 * order. A long range is therefore complete at the same message as without the buffer.
 *
 * Writing each timestamp to its own place would miss the cache too. So a *bin* of pages only
 * appends them, and they are put in their places when the frontier needs them.
 *
 * The numbers here are ranks, so that the pages are the timeline's. One thread. */
#ifndef FLOE_SLICING_REORDER_H
#define FLOE_SLICING_REORDER_H

#include "alloc/arena.h"
#include "timeline/time_page.h"
#include "tuning/tuning.h"

enum { BIN_PAGES = 16, BIN_RANKS = BIN_PAGES * PAGE_RANKS, CHUNK_NUMBERS = 169 };

typedef struct __attribute__((packed)) {
    int32_t offset; /* from its page's first timestamp */
    uint16_t slot;  /* in its bin */
} held_number;

typedef struct {
    arena_ref earlier;
    held_number numbers[CHUNK_NUMBERS]; /* filled from the end */
} held_chunk;

typedef struct {
    held_chunk *chunk; /* the latest */
    uint32_t room;     /* in that */
    arena_ref chunk_ref, self;
    uint16_t counts[BIN_PAGES];
    floe_time first_times[BIN_PAGES];
    uint64_t words[BIN_RANKS / 64];
} held_bin;

/* What the buffers of all sources share. */
typedef struct {
    arena arena;
    floe_time spread;
} reorder_store;

typedef struct {
    held_bin **bins; /* a ring, from the frontier's on */
    size_t ring_size;
    uint64_t frontier;
    uint64_t due;     /* the frontier is to move at least there; or 0 */
    int32_t *offsets; /* by slot: those of the frontier's bin that have been put in their places */
} reorder_buffer;

/* The timeline is to get a number that passes at once, and one that overtakes after what is due. */
typedef enum { NUMBER_PASSES, NUMBER_OVERTAKES, NUMBER_IS_HELD, NUMBER_IS_REPEATED } reorder_answer;

/* `shortest` is the least duration of a range that is asked for. */
void reorder_store_start(reorder_store *made, heap *heap, floe_time shortest);
/* For an empty buffer. The numbers before `next` are none of its business. */
void reorder_start(reorder_store *store, reorder_buffer *own, uint64_t next);

/* Has the frontier move past the number's page. */
static inline void reorder_pass(reorder_buffer *own, uint64_t number) {
    if (number / PAGE_RANKS >= own->frontier)
        own->due = time_max(own->due, number / PAGE_RANKS + 1);
}

/* Afterwards, release while the buffer has anything `due`. */
reorder_answer reorder_add(reorder_store *store, reorder_buffer *own, uint64_t number,
                           floe_time time);

static inline bool times_are_near(floe_time a, floe_time b, floe_time spread) {
    return a - b + spread <= 2 * spread;
}

static inline void bin_append(held_bin *to, size_t slot, floe_time time) {
    to->chunk->numbers[--to->room] =
        (held_number){(int32_t)(time - to->first_times[slot / PAGE_RANKS]), (uint16_t)slot};
}

/* The same as reorder_add for the usual number, which is held and changes nothing else. Returns
 * false for any other, and then has done nothing. */
static inline bool reorder_hold(const reorder_buffer *own, floe_time spread, uint64_t number,
                                floe_time time) {
    size_t slot = number % BIN_RANKS;
    held_bin *into = own->bins[number / BIN_RANKS & (own->ring_size - 1)];
    uint64_t first = (own->frontier + 1) * PAGE_RANKS;
    if (number - first >= (own->ring_size - 1) * BIN_RANKS || !into || !into->room ||
        into->counts[slot / PAGE_RANKS] - 1U >= PAGE_RANKS - 2 ||
        !times_are_near(time, into->first_times[slot / PAGE_RANKS], spread) ||
        into->words[slot / 64] >> slot % 64 & 1)
        return false;
    into->words[slot / 64] |= (uint64_t)1 << slot % 64;
    into->counts[slot / PAGE_RANKS]++;
    bin_append(into, slot, time);
    return true;
}

/* It lasts until the buffer next changes. */
typedef struct {
    uint64_t first_rank;
    const uint64_t *words; /* a bit for each slot that it has */
    floe_time first_time;
    const int32_t *offsets; /* from that, by slot */
    bool follows_full;      /* the pages since the last that was released are full, and left out */
} released_page;

/* Moves the frontier on to the next page that has numbers. It leaves out a full page that lies
 * between received ranks. Returns false once nothing more is due. */
bool reorder_release(reorder_store *store, reorder_buffer *own, released_page *released);

#endif
