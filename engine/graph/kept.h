/* A few values kept in a cell or a node: packed in place if they fit, else in a block apart. */
#ifndef FLOE_GRAPH_KEPT_H
#define FLOE_GRAPH_KEPT_H

#include "alloc/arena.h"
#include "base/value.h"

typedef union {
    uint8_t packed[16];
    struct {
        uint8_t tag; /* PACKED_NO_VALUE */
        arena_ref ref;
        size_t size;
    } apart;
} kept_values;

static inline void kept_set(arena *arena, kept_values *kept, const value *values, size_t count) {
    size_t size = values_packed_size(values, count);
    uint8_t *packed = kept->packed;
    *packed = 0;
    if (size > sizeof kept->packed) {
        kept->apart.tag = PACKED_NO_VALUE;
        kept->apart.ref = arena_alloc(arena, size);
        kept->apart.size = size;
        packed = arena_at(arena, kept->apart.ref);
    }
    values_pack(packed, values, count);
}

static inline const uint8_t *kept_packed(const arena *arena, const kept_values *kept) {
    return kept->apart.tag == PACKED_NO_VALUE ? arena_at(arena, kept->apart.ref) : kept->packed;
}

static inline void kept_free(arena *arena, const kept_values *kept) {
    if (kept->apart.tag == PACKED_NO_VALUE)
        arena_free(arena, kept->apart.ref, kept->apart.size);
}

#endif
