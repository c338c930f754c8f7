#include "base/value.h"

#include <math.h>

/* The tag of a short string is its length more than that of an empty one. */
enum {
    PACKED_INT32 = PACKED_SMALL + 1,
    PACKED_SHORT_STRING,
    SHORT_STRING_MAX = PACKED_NO_VALUE - 1 - PACKED_SHORT_STRING
};

#define INT64_END 0x1p63

value value_float(double real) {
    return isfinite(real) ? (value){.kind = FLOE_FLOAT, .as.real = real} : value_null();
}

/* Exact: a double cannot hold every integer. */
static int order_mixed(int64_t integer, double real) {
    if (real >= INT64_END || real < -INT64_END)
        return real > 0 ? -1 : 1;
    int64_t whole = (int64_t)real;
    if (integer != whole)
        return integer < whole ? -1 : 1;
    return ((double)whole > real) - ((double)whole < real);
}

static int order_numbers(const value *a, const value *b) {
    if (a->kind == FLOE_INT && b->kind == FLOE_INT)
        return (a->as.integer > b->as.integer) - (a->as.integer < b->as.integer);
    if (a->kind == FLOE_INT)
        return order_mixed(a->as.integer, b->as.real);
    if (b->kind == FLOE_INT)
        return -order_mixed(b->as.integer, a->as.real);
    return (a->as.real > b->as.real) - (a->as.real < b->as.real);
}

static int order_strings(const value *a, const value *b) {
    uint32_t common = a->length < b->length ? a->length : b->length;
    int order = common ? memcmp(a->as.text, b->as.text, common) : 0;
    return order ? order : (a->length > b->length) - (a->length < b->length);
}

bool value_compare_slow(comparison comparison, const value *a, const value *b) {
    if (a->kind == FLOE_STRING && b->kind == FLOE_STRING)
        return comparison_holds(comparison, order_strings(a, b));
    if (value_is_number(a) && value_is_number(b))
        return comparison_holds(comparison, order_numbers(a, b));
    bool both_null = a->kind == FLOE_NULL && b->kind == FLOE_NULL;
    return comparison == (both_null ? EQUAL : NOT_EQUAL);
}

static value compute_integers(arithmetic operation, int64_t a, int64_t b) {
    int64_t result = 0;
    switch (operation) {
    case PLUS:
        return __builtin_add_overflow(a, b, &result) ? value_null() : value_int(result);
    case MINUS:
        return __builtin_sub_overflow(a, b, &result) ? value_null() : value_int(result);
    case TIMES:
        return __builtin_mul_overflow(a, b, &result) ? value_null() : value_int(result);
    case DIVIDE:
        return b == 0 || (a == INT64_MIN && b == -1) ? value_null() : value_int(a / b);
    default:
        return b == 0 ? value_null() : value_int(b == -1 ? 0 : a % b);
    }
}

static value compute_reals(arithmetic operation, double a, double b) {
    switch (operation) {
    case PLUS:
        return value_float(a + b);
    case MINUS:
        return value_float(a - b);
    case TIMES:
        return value_float(a * b);
    case DIVIDE:
        return b == 0 ? value_null() : value_float(a / b);
    default:
        return b == 0 ? value_null() : value_float(fmod(a, b));
    }
}

value value_compute(arithmetic operation, const value *a, const value *b) {
    if (!value_is_number(a) || !value_is_number(b))
        return value_null();
    if (a->kind == FLOE_INT && b->kind == FLOE_INT)
        return compute_integers(operation, a->as.integer, b->as.integer);
    return compute_reals(operation, value_real(a), value_real(b));
}

uint64_t value_hash_slow(const value *hashed, uint64_t seed) {
    if (hashed->kind == FLOE_STRING)
        return hash_bytes(hashed->as.text, hashed->length, seed);
    if (hashed->kind == FLOE_NULL)
        return hash_bytes("", 1, seed);
    double real = hashed->as.real;
    if (real >= INT64_END || real < -INT64_END || real != (double)(int64_t)real)
        return hash_bytes(&real, sizeof real, seed);
    int64_t whole = (int64_t)real;
    return hash_bytes(&whole, sizeof whole, seed);
}

static bool is_int32(const value *packed) {
    return packed->kind == FLOE_INT && packed->as.integer == (int32_t)packed->as.integer;
}

size_t value_packed_size_slow(const value *packed) {
    if (packed->kind == FLOE_STRING)
        return 1 + packed->length + (packed->length > SHORT_STRING_MAX ? sizeof packed->length : 0);
    return 1 + (is_int32(packed)            ? sizeof(int32_t)
                : packed->kind == FLOE_NULL ? 0
                                            : sizeof packed->as);
}

static uint8_t *put(uint8_t *out, const void *bytes, size_t length) {
    if (length)
        memcpy(out, bytes, length);
    return out + length;
}

uint8_t *value_pack_slow(uint8_t *out, const value *packed) {
    if (is_int32(packed)) {
        int32_t small = (int32_t)packed->as.integer;
        *out = PACKED_INT32;
        return put(out + 1, &small, sizeof small);
    }
    *out++ = (uint8_t)packed->kind;
    if (packed->kind != FLOE_STRING)
        return packed->kind == FLOE_NULL ? out : put(out, &packed->as, sizeof packed->as);
    if (packed->length > SHORT_STRING_MAX)
        out = put(out, &packed->length, sizeof packed->length);
    else
        out[-1] = (uint8_t)(PACKED_SHORT_STRING + packed->length);
    return put(out, packed->as.text, packed->length);
}

const uint8_t *value_unpack_slow(const uint8_t *packed, value *out) {
    uint8_t tag = *packed++;
    if (tag == PACKED_INT32) {
        int32_t small = 0;
        memcpy(&small, packed, sizeof small);
        *out = value_int(small);
        return packed + sizeof small;
    }
    if (tag < FLOE_STRING) {
        *out = (value){.kind = (floe_kind)tag};
        if (tag == FLOE_NULL)
            return packed;
        memcpy(&out->as, packed, sizeof out->as);
        return packed + sizeof out->as;
    }
    uint32_t length = (uint32_t)(tag - PACKED_SHORT_STRING);
    if (tag == FLOE_STRING) {
        memcpy(&length, packed, sizeof length);
        packed += sizeof length;
    }
    *out = value_string((slice){(const char *)packed, length});
    return packed + length;
}

value value_of_duration(floe_time duration, floe_time unit) {
    if (duration % unit == 0 && duration / unit <= INT64_MAX)
        return value_int((int64_t)(duration / unit));
    /* Up to 2^53 both are exact doubles, and one division rounds correctly. */
    return value_float(duration >> 53 ? (double)((long double)duration / (long double)unit)
                                      : (double)duration / (double)unit);
}
