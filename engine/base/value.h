/* Data values: comparing, computing, hashing, and packing them for keeps.
 *
 * A string value only points at its text. Floats are always finite. */
#ifndef FLOE_BASE_VALUE_H
#define FLOE_BASE_VALUE_H

#include "alloc/table.h"
#include "base/text.h"
#include "floe.h"

#include <endian.h>
#include <math.h>

typedef floe_value value;

typedef enum { EQUAL, NOT_EQUAL, LESS, AT_MOST, GREATER, AT_LEAST } comparison;
typedef enum { PLUS, MINUS, TIMES, DIVIDE, MODULO } arithmetic;

static inline value value_null(void) {
    return (value){.kind = FLOE_NULL};
}

static inline value value_int(int64_t integer) {
    return (value){.kind = FLOE_INT, .as.integer = integer};
}

static inline value value_string(slice text) {
    return (value){.kind = FLOE_STRING, .length = (uint32_t)text.length, .as.text = text.text};
}

static inline slice value_text(const value *string) {
    return (slice){string->as.text, string->length};
}

static inline bool value_is_number(const value *checked) {
    return checked->kind == FLOE_INT || checked->kind == FLOE_FLOAT;
}

static inline double value_real(const value *number) {
    return number->kind == FLOE_INT ? (double)number->as.integer : number->as.real;
}

/* So many nanoseconds in a unit: an integer where it is whole. */
value value_of_duration(floe_time duration, floe_time unit);
/* NULL unless finite. */
value value_float(double real);

bool value_compare_slow(comparison comparison, const value *a, const value *b);
value value_compute(arithmetic operation, const value *a, const value *b);

static inline bool value_equal(const value *a, const value *b) {
    if (a->kind == FLOE_INT && b->kind == FLOE_INT)
        return a->as.integer == b->as.integer;
    return value_compare_slow(EQUAL, a, b);
}

/* Of two equal values, whether the first stands for both: 2.0 for 2, and 0.0 for -0.0. */
static inline bool value_is_preferred(const value *a, const value *b) {
    return a->kind == FLOE_FLOAT && (b->kind != FLOE_FLOAT || signbit(b->as.real));
}

/* `order` is negative, zero or positive. */
static inline bool comparison_holds(comparison comparison, int order) {
    static const uint8_t accepted[] = {
        [EQUAL] = 2, [NOT_EQUAL] = 5, [LESS] = 1, [AT_MOST] = 3, [GREATER] = 4, [AT_LEAST] = 6};
    return accepted[comparison] >> (1 + (order > 0) - (order < 0)) & 1;
}

/* The same comparison with its sides exchanged. */
static inline comparison comparison_mirrored(comparison of) {
    static const comparison mirrored[] = {
        [EQUAL] = EQUAL,      [NOT_EQUAL] = NOT_EQUAL, [LESS] = GREATER,
        [AT_MOST] = AT_LEAST, [GREATER] = LESS,        [AT_LEAST] = AT_MOST};
    return mirrored[of];
}

static inline bool value_compare(comparison comparison, const value *a, const value *b) {
    if (a->kind == FLOE_INT && b->kind == FLOE_INT)
        return comparison_holds(comparison,
                                (a->as.integer > b->as.integer) - (a->as.integer < b->as.integer));
    return value_compare_slow(comparison, a, b);
}

uint64_t value_hash_slow(const value *hashed, uint64_t seed);

/* Equal values hash alike, 2 and 2.0 too. Pass one hash as the next seed to combine them. */
static inline uint64_t value_hash(const value *hashed, uint64_t seed) {
    if (hashed->kind == FLOE_INT)
        return hash_bytes(&hashed->as.integer, sizeof hashed->as.integer, seed);
    return value_hash_slow(hashed, seed);
}

static inline uint64_t values_hash(const value *values, size_t count, uint64_t seed) {
    for (size_t i = 0; i < count; i++)
        seed = value_hash(&values[i], seed);
    return seed;
}

static inline bool values_equal(const value *a, const value *b, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!value_equal(&a[i], &b[i]))
            return false;
    return true;
}

/* A packed value is a tag byte and its payload, text included. Unpacked strings point into it. A
 * small number shares one little-endian word with its tag. No value has the last tag. */
enum { PACKED_SMALL = FLOE_STRING + 1, PACKED_NO_VALUE = 0xff };

size_t value_packed_size_slow(const value *packed);
uint8_t *value_pack_slow(uint8_t *out, const value *packed);
const uint8_t *value_unpack_slow(const uint8_t *packed, value *out);

static inline bool value_is_small(const value *checked) {
    return checked->kind == FLOE_INT && (uint64_t)checked->as.integer >> 24 == 0;
}

static inline size_t values_packed_size(const value *values, size_t count) {
    size_t size = 0;
    for (const value *at = values; at < values + count; at++)
        size += value_is_small(at) ? sizeof(uint32_t) : value_packed_size_slow(at);
    return size;
}

static inline void values_pack(uint8_t *out, const value *values, size_t count) {
    for (const value *at = values; at < values + count; at++) {
        if (value_is_small(at)) {
            uint32_t word = htole32((uint32_t)at->as.integer << 8 | PACKED_SMALL);
            out = (uint8_t *)memcpy(out, &word, sizeof word) + sizeof word;
        } else {
            out = value_pack_slow(out, at);
        }
    }
}

/* Returns where the next value starts. */
static inline const uint8_t *value_unpack(const uint8_t *packed, value *out) {
    if (*packed != PACKED_SMALL)
        return value_unpack_slow(packed, out);
    uint32_t word = 0;
    memcpy(&word, packed, sizeof word);
    *out = value_int(le32toh(word) >> 8);
    return packed + sizeof word;
}

static inline const uint8_t *values_skip(const uint8_t *packed, size_t count) {
    for (value skipped; count; count--)
        packed = *packed == PACKED_SMALL ? packed + sizeof(uint32_t)
                                         : value_unpack_slow(packed, &skipped);
    return packed;
}

static inline const uint8_t *values_unpack(const uint8_t *packed, value *out, size_t count) {
    for (size_t i = 0; i < count; i++)
        packed = value_unpack(packed, &out[i]);
    return packed;
}

#endif
