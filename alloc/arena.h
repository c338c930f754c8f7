/* Small blocks named by 32-bit references.
 *
 *   reference   | chunk: 14 bits | offset in words: 18 bits |      0 is no block
 *
 * Blocks are cut from chunks of up to one huge page, and freed ones wait in a list for their size.
 * Blocks never move. The chunks belong to the heap and go with it. One thread at a time. */
#ifndef FLOE_ALLOC_ARENA_H
#define FLOE_ALLOC_ARENA_H

#include "alloc/prefetch.h"
#include "alloc/vector.h"

#include <sanitizer/asan_interface.h>
#include <stdint.h>

typedef uint32_t arena_ref;

enum { ARENA_OFFSET_BITS = 18, ARENA_SMALL_SIZE = 256, ARENA_SIZE_CLASSES = 164 };

/* A stack of freed blocks. Each links to the one so many below it, which can then be fetched in
 * time. */
enum { FREE_STRIDE = 8 };

typedef struct {
    arena_ref tops[FREE_STRIDE];
    uint32_t count;
} free_stack;

typedef struct {
    heap *heap;
    vector chunks; /* char * */
    vector sizes;  /* size_t, by chunk; 0 for a spare one */
    vector spare;  /* uint32_t: numbers of chunks whose large block was freed */
    arena_ref next, end;
    size_t chunk_size;
    size_t largest_chunk; /* 0 for a huge page */
    free_stack freed[ARENA_SIZE_CLASSES];
} arena;

static inline void *arena_at(const arena *arena, arena_ref ref) {
    char *const *chunks = arena->chunks.items;
    return chunks[ref >> ARENA_OFFSET_BITS] + (size_t)(ref & ((1U << ARENA_OFFSET_BITS) - 1)) * 8;
}

/* Lets other threads call arena_at for blocks that they have been handed, while it allocates more.
 */
void arena_share(arena *arena);

/* A `largest_chunk` for each of so many arenas, so that together they leave little unused. */
static inline size_t arena_share_of(unsigned arenas) {
    return arenas > 4 ? HUGE_PAGE_SIZE / 4 : 0;
}

/* Frees all blocks at once. Later ones then lie in the order in which they are made. */
void arena_clear(arena *arena);

arena_ref arena_alloc_slow(arena *arena, size_t size);
void arena_free_slow(arena *arena, arena_ref ref, size_t size);

static inline arena_ref arena_pop(arena *arena, size_t size_class, size_t size) {
    free_stack *from = &arena->freed[size_class];
    arena_ref *top = &from->tops[--from->count % FREE_STRIDE];
    arena_ref ref = *top;
    arena_ref *block = arena_at(arena, ref);
    ASAN_UNPOISON_MEMORY_REGION(block, size);
    *top = *block;
    prefetch_to_write(arena_at(arena, *top), 0);
    return ref;
}

static inline void arena_push(arena *arena, size_t size_class, arena_ref ref, size_t size) {
    arena_ref *block = arena_at(arena, ref);
    free_stack *to = &arena->freed[size_class];
    arena_ref *top = &to->tops[to->count++ % FREE_STRIDE];
    *block = *top;
    *top = ref;
    ASAN_POISON_MEMORY_REGION(block, size);
}

/* `size` is at least 4. The block is not cleared. */
static inline arena_ref arena_alloc(arena *arena, size_t size) {
    size_t words = (size + 7) / 8;
    if (size <= ARENA_SMALL_SIZE && arena->freed[words].count)
        return arena_pop(arena, words, size);
    return arena_alloc_slow(arena, size);
}

static inline void arena_free(arena *arena, arena_ref ref, size_t size) {
    if (size <= ARENA_SMALL_SIZE)
        arena_push(arena, (size + 7) / 8, ref, size);
    else
        arena_free_slow(arena, ref, size);
}

#endif
