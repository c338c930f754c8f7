/* Time pages: the timestamps of one page of ranks.
 *
 * The sequencer writes each once, and all timelines share them. A timeline reads only the ranks
 * that it has received itself. Neighbouring messages are close in time, so most timestamps are kept
 * as short offsets. */
#ifndef FLOE_TIMELINE_TIME_PAGE_H
#define FLOE_TIMELINE_TIME_PAGE_H

#include "alloc/arena.h"
#include "base/time.h"

enum { PAGE_RANKS = 512 };

#define FAR_OFFSET UINT32_MAX

/* Amid disorder each message misses the cache, so what it writes lies together. */
typedef struct __attribute__((packed)) {
    uint32_t offset;
    uint16_t digest; /* of the message's events; only the sequencer reads it */
} rank_record;

typedef struct time_page {
    floe_time base;
    floe_time *far; /* by rank, for those whose offset is FAR_OFFSET; made with the first */
    uint64_t first_tie;
    struct time_page *next;
    atomic_uint readers; /* timelines that have yet to drop its page */
    arena_ref self, far_ref;
    uint32_t number;    /* small, and no other time page has it */
    bool lacks_digests; /* some are from before the events were declared anew */
    rank_record ranks[PAGE_RANKS];
} time_page;

/* For a first message, which is yet to be written. */
time_page *time_page_new(arena *arena, uint64_t tie, floe_time time, unsigned readers);
void time_page_free(arena *arena, const time_page *freed);
void time_page_write_far(arena *arena, time_page *into, uint64_t tie, floe_time time);

/* With a copy of the time page's base, these leave its head out of the cache. */
static inline floe_time time_page_read_from(const time_page *in, floe_time base, uint64_t tie) {
    uint32_t offset = in->ranks[tie % PAGE_RANKS].offset;
    return __builtin_expect(offset != FAR_OFFSET, 1) ? base + offset : in->far[tie % PAGE_RANKS];
}

static inline void time_page_write_from(arena *arena, time_page *into, floe_time base, uint64_t tie,
                                        floe_time time) {
    if (time - base < FAR_OFFSET)
        into->ranks[tie % PAGE_RANKS].offset = (uint32_t)(time - base);
    else
        time_page_write_far(arena, into, tie, time);
}

static inline floe_time time_page_read(const time_page *in, uint64_t tie) {
    return time_page_read_from(in, in->base, tie);
}

static inline void time_page_write(arena *arena, time_page *into, uint64_t tie, floe_time time) {
    time_page_write_from(arena, into, into->base, tie, time);
}

#endif
