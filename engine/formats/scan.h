/* The common spellings of numbers, eight bytes at a time. The text must be padded. */
#ifndef FLOE_FORMATS_SCAN_H
#define FLOE_FORMATS_SCAN_H

#include "base/time.h"
#include "base/value.h"

#include <endian.h>

static inline uint64_t scan_word(const char *at) {
    uint64_t word = 0;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

/* Has the top bit of the first byte that equals `byte`, and no lower bit. */
static inline uint64_t bytes_equal(uint64_t word, char byte) {
    uint64_t difference = word ^ 0x0101010101010101U * (unsigned char)byte;
    return (difference - 0x0101010101010101) & ~difference & 0x8080808080808080;
}

static inline uint64_t power_of_ten(unsigned exponent) {
    static const uint64_t powers[] = {1,      10,      100,      1000,      10000,
                                      100000, 1000000, 10000000, 100000000, 1000000000};
    return powers[exponent];
}

/* Reads up to eight digits and returns how many. */
static inline unsigned scan_eight(const char *at, uint64_t *number) {
    uint64_t digits = scan_word(at) ^ 0x3030303030303030;
    uint64_t others = ((digits + 0x7676767676767676) | digits) & 0x8080808080808080;
    unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    digits = digits << (32 - 4 * count) << (32 - 4 * count);
    digits = (digits * 2561 >> 8) & 0x00ff00ff00ff00ff; /* pairs, then fours, then all eight */
    digits = (digits * 6553601 >> 16) & 0x0000ffff0000ffff;
    *number = digits * 42949672960001 >> 32;
    return count;
}

/* Reads up to sixteen digits and returns how many. */
static inline unsigned scan_digits(const char *at, uint64_t *number) {
    unsigned count = scan_eight(at, number);
    if (count < 8)
        return count;
    uint64_t rest = 0;
    count = scan_eight(at + 8, &rest);
    *number = *number * power_of_ten(count) + rest;
    return 8 + count;
}

/* Reads a plain natural number without leading zeros. Returns its end, or `at` if there is none.
 * The caller checks that the value ends there. */
static inline const char *scan_natural(const char *at, value *read) {
    uint64_t number = 0;
    unsigned count = scan_digits(at, &number);
    *read = value_int((int64_t)number);
    return count > 1 && *at == '0' ? at : at + count;
}

/* The same for a timestamp such as 12 or 12.5. */
static inline const char *scan_time(const char *at, floe_time unit, floe_time *time) {
    uint64_t whole = 0;
    uint64_t fraction = 0;
    const char *end = at + scan_digits(at, &whole);
    if (end == at || __builtin_mul_overflow(whole, unit, time) || *time > TIME_INFINITE - 2 * unit)
        return at;
    if (*end != '.')
        return end;
    unsigned places = scan_digits(end + 1, &fraction);
    if (places > 9)
        return at;
    fraction *= power_of_ten(9 - places);
    *time += unit == TIME_SECOND ? fraction : fraction * unit / TIME_SECOND;
    return end + 1 + places;
}

#endif
