/* The common spellings of numbers, eight bytes at a time. The text must be padded. */
#ifndef FLOE_FORMATS_SCAN_H
#define FLOE_FORMATS_SCAN_H

#include "base/time.h"
#include "base/value.h"

#include <endian.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

/* Readers may look this far past the end of the text. */
enum { TEXT_PADDING = 64 };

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

/* A bit for each of 16 bytes that lies from `first` to `last`. */
static inline uint32_t bytes_between(const char *at, char first, char last) {
#ifdef __SSE2__
    __m128i above = _mm_sub_epi8(_mm_loadu_si128((const __m128i *)at), _mm_set1_epi8(first));
    __m128i capped = _mm_min_epu8(above, _mm_set1_epi8((char)(last - first)));
    return (uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(above, capped));
#else
    uint32_t mask = 0;
    for (unsigned i = 0; i < 16; i++)
        mask |= (uint32_t)((unsigned char)(at[i] - first) <= (unsigned char)(last - first)) << i;
    return mask;
#endif
}

/* Like memcmp for equality, without a call. */
static inline bool same_bytes(const char *a, const char *b, size_t length) {
    for (; length >= 8; a += 8, b += 8, length -= 8)
        if (scan_word(a) != scan_word(b))
            return false;
    return !((scan_word(a) ^ scan_word(b)) & (((uint64_t)1 << 8 * length) - 1));
}

/* A bit for each of 16 bytes that is `wanted`, but for the bit that tells a letter's case. */
static inline uint32_t bytes_like(const char *at, char wanted) {
#ifdef __SSE2__
    __m128i folded = _mm_or_si128(_mm_loadu_si128((const __m128i *)at), _mm_set1_epi8(0x20));
    return (uint32_t)_mm_movemask_epi8(
        _mm_cmpeq_epi8(folded, _mm_set1_epi8((char)(wanted | 0x20))));
#else
    uint32_t mask = 0;
    for (unsigned i = 0; i < 16; i++)
        mask |= (uint32_t)((at[i] | 0x20) == (wanted | 0x20)) << i;
    return mask;
#endif
}

/* How many of the word's first bytes the text has, whatever the case of their ASCII letters. The
 * text must be as long as the word. */
static inline size_t common_length_ignoring_case(const char *at, slice word) {
    size_t i = 0;
    while (i + 8 <= word.length && scan_word(at + i) == scan_word(word.text + i))
        i += 8;
    while (i < word.length && (at[i] == word.text[i] || to_lower(at[i]) == to_lower(word.text[i])))
        i++;
    return i;
}

static inline bool starts_ignoring_case(const char *at, slice word) {
    return common_length_ignoring_case(at, word) == word.length;
}

/* The first place of a word that is not empty, whatever the case of its ASCII letters; or NULL. */
const char *find_ignoring_case(slice text, slice word);

/* A bit for each of 64 bytes. */
static inline uint64_t non_digits(const char *at) {
    uint64_t digits = 0;
    for (unsigned i = 0; i < 64; i += 16)
        digits |= (uint64_t)bytes_between(at + i, '0', '9') << i;
    return ~digits;
}

static inline uint64_t power_of_ten(unsigned exponent) {
    static const uint64_t powers[] = {1,      10,      100,      1000,      10000,
                                      100000, 1000000, 10000000, 100000000, 1000000000};
    return powers[exponent];
}

/* The number that one to eight digits spell. */
static inline uint64_t digits_value(const char *at, unsigned count) {
    uint64_t digits = (scan_word(at) & 0x0f0f0f0f0f0f0f0f) << (64 - 8 * count);
    digits = (digits * 2561 >> 8) & 0x00ff00ff00ff00ff; /* pairs, then fours, then all eight */
    digits = (digits * 6553601 >> 16) & 0x0000ffff0000ffff;
    return digits * 42949672960001 >> 32;
}

/* Reads up to eight digits and returns how many. */
static inline unsigned scan_eight(const char *at, uint64_t *number) {
    uint64_t digits = scan_word(at) ^ 0x3030303030303030;
    uint64_t others = ((digits + 0x7676767676767676) | digits) & 0x8080808080808080;
    unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    *number = count ? digits_value(at, count) : 0;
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

/* Returns false unless any fraction of a unit can be added. */
static inline bool time_from_whole(uint64_t whole, floe_time unit, floe_time *time) {
    return !__builtin_mul_overflow(whole, unit, time) && *time <= TIME_INFINITE - 2 * unit;
}

/* For up to nine places. */
static inline floe_time time_from_fraction(uint64_t fraction, unsigned places, floe_time unit) {
    fraction *= power_of_ten(9 - places);
    return unit == TIME_SECOND ? fraction : fraction * unit / TIME_SECOND;
}

/* Like scan_natural, for a timestamp such as 12 or 12.5. */
static inline const char *scan_time(const char *at, floe_time unit, floe_time *time) {
    uint64_t whole = 0;
    uint64_t fraction = 0;
    const char *end = at + scan_digits(at, &whole);
    if (end == at || !time_from_whole(whole, unit, time))
        return at;
    if (*end != '.')
        return end;
    unsigned places = scan_digits(end + 1, &fraction);
    if (places > 9)
        return at;
    *time += time_from_fraction(fraction, places, unit);
    return end + 1 + places;
}

#endif
