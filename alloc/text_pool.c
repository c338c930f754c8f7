#include "alloc/text_pool.h"

#include <string.h>

enum { FIRST_CHUNK = 128, LARGEST_CHUNK = 1 << 16 };

typedef struct text_chunk {
    struct text_chunk *previous;
    size_t size, used;
    char bytes[];
} text_chunk;

static void add_chunk(heap *heap, text_pool *pool, size_t least) {
    size_t size = !pool->last                        ? FIRST_CHUNK
                  : pool->last->size < LARGEST_CHUNK ? 2 * pool->last->size
                                                     : LARGEST_CHUNK;
    size = size > least ? size : least;
    text_chunk *added = heap_alloc_raw(heap, sizeof *added + size);
    *added = (text_chunk){pool->last, size, 0};
    pool->last = added;
}

const char *text_pool_copy(heap *heap, text_pool *pool, const char *text, size_t length) {
    if (!length)
        return "";
    if (!pool->last || pool->last->size - pool->last->used < length)
        add_chunk(heap, pool, length);
    pool->last->used += length;
    return memcpy(pool->last->bytes + pool->last->used - length, text, length);
}

void text_pool_free(heap *heap, text_pool *pool) {
    while (pool->last) {
        text_chunk *freed = pool->last;
        pool->last = freed->previous;
        heap_free(heap, freed, sizeof *freed + freed->size);
    }
}
