/* The ranks received from the sources, as bitmaps in pages.
 *
 *   page        0          1          2 3 4        5         6 7 8      9
 *   ranks   [x.xx.xxx] [xxxxxxxx]    dropped   [xxxxxxx.]    absent  [..x.....]
 *
 * A page exists only where a hole is near: none is made for ranks never seen, and a full page
 * between received ranks is dropped. Rank 0 counts as received at time 0, so every hole follows a
 * received rank. Invariant: a source's timestamps do not decrease along its ranks.
 *
 * The timestamps lie in sheets, which the sequencer's timeline writes once and all others share.
 * A timeline reads only the ranks that it has received itself. */
#ifndef FLOE_TIMELINE_PAGES_H
#define FLOE_TIMELINE_PAGES_H

#include "alloc/pool.h"
#include "timeline/position.h"

enum { PAGE_RANKS = 512, PAGE_WORDS = PAGE_RANKS / 64, RECENT_PAGES = 1 << 14 };

typedef struct sheet {
    floe_time times[PAGE_RANKS];
    atomic_uint readers; /* timelines that have yet to drop its page */
    arena_ref self;
    uint64_t first_tie;
    struct sheet *next;
} sheet;

/* Two cache lines. */
typedef struct page {
    uint64_t first_tie; /* the source's bits and the first rank */
    sheet *sheet;
    struct page *previous, *next;
    position key; /* of one of its messages */
    arena_ref self;
    uint16_t count;
    bool joined; /* every rank between it and the next page has been received */
    _Alignas(64) uint64_t words[PAGE_WORDS];
} page;

/* What the sources of one timeline share. */
typedef struct {
    arena *arena;
    pool pages; /* side by side, they take few entries of the TLB */
    page **recent;
    sheet *dropped; /* the writer's list of sheets whose pages have gone */
    bool is_writer;
} page_store;

/* One source's pages. A tie is a rank together with the source's bits. */
typedef struct {
    uint64_t zero_tie;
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
    return of.tie == list->zero_tie ? 0 : of.page->sheet->times[of.tie % PAGE_RANKS];
}

static inline page **recent_slot(const page_store *store, uint64_t tie) {
    return &store->recent[(tie / PAGE_RANKS + (tie >> 52) * 1021) % RECENT_PAGES];
}

static inline void pages_prefetch(const page_store *store, uint64_t tie) {
    const page *recent = *recent_slot(store, tie);
    if (recent) {
        prefetch(recent);
        prefetch(recent->words);
    }
}

page *pages_search(const page_store *store, const page_list *list, uint64_t tie);

/* The page of the tie, else the last one before it, else NULL. */
static inline page *pages_near(const page_store *store, const page_list *list, uint64_t tie) {
    page *recent = *recent_slot(store, tie);
    return recent && recent->first_tie == tie - tie % PAGE_RANKS ? recent
                                                                 : pages_search(store, list, tie);
}

static inline bool page_holds(const page *near, uint64_t tie) {
    return tie - near->first_tie < PAGE_RANKS;
}

/* `near` is from pages_near. */
static inline bool page_has_received(const page *near, uint64_t tie) {
    return page_holds(near, tie) ? near->words[tie % PAGE_RANKS / 64] >> tie % 64 & 1
                                 : near->joined;
}

/* Which ranks near one have been received: bits from the top down, and from the bottom up. Beyond
 * the page they are zero. */
typedef struct {
    uint64_t below, above;

} neighbourhood;

static inline neighbourhood page_neighbourhood(const page *in, uint64_t tie) {
    unsigned slot = tie % PAGE_RANKS;
    unsigned word = slot / 64;
    unsigned bit = slot % 64;
    uint64_t before = in->words[(word - 1) % PAGE_WORDS] & -(uint64_t)(word > 0);
    uint64_t after = in->words[(word + 1) % PAGE_WORDS] & -(uint64_t)(word + 1 < PAGE_WORDS);
    return (neighbourhood){in->words[word] << 1 << (63 - bit) | before >> bit,
                           in->words[word] >> 1 >> bit | after << (63 - bit)};
}

void pages_start(page_store *store, page_list *list, uint64_t zero_tie);
page *pages_insert(page_store *store, page_list *list, page *before, position first);
void pages_drop_enclosed(page_store *store, page_list *list);
/* Drops the pages before the last one that starts before `time`. */
void pages_drop_older(page_store *store, page_list *list, floe_time time);

static inline void page_fill(page *into, uint64_t tie) {
    into->words[tie % PAGE_RANKS / 64] |= (uint64_t)1 << tie % 64;
    into->count++;
}

/* Records a rank that was missing. Its time is in `times` already. */
static inline void pages_add(page_store *store, page_list *list, position at, sheet *times) {
    uint64_t tie = (uint64_t)at;
    if (list->unchecked)
        pages_drop_enclosed(store, list);
    page *into = pages_near(store, list, tie);
    if (!page_holds(into, tie))
        into = pages_insert(store, list, into, at);
    into->sheet = times;
    page_fill(into, tie);
    if (into->count == PAGE_RANKS || (tie + 1) % PAGE_RANKS < 2)
        list->unchecked = into;
}

/* The nearest received ranks around a missing one; `near` is from pages_near. */
receipt received_before(const page *near, uint64_t tie);
receipt received_after(const page *near, uint64_t tie);
/* The ends of the run of received ranks around one. */
receipt run_first(const page *near, uint64_t tie);
receipt run_last(const page *near, uint64_t tie);
/* The last rank in a kept page whose position is at most `at`, or else the first rank of all. */
receipt pages_locate(const page_store *store, const page_list *list, position at);

#endif
