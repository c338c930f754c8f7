#include "alloc/arena.h"

#include <string.h>

enum {
    MEDIUM_SIZE = 8 << 10,  /* up to here sizes step by 64 bytes, then by doubling */
    LARGE_SIZE = 256 << 10, /* above this a block is a chunk of its own */
    FIRST_CHUNK_SIZE = 16 << 10,
    CHUNK_TRAILER = 64, /* leaves room for the heap's link inside the huge page */
    MAX_CHUNKS = 1 << (32 - ARENA_OFFSET_BITS),
};

/* Rounds the size up to its class and returns the class. */
static size_t classify(size_t *size) {
    if (*size <= ARENA_SMALL_SIZE) {
        *size = (*size + 7) & ~(size_t)7;
        return *size / 8;
    }
    size_t size_class = ARENA_SMALL_SIZE / 8 - ARENA_SMALL_SIZE / 64;
    if (*size <= MEDIUM_SIZE) {
        *size = (*size + 63) & ~(size_t)63;
        return size_class + *size / 64;
    }
    size_class += MEDIUM_SIZE / 64;
    size_t rounded = MEDIUM_SIZE;
    for (; rounded < *size; rounded *= 2)
        size_class++;
    *size = rounded;
    return size_class;
}

void arena_share(arena *arena) {
    vector_reserve(arena->heap, &arena->chunks, sizeof(char *), MAX_CHUNKS - arena->chunks.count);
}

static arena_ref add_chunk(arena *arena, size_t size) {
    size_t number = arena->chunks.count;
    if (arena->spare.count) {
        number = ((uint32_t *)arena->spare.items)[--arena->spare.count];
    } else {
        if (number == MAX_CHUNKS)
            heap_fail(arena->heap);
        vector_push(arena->heap, &arena->sizes, sizeof size);
        vector_push(arena->heap, &arena->chunks, sizeof(char *));
    }
    ((char **)arena->chunks.items)[number] = heap_alloc_raw(arena->heap, size);
    ((size_t *)arena->sizes.items)[number] = size;
    return (arena_ref)number << ARENA_OFFSET_BITS;
}

static void free_chunk(arena *arena, size_t number) {
    size_t *size = (size_t *)arena->sizes.items + number;
    char *chunk = *size ? ((char **)arena->chunks.items)[number] : NULL;
    ASAN_UNPOISON_MEMORY_REGION(chunk, *size);
    heap_free(arena->heap, chunk, *size);
    *size = 0;
}

void arena_clear(arena *arena) {
    for (size_t i = 0; i < arena->chunks.count; i++)
        free_chunk(arena, i);
    arena->chunks.count = arena->sizes.count = arena->spare.count = arena->chunk_size = 0;
    arena->next = arena->end = 0;
    memset(arena->freed, 0, sizeof arena->freed);
}

/* Chunks start small, so that a monitor with little to hold stays small. */
static void start_chunk(arena *arena, size_t needed) {
    size_t size = arena->chunk_size ? arena->chunk_size * 2 : FIRST_CHUNK_SIZE;
    while (size < needed * 2)
        size *= 2;
    arena->chunk_size =
        size_min(size, arena->largest_chunk ? arena->largest_chunk : HUGE_PAGE_SIZE);
    size_t usable = arena->chunk_size - CHUNK_TRAILER;
    arena->next = add_chunk(arena, usable);
    arena->end = arena->next + (arena_ref)(usable / 8);
    if (arena->next == 0)
        arena->next = 8; /* reference 0 stays unused */
}

arena_ref arena_alloc_slow(arena *arena, size_t size) {
    if (size > LARGE_SIZE) {
        if (!arena->chunks.count)
            start_chunk(arena, 0);
        return add_chunk(arena, size);
    }
    size_t size_class = classify(&size);
    if (arena->freed[size_class].count)
        return arena_pop(arena, size_class, size);
    if (arena->end - arena->next < size / 8)
        start_chunk(arena, size);
    arena_ref ref = arena->next;
    arena->next += (arena_ref)(size / 8);
    return ref;
}

void arena_free_slow(arena *arena, arena_ref ref, size_t size) {
    if (size > LARGE_SIZE) {
        free_chunk(arena, ref >> ARENA_OFFSET_BITS);
        *(uint32_t *)vector_push(arena->heap, &arena->spare, sizeof(uint32_t)) =
            ref >> ARENA_OFFSET_BITS;
        return;
    }
    size_t size_class = classify(&size);
    arena_push(arena, size_class, ref, size);
}
