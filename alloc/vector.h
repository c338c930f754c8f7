/* A growing array on a heap. All zero is the empty vector. Growth moves the items. */
#ifndef FLOE_ALLOC_VECTOR_H
#define FLOE_ALLOC_VECTOR_H

#include "alloc/heap.h"

typedef struct {
    void *items;
    size_t count, capacity;
} vector;

static inline size_t size_max(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t size_min(size_t a, size_t b) {
    return a < b ? a : b;
}

void vector_grow(heap *heap, vector *vector, size_t item_size, size_t extra);
/* For bytes that are filled anew with about as many each time: an empty one does not double. */
void vector_reserve_closely(heap *heap, vector *bytes, size_t extra);
void vector_free(heap *heap, vector *vector, size_t item_size);
void vector_append_bytes(heap *heap, vector *vector, const void *bytes, size_t length);

/* Makes room for `extra` more items and returns the first of them, without counting them. */
static inline void *vector_reserve(heap *heap, vector *vector, size_t item_size, size_t extra) {
    if (__builtin_expect(vector->capacity - vector->count <= extra, 0))
        vector_grow(heap, vector, item_size, extra);
    return (char *)vector->items + vector->count * item_size;
}

/* Adds `extra` items, not cleared, and returns the first. */
static inline void *vector_extend(heap *heap, vector *vector, size_t item_size, size_t extra) {
    void *first = vector_reserve(heap, vector, item_size, extra);
    vector->count += extra;
    return first;
}

static inline void *vector_push(heap *heap, vector *vector, size_t item_size) {
    return vector_extend(heap, vector, item_size, 1);
}

#endif
