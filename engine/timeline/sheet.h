/* Sheets: the timestamps of one page of ranks.
 *
 * The sequencer writes each once, and all timelines share them. A timeline reads only the ranks
 * that it has received itself. Neighbouring messages are close in time, so most timestamps are kept
 * as short offsets. */
#ifndef FLOE_TIMELINE_SHEET_H
#define FLOE_TIMELINE_SHEET_H

#include "alloc/arena.h"
#include "base/time.h"

enum { PAGE_RANKS = 512 };

#define FAR_OFFSET UINT32_MAX

typedef struct sheet {
    floe_time base;
    floe_time *far; /* by rank, for those whose offset is FAR_OFFSET; made with the first */
    uint64_t first_tie;
    struct sheet *next;
    atomic_uint readers; /* timelines that have yet to drop its page */
    arena_ref self, far_ref;
    uint32_t number; /* small, and no other sheet has it */
    uint32_t offsets[PAGE_RANKS];
} sheet;

/* For a first message, which is yet to be written. */
sheet *sheet_new(arena *arena, uint64_t tie, floe_time time, unsigned readers);
void sheet_free(arena *arena, const sheet *freed);
void sheet_write_far(arena *arena, sheet *into, uint64_t tie, floe_time time);

/* With a copy of the sheet's base, these leave its head out of the cache. */
static inline floe_time sheet_time_from(const sheet *in, floe_time base, uint64_t tie) {
    uint32_t offset = in->offsets[tie % PAGE_RANKS];
    return __builtin_expect(offset != FAR_OFFSET, 1) ? base + offset : in->far[tie % PAGE_RANKS];
}

static inline void sheet_write_from(arena *arena, sheet *into, floe_time base, uint64_t tie,
                                    floe_time time) {
    if (time - base < FAR_OFFSET)
        into->offsets[tie % PAGE_RANKS] = (uint32_t)(time - base);
    else
        sheet_write_far(arena, into, tie, time);
}

static inline floe_time sheet_time(const sheet *in, uint64_t tie) {
    return sheet_time_from(in, in->base, tie);
}

static inline void sheet_write(arena *arena, sheet *into, uint64_t tie, floe_time time) {
    sheet_write_from(arena, into, into->base, tie, time);
}

#endif
