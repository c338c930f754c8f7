/* Copies of texts that never move, and are all freed at once. All zero is the empty pool. */
#ifndef FLOE_ALLOC_TEXT_POOL_H
#define FLOE_ALLOC_TEXT_POOL_H

#include "alloc/heap.h"

typedef struct {
    struct text_chunk *last;
} text_pool;

/* The copy has no zero byte after it. */
const char *text_pool_copy(heap *heap, text_pool *pool, const char *text, size_t length);
void text_pool_free(heap *heap, text_pool *pool);

#endif
