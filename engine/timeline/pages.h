/* The ranks received from the sources, as bitmaps in pages.
 *
 *   page        0          1          2 3 4        5         6 7 8      9
 *   ranks   [x.xx.xxx] [xxxxxxxx]    dropped   [xxxxxxx.]    absent  [..x.....]
 *
 * A page exists only where a hole is near: none is made for ranks never seen, and a full page
 * between received ranks is dropped. Rank 0 counts as received at time 0, so every hole follows a
 * received rank. Invariant: a source's timestamps do not decrease along its ranks. */
#ifndef FLOE_TIMELINE_PAGES_H
#define FLOE_TIMELINE_PAGES_H

#include "alloc/pool.h"
#include "timeline/position.h"
#include "timeline/time_page.h"

#include <string.h>

enum { PAGE_WORDS = PAGE_RANKS / 64 };

/* Two cache lines. */
typedef struct page {
    uint64_t first_tie; /* the source's bits and the first rank */
    time_page *times;
    struct page *previous, *next;
    position key; /* of one of its messages */
    arena_ref self;
    bool joined; /* every rank between it and the next page has been received */
    _Alignas(64) uint64_t words[PAGE_WORDS];
} page;

/* A slot of the cache of pages, with all that a message between two others needs. */
typedef struct {
    uint64_t last_tie; /* 0 in an empty slot */
    time_page *times;
    floe_time base; /* the time page's */
    uint32_t times_number;
    arena_ref page;
} recent_page;

/* What the sources of one timeline share. */
typedef struct {
    arena *arena;
    pool pages; /* side by side, they take few entries of the TLB */
    recent_page *recent;
    size_t recent_mask;
    vector by_times_number; /* page *: by the number of its time page; not for the writer */
    time_page *dropped;     /* the writer's list of time pages whose pages have gone */
    bool is_writer;
} page_store;

/* One source's pages. A tie is a rank together with the source's bits. */
typedef struct {
    uint64_t zero_tie, last_tie;
    page *head;
    /* It and its neighbours may be due to go. They stay for the message that made them so. */
    page *unchecked;
    ordered by_rank, by_position;
} page_list;

/* A received rank in its page; `page` is NULL for none. */
typedef struct {
    const page *page;
    uint64_t tie;
} receipt;

static inline floe_time receipt_time(const page_list *list, receipt of) {
    return of.tie == list->zero_tie ? 0 : time_page_read(of.page->times, of.tie);
}

/* What the high bits of a tie add to its slot's place. */
static inline uint64_t recent_salt(uint64_t tie) {
    return (tie >> 40) * 0x9e3779b97f4a7c15 >> 44;
}

/* With another tie's salt, it is a slot that does not hold this one. */
static inline recent_page *recent_slot_by(const page_store *store, uint64_t salt, uint64_t tie) {
    return &store->recent[(tie / PAGE_RANKS + salt) & store->recent_mask];
}

static inline recent_page *recent_slot(const page_store *store, uint64_t tie) {
    return recent_slot_by(store, recent_salt(tie), tie);
}

static inline bool recent_holds(const recent_page *slot, uint64_t tie) {
    return slot->last_tie == (tie | (PAGE_RANKS - 1));
}

/* Of an empty slot, some address that may be prefetched. */
static inline page *recent_page_of(const page_store *store, const recent_page *slot) {
    return arena_at(store->arena, slot->page);
}

/* The page of the tie if the cache has it, else NULL. It does not read the page. */
static inline page *cached_page(const page_store *store, uint64_t tie) {
    const recent_page *slot = recent_slot(store, tie);
    return recent_holds(slot, tie) ? recent_page_of(store, slot) : NULL;
}

page *pages_search(const page_store *store, const page_list *list, uint64_t tie);

/* The page of the tie, else the last one before it, else NULL. */
static inline page *pages_near(const page_store *store, const page_list *list, uint64_t tie) {
    page *cached = cached_page(store, tie);
    return cached ? cached : pages_search(store, list, tie);
}

static inline bool page_holds(const page *near, uint64_t tie) {
    return tie - near->first_tie < PAGE_RANKS;
}

static inline bool page_has_rank(const page *holding, uint64_t tie) {
    return holding->words[tie % PAGE_RANKS / 64] >> tie % 64 & 1;
}

/* `near` is from pages_near. */
static inline bool page_has_received(const page *near, uint64_t tie) {
    return page_holds(near, tie) ? page_has_rank(near, tie) : near->joined;
}

/* A bit for each of 64 ranks, from a slot on that is a multiple of 8. */
static inline uint64_t page_bits_from(const page *in, size_t slot) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    uint64_t bits = 0;
    memcpy(&bits, (const char *)in->words + slot / 8, sizeof bits);
    return bits;
#else
    const uint64_t *word = &in->words[slot / 64];
    return slot % 64 ? word[0] >> slot % 64 | word[1] << (64 - slot % 64) : *word;
#endif
}

void page_store_start(page_store *store, arena *arena, bool is_writer);
void pages_start(page_store *store, page_list *list, uint64_t zero_tie, uint64_t last_tie);
/* Drops the pages before the last one that starts before `time`. */
void pages_drop_older(page_store *store, page_list *list, floe_time time);

static inline void page_fill(page *into, uint64_t tie) {
    into->words[tie % PAGE_RANKS / 64] |= (uint64_t)1 << tie % 64;
}

static inline void page_unfill(page *in, uint64_t tie) {
    in->words[tie % PAGE_RANKS / 64] &= ~((uint64_t)1 << tie % 64);
}

/* Records a rank that was missing. Its time is in `times` already. */
void pages_add(page_store *store, page_list *list, position at, time_page *times);

#define RANK_RECEIVED ((uint64_t)0)
#define RANK_MISSING (~(uint64_t)0)

/* The nearest rank in that state on one side of one in a cached page. It reads no page's head, and
 * gives up beyond the next cached page. */
bool pages_glance(const page_store *store, uint64_t tie, bool backward, uint64_t state,
                  uint64_t *found);
/* The nearest received ranks around a missing one; `near` is from pages_near. */
receipt received_before(const page *near, uint64_t tie);
receipt received_after(const page *near, uint64_t tie);
/* The ends of the run of received ranks around one. */
receipt run_first(const page *near, uint64_t tie);
receipt run_last(const page *near, uint64_t tie);
/* The last rank in a kept page whose position is at most `at`, or else the first rank of all. */
receipt pages_locate(const page_store *store, const page_list *list, position at);

#endif
