#include "alloc/vector.h"

#include <string.h>

void vector_grow(heap *heap, vector *vector, size_t item_size, size_t extra) {
    size_t capacity = vector->capacity ? vector->capacity * 2 : 8;
    if (capacity <= vector->count + extra)
        capacity = vector->count + extra + 1;
    size_t size = 0;
    if (__builtin_mul_overflow(capacity, item_size, &size))
        heap_fail(heap);
    void *items = heap_alloc_raw(heap, size);
    if (vector->count)
        memcpy(items, vector->items, vector->count * item_size);
    heap_free(heap, vector->items, vector->capacity * item_size);
    vector->items = items;
    vector->capacity = capacity;
}

void vector_reserve_closely(heap *heap, vector *bytes, size_t extra) {
    if (!bytes->count && bytes->capacity <= extra) {
        vector_free(heap, bytes, 1);
        extra += extra / 16;
    }
    vector_reserve(heap, bytes, 1, extra);
}

void vector_free(heap *heap, vector *vector, size_t item_size) {
    heap_free(heap, vector->items, vector->capacity * item_size);
    memset(vector, 0, sizeof *vector);
}

void vector_append_bytes(heap *heap, vector *vector, const void *bytes, size_t length) {
    if (length)
        memcpy(vector_extend(heap, vector, 1, length), bytes, length);
}
