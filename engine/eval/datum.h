/* Values as operators over columns have them: one word each.
 *
 *   an integer of 62 bits   | integer | 0 0 |
 *   any other value         | its address | 1 |
 *
 * A datum only points at such a value. Whoever keeps one beyond its epoch makes a copy. */
#ifndef FLOE_EVAL_DATUM_H
#define FLOE_EVAL_DATUM_H

#include "alloc/arena.h"
#include "base/value.h"

typedef uint64_t datum;

static inline bool datum_is_boxed(datum checked) {
    return checked & 1;
}

static inline datum datum_of_integer(int64_t integer) {
    return (uint64_t)integer << 2;
}

static inline int64_t datum_integer(datum of) {
    return (int64_t)of >> 2;
}

static inline datum datum_of(const value *pointed) {
    datum plain = datum_of_integer(pointed->as.integer);
    return pointed->kind == FLOE_INT && datum_integer(plain) == pointed->as.integer
               ? plain
               : (uintptr_t)pointed | 1;
}

static inline const value *datum_box(datum boxed) {
    return (const value *)(uintptr_t)(boxed - 1); /* NOLINT(performance-no-int-to-ptr) */
}

static inline value datum_value(datum of) {
    return datum_is_boxed(of) ? *datum_box(of) : value_int(datum_integer(of));
}

static inline bool datum_equal(datum a, datum b) {
    if (!datum_is_boxed(a | b))
        return a == b;
    value sides[] = {datum_value(a), datum_value(b)};
    return value_equal(&sides[0], &sides[1]);
}

datum datum_copy_box(arena *into, datum boxed);
void datum_free_box(arena *from, datum boxed);

static inline datum datum_copy(arena *into, datum copied) {
    return __builtin_expect(datum_is_boxed(copied), 0) ? datum_copy_box(into, copied) : copied;
}

static inline void data_copy(arena *into, datum *to, const datum *from, size_t count) {
    for (size_t i = 0; i < count; i++)
        to[i] = datum_copy(into, from[i]);
}

/* For copies. */
static inline void data_free(arena *from, const datum *freed, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (__builtin_expect(datum_is_boxed(freed[i]), 0))
            datum_free_box(from, freed[i]);
}

/* Of the key whose parts are at those places. It is what values_hash gives. */
static inline uint64_t data_hash(const datum *columns, const uint32_t *places, size_t width,
                                 uint64_t seed) {
    for (size_t i = 0; i < width; i++) {
        datum part = columns[places[i]];
        int64_t integer = datum_integer(part);
        seed = datum_is_boxed(part) ? value_hash(datum_box(part), seed)
                                    : hash_bytes(&integer, sizeof integer, seed);
    }
    return seed;
}

#endif
