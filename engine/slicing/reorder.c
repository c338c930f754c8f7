#include "slicing/reorder.h"

#include <string.h>

/* Beyond the frontier: eight million numbers. */
enum { FIRST_RING_SIZE = 4, MOST_HELD_BINS = 1 << 10 };

void reorder_store_start(reorder_store *made, heap *heap, floe_time shortest) {
    enum { LARGEST_CHUNK = 256 << 10 };
    *made = (reorder_store){{.heap = heap, .largest_chunk = LARGEST_CHUNK},
                            time_min(shortest / 8, INT32_MAX)};
}

/* ---- Bins and pages ---- */

static held_bin **ring_slot(const reorder_buffer *own, uint64_t bin) {
    return &own->bins[bin & (own->ring_size - 1)];
}

static uint64_t first_bin(const reorder_buffer *own) {
    return own->frontier / BIN_PAGES;
}

static held_bin *bin_of(const reorder_buffer *own, uint64_t page) {
    return page >= own->frontier && page / BIN_PAGES - first_bin(own) < own->ring_size
               ? *ring_slot(own, page / BIN_PAGES)
               : NULL;
}

static size_t count_of(const reorder_buffer *own, uint64_t page) {
    return bin_of(own, page) ? bin_of(own, page)->counts[page % BIN_PAGES] : 0;
}

static floe_time first_time_of(const reorder_buffer *own, uint64_t page) {
    return bin_of(own, page)->first_times[page % BIN_PAGES];
}

static bool has_number(const reorder_buffer *own, uint64_t number) {
    const held_bin *in = bin_of(own, number / PAGE_RANKS);
    return in && in->words[number % BIN_RANKS / 64] >> number % 64 & 1;
}

static void grow_ring(heap *heap, reorder_buffer *own) {
    reorder_buffer grown = *own;
    grown.ring_size = own->ring_size ? 2 * own->ring_size : FIRST_RING_SIZE;
    grown.bins = heap_alloc(heap, grown.ring_size * sizeof(held_bin *));
    for (uint64_t bin = first_bin(own); bin < first_bin(own) + own->ring_size; bin++)
        *ring_slot(&grown, bin) = *ring_slot(own, bin);
    heap_free(heap, own->bins, own->ring_size * sizeof(held_bin *));
    *own = grown;
}

/* NULL if it is too far ahead to be held. */
static held_bin *find_or_add_bin(reorder_store *store, reorder_buffer *own, uint64_t bin) {
    if (bin - first_bin(own) >= MOST_HELD_BINS)
        return NULL;
    while (bin - first_bin(own) + 1 >= own->ring_size)
        grow_ring(store->arena.heap, own);
    held_bin **found = ring_slot(own, bin);
    if (!*found) {
        arena_ref made = arena_alloc(&store->arena, sizeof **found);
        *found = arena_at(&store->arena, made);
        **found = (held_bin){.self = made};
    }
    return *found;
}

static void add_chunk(reorder_store *store, held_bin *to) {
    arena_ref made = arena_alloc(&store->arena, sizeof(held_chunk));
    to->chunk = arena_at(&store->arena, made);
    to->chunk->earlier = to->chunk_ref;
    to->chunk_ref = made;
    to->room = CHUNK_NUMBERS;
}

/* Frees its chunks; and unless `offsets` is NULL, puts their numbers there. */
static void empty_bin(reorder_store *store, held_bin *emptied, int32_t *offsets) {
    for (size_t first = emptied->room; emptied->chunk_ref; first = 0) {
        arena_ref taken = emptied->chunk_ref;
        const held_chunk *chunk = arena_at(&store->arena, taken);
        emptied->chunk_ref = chunk->earlier;
        for (size_t line = 0; offsets && line < sizeof *chunk; line += 64)
            prefetch_at(arena_at(&store->arena, chunk->earlier), line);
        for (size_t i = first; offsets && i < CHUNK_NUMBERS; i++)
            offsets[chunk->numbers[i].slot] = chunk->numbers[i].offset;
        arena_free(&store->arena, taken, sizeof *chunk);
    }
    emptied->room = 0;
}

static void drop_bin(reorder_store *store, held_bin **dropped) {
    if (!*dropped)
        return;
    empty_bin(store, *dropped, NULL);
    arena_free(&store->arena, (*dropped)->self, sizeof **dropped);
    *dropped = NULL;
}

/* The frontier's page must have had no number so far, or its count would be wrong. */
void reorder_start(reorder_store *store, reorder_buffer *own, uint64_t next) {
    if (!own->ring_size)
        grow_ring(store->arena.heap, own);
    drop_bin(store, ring_slot(own, first_bin(own)));
    own->frontier = (next + PAGE_RANKS - 1) / PAGE_RANKS;
    own->due = 0;
}

/* ---- Adding ---- */

static void check_neighbours(const reorder_store *store, reorder_buffer *own, uint64_t page) {
    for (uint64_t later = page; later <= page + 1; later++)
        if (count_of(own, later - 1) && count_of(own, later) &&
            !times_are_near(first_time_of(own, later - 1), first_time_of(own, later),
                            store->spread))
            reorder_pass(own, later * PAGE_RANKS);
}

/* For a page that has just become full. A long island shows that the gaps before it may last, so it
 * is released however dense it is. */
static void check_island(const reorder_store *store, reorder_buffer *own, uint64_t page) {
    uint64_t first = page;
    uint64_t last = page;
    while (count_of(own, first - 1) == PAGE_RANKS)
        first--;
    while (count_of(own, last + 1) == PAGE_RANKS)
        last++;
    if (first == own->frontier || last - first + 1 >= threshold_of(ISLAND_PAGES) ||
        !times_are_near(first_time_of(own, first), first_time_of(own, last), 2 * store->spread))
        reorder_pass(own, last * PAGE_RANKS);
}

reorder_answer reorder_add(reorder_store *store, reorder_buffer *own, uint64_t number,
                           floe_time time) {
    uint64_t page = number / PAGE_RANKS;
    size_t slot = number % BIN_RANKS;
    if (page < own->frontier)
        return NUMBER_PASSES;
    held_bin *into = find_or_add_bin(store, own, number / BIN_RANKS);
    if (into && !into->counts[page % BIN_PAGES])
        into->first_times[page % BIN_PAGES] = time;
    if (!into || !times_are_near(time, into->first_times[page % BIN_PAGES], store->spread)) {
        reorder_pass(own, number);
        return NUMBER_OVERTAKES;
    }
    if (has_number(own, number))
        return NUMBER_IS_REPEATED;
    into->words[slot / 64] |= (uint64_t)1 << slot % 64;
    size_t count = ++into->counts[page % BIN_PAGES];
    if (count == 1)
        check_neighbours(store, own, page);
    if (count == PAGE_RANKS)
        check_island(store, own, page);
    if (page == own->frontier)
        return NUMBER_PASSES;
    if (!into->room)
        add_chunk(store, into);
    bin_append(into, slot, time);
    return NUMBER_IS_HELD;
}

/* ---- Releasing ---- */

static bool is_due(const reorder_buffer *own) {
    return own->frontier < own->due || count_of(own, own->frontier) == PAGE_RANKS;
}

static void move_frontier(reorder_store *store, reorder_buffer *own) {
    if ((own->frontier + 1) % BIN_PAGES == 0)
        drop_bin(store, ring_slot(own, first_bin(own)));
    own->frontier++;
}

static released_page frontier_page(reorder_store *store, reorder_buffer *own, bool follows_full) {
    held_bin *in = bin_of(own, own->frontier);
    size_t first_slot = own->frontier % BIN_PAGES * PAGE_RANKS;
    if (!own->offsets)
        own->offsets = heap_alloc_raw(store->arena.heap, BIN_RANKS * sizeof *own->offsets);
    empty_bin(store, in, own->offsets);
    return (released_page){own->frontier * PAGE_RANKS, &in->words[first_slot / 64],
                           first_time_of(own, own->frontier), &own->offsets[first_slot],
                           follows_full};
}

bool reorder_release(reorder_store *store, reorder_buffer *own, released_page *released) {
    bool follows_full = false;
    /* After so many pages without numbers, the ring has no more. */
    for (size_t left = own->ring_size * BIN_PAGES; left && is_due(own); left--) {
        uint64_t next = (own->frontier + 1) * PAGE_RANKS;
        bool has_last = has_number(own, next - 1);
        move_frontier(store, own);
        size_t count = count_of(own, own->frontier);
        if (count == PAGE_RANKS && has_last && has_number(own, next + PAGE_RANKS)) {
            follows_full = true;
        } else if (count) {
            *released = frontier_page(store, own, follows_full);
            return true;
        }
    }
    own->frontier = time_max(own->frontier, own->due);
    own->due = 0;
    return false;
}
