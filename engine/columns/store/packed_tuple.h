/* Tuples in 32-bit parts. The first part of a word says how many it has:
 *
 *   0 + 31 bits        10 + 30 bits, 32 bits        11, 32 bits, 32 bits
 *
 * Timestamps are offsets, and a tie has its source last, so that nearly all words take one. */
#ifndef FLOE_COLUMNS_STORE_PACKED_TUPLE_H
#define FLOE_COLUMNS_STORE_PACKED_TUPLE_H

#include "columns/store/tuple_list.h"

#define TWO_PARTS ((uint32_t)2 << 30)
#define THREE_PARTS ((uint32_t)3 << 30)

static inline uint32_t *put_word(uint32_t *out, uint64_t word) {
    if (__builtin_expect(word >> 31 == 0, 1)) {
        *out = (uint32_t)word;
        return out + 1;
    }
    if (word >> 62)
        *out++ = THREE_PARTS;
    out[0] = (uint32_t)(word >> 32) | (word >> 62 ? 0 : TWO_PARTS);
    out[1] = (uint32_t)word;
    return out + 2;
}

static inline uint64_t take_word(const uint32_t **in) {
    uint64_t first = *(*in)++;
    if (__builtin_expect(first < TWO_PARTS, 1))
        return first;
    uint64_t high = first == THREE_PARTS ? *(*in)++ : first - TWO_PARTS;
    return high << 32 | *(*in)++;
}

static inline uint64_t rotated_left(uint64_t word, unsigned bits) {
    return word << bits % 64 | word >> (64 - bits) % 64;
}

static inline size_t words_after_position(const tuple_layout *layout) {
    return (layout->size - sizeof(position)) / sizeof(datum);
}

static inline size_t most_parts(const tuple_layout *layout) {
    return (2 + words_after_position(layout)) * 3;
}

/* `source_bits` are those of a position. */
static inline uint32_t *put_position(uint32_t *out, position at, floe_time base,
                                     unsigned source_bits) {
    return put_word(put_word(out, position_time(at) - base),
                    rotated_left((uint64_t)at, source_bits));
}

static inline const uint32_t *take_tuple(const uint32_t *in, floe_time base, unsigned source_bits,
                                         size_t words, stored_tuple *made) {
    floe_time time = base + take_word(&in);
    made->at = position_at(time, rotated_left(take_word(&in), 64 - source_bits));
    for (size_t i = 0; i < words; i++)
        made->columns[i] = take_word(&in);
    return in;
}

#endif
