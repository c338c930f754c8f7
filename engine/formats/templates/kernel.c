/* A line fits two registers, and four numbers fit one.
 *
 * Finding a line's end waits for the line before, and converting it waits for its hash. So a group
 * of lines takes these steps in short loops, which lets the processor work on several at once. */
#include "formats/templates/kernel.h"

#include "formats/bytes/scan.h"

#ifdef __x86_64__

#include <immintrin.h>

#define WITH_AVX2 __attribute__((target("avx2,bmi,bmi2")))
#define INLINED WITH_AVX2 __attribute__((always_inline)) static inline
#define STEP WITH_AVX2 __attribute__((noinline)) static
#define RARELY(condition) __builtin_expect(condition, 0)

enum { HALF = SKELETON_SIZE / 2 };

_Static_assert(sizeof(value) == 16 && offsetof(value, as) == 8,
               "a value is its kind's word and its number's");
_Static_assert(sizeof(fact[TEMPLATE_FACTS]) == HALF && offsetof(fact, first) == 4,
               "a line's facts fill a register");
_Static_assert((int)SKELETON_SIZE <= (int)TEXT_PADDING, "registers are loaded from the last line");

bool kernel_is_supported(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
}

INLINED __m256i load(const void *from) {
    return _mm256_loadu_si256(from);
}

/* ---- Finding the layout ---- */

/* With its line feed; more than SKELETON_SIZE if that is not in reach. */
INLINED size_t line_length(const char *line) {
    __m256i feeds = _mm256_set1_epi8('\n');
    uint64_t first = (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(load(line), feeds));
    uint64_t second = (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(load(line + HALF), feeds));
    return _tzcnt_u64(first | second << HALF) + 1;
}

INLINED __m256i are_among(__m256i bytes, char first, char count) {
    return _mm256_cmpgt_epi8(_mm256_set1_epi8((char)(INT8_MIN + count)),
                             _mm256_add_epi8(bytes, _mm256_set1_epi8((char)(INT8_MIN - first))));
}

/* The bytes after `from` that lie `inside`, less the digits that follow no letter. */
INLINED __m256i hashed_bytes(const char *from, const int8_t *inside) {
    __m256i bytes = load(from + 1);
    __m256i letters = are_among(_mm256_or_si256(load(from), _mm256_set1_epi8('a' - 'A')), 'a', 26);
    return _mm256_andnot_si256(_mm256_andnot_si256(letters, are_among(bytes, '0', 10)),
                               _mm256_and_si256(bytes, load(inside)));
}

/* It is the same for all lines of one layout. */
INLINED uint16_t first_slot(const char *line, size_t length) {
    static const int64_t ones_then_zeros[2 * SKELETON_SIZE / 8] = {-1, -1, -1, -1, -1, -1, -1, -1};
    const int8_t *inside = (const int8_t *)ones_then_zeros + SKELETON_SIZE + 1 - length;
    __m256i first = _mm256_maddubs_epi16(hashed_bytes(line, inside),
                                         _mm256_set_epi64x(0x0b2f4965071d3b53, 0x35116d2959431f03,
                                                           0x61254f0d6b3d1347, 0x1767052b7f31456f));
    __m256i second =
        _mm256_maddubs_epi16(hashed_bytes(line + HALF, inside + HALF),
                             _mm256_set_epi64x(0x3f1b57236909734d, 0x7b3719635d0f2d41,
                                               0x15793351275f7139, 0x4b2177553a5b6c1a));
    __m256i both = _mm256_add_epi16(first, second);
    __m128i words = _mm_add_epi16(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1));
    return (uint16_t)(((uint64_t)_mm_cvtsi128_si64(words) * 0x9e3779b97f4a7c15 +
                       (uint64_t)_mm_extract_epi64(words, 1) * 0xc2b2ae3d27d4eb4f) >>
                      (64 - LAYOUT_SLOT_BITS));
}

INLINED __m256i excess(const line_layout *of, const char *line, size_t offset) {
    return _mm256_subs_epu8(_mm256_sub_epi8(load(line + offset), load(of->least + offset)),
                            load(of->leeway + offset));
}

INLINED bool fits(const line_layout *layout, const char *line) {
    __m256i any = _mm256_or_si256(excess(layout, line, 0), excess(layout, line, HALF));
    return _mm256_testz_si256(any, any);
}

STEP const line_layout *find_or_add_layout(template_set *set, const char *line, size_t slot) {
    for (; set->slots[slot]; slot = (slot + 1) % sizeof set->slots)
        if (fits(&set->layouts[set->slots[slot] - 1], line))
            return &set->layouts[set->slots[slot] - 1];
    const line_layout *made = templates_lay_out(set, line, line_length(line));
    if (!made || !fits(made, line))
        return NULL;
    set->slots[slot] = (uint8_t)++set->layout_count;
    return made;
}

typedef struct {
    const char *starts[LINES_AT_ONCE + 1];
    uint16_t slots[LINES_AT_ONCE];
    const line_layout *layouts[LINES_AT_ONCE];
} line_group;

/* These two return for how many lines they have succeeded, from the first on. */
STEP size_t find_lines(line_group *lines, const char *end, size_t most) {
    size_t count = 0;
    for (const char *line = lines->starts[0]; count < most && line < end;) {
        size_t length = line_length(line);
        if (RARELY(length > SKELETON_SIZE))
            break;
        lines->slots[count] = first_slot(line, length);
        lines->starts[++count] = line += length;
    }
    return count;
}

STEP size_t find_layouts(template_set *set, line_group *lines, size_t count) {
    for (size_t i = 0; i < count; i++) {
        size_t number = set->slots[lines->slots[i]];
        if (!RARELY(!number || !fits(&set->layouts[number - 1], lines->starts[i])))
            lines->layouts[i] = &set->layouts[number - 1];
        else if (!(lines->layouts[i] = find_or_add_layout(set, lines->starts[i], lines->slots[i])))
            return i;
    }
    return count;
}

/* ---- Converting ---- */

INLINED __m256i widened(const uint8_t *four) {
    return _mm256_cvtepu8_epi64(_mm_loadu_si32(four));
}

INLINED __m256i word_in_all(const char *at) {
    return _mm256_set1_epi64x((int64_t)scan_word(at));
}

INLINED __m256i eight_digits(const char *line, const digit_runs *of) {
    __m256i words = _mm256_blend_epi32(_mm256_blend_epi32(word_in_all(line + of->starts[0]),
                                                          word_in_all(line + of->starts[1]), 0x0c),
                                       _mm256_blend_epi32(word_in_all(line + of->starts[2]),
                                                          word_in_all(line + of->starts[3]), 0xc0),
                                       0xf0);
    __m256i digits =
        _mm256_and_si256(_mm256_sllv_epi64(words, widened(of->shifts)), _mm256_set1_epi8(0x0f));
    __m256i pairs = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10));
    __m256i fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(1 << 16 | 100));
    return _mm256_add_epi64(_mm256_mul_epu32(fours, _mm256_set1_epi64x(10000)),
                            _mm256_srli_epi64(fours, 32));
}

INLINED __m256i four_numbers(const char *line, const number_runs *of, bool are_long) {
    __m256i low = eight_digits(line, &of->low);
    return are_long ? _mm256_add_epi64(low, _mm256_mul_epu32(eight_digits(line, &of->high),
                                                             _mm256_set1_epi64x(100000000)))
                    : low;
}

INLINED bool take_stamp(const line_layout *by, const char *line, floe_time unit, stamp *read) {
    __m256i numbers = four_numbers(line, &by->stamp, by->has_long_stamp);
    uint64_t whole = (uint64_t)_mm256_extract_epi64(numbers, RUN_WHOLE);
    uint64_t fraction = (uint64_t)_mm256_extract_epi64(numbers, RUN_FRACTION);
    floe_time time = 0;
    if (RARELY(!time_from_whole(whole, unit, &time)))
        return false;
    *read = (stamp){time + time_from_fraction(fraction * by->fraction_unit, 9, unit),
                    (uint64_t)_mm256_extract_epi64(numbers, RUN_SEQ) | by->absent_seq,
                    .source = by->source};
    return true;
}

/* It writes four values, whether or not the line has that many. */
INLINED void take_values(const line_layout *by, const char *line, size_t first, value *to) {
    __m256i numbers = four_numbers(line, &by->values[first / 4], by->has_long_values);
    __m256i kinds = widened(by->kinds + first);
    _mm256_storeu_si256((__m256i *)(to + first), _mm256_unpacklo_epi64(kinds, numbers));
    _mm256_storeu_si256((__m256i *)(to + first + 2), _mm256_unpackhi_epi64(kinds, numbers));
}

/* Likewise four facts. */
INLINED void take_facts(const line_layout *by, uint64_t first_value, fact *to) {
    _mm256_storeu_si256(
        (__m256i *)to,
        _mm256_add_epi32(load(by->facts), _mm256_set1_epi64x((int64_t)(first_value << 32))));
}

/* Returns how many of the lines have timestamps in range, from the first on. */
STEP size_t take_messages(template_set *set, const char **text, const line_group *lines,
                          size_t count) {
    message *read = vector_reserve(set->heap, set->messages, sizeof(message), LINES_AT_ONCE);
    vector_reserve(set->heap, set->facts, sizeof(fact), (size_t)LINES_AT_ONCE * TEMPLATE_FACTS);
    vector_reserve(set->heap, set->values, sizeof(value), (size_t)LINES_AT_ONCE * TEMPLATE_VALUES);
    fact *facts = set->facts->items;
    value *values = set->values->items;
    uint32_t fact_count = (uint32_t)set->facts->count;
    uint32_t value_count = (uint32_t)set->values->count;
    const floe_time unit = set->unit;
    const char *first = set->text;
    size_t done = 0;
    for (; done < count; done++, read++) {
        const line_layout *by = lines->layouts[done];
        const char *line = lines->starts[done];
        if (RARELY(!take_stamp(by, line, unit, &read->stamp)))
            break;
        prefetch_later_items(read);
        prefetch_later_items(values + value_count);
        take_values(by, line, 0, values + value_count);
        if (RARELY(by->width > 4))
            take_values(by, line, 4, values + value_count);
        take_facts(by, value_count, facts + fact_count);
        read->first_fact = fact_count;
        read->fact_count = by->fact_count;
        read->offset = (uint32_t)(line - first);
        read->length = by->length;
        read->fault = 0;
        read->open = (provisional){0};
        fact_count += by->fact_count;
        value_count += by->width;
    }
    set->messages->count += done;
    set->facts->count = fact_count;
    set->values->count = value_count;
    *text = lines->starts[done];
    if (done < count)
        set->missed.length = 0;
    return done;
}

WITH_AVX2 size_t kernel_read(template_set *set, const char **text, const char *end, size_t most) {
    line_group lines;
    lines.starts[0] = *text;
    return take_messages(set, text, &lines,
                         find_layouts(set, &lines, find_lines(&lines, end, most)));
}

#else

bool kernel_is_supported(void) {
    return false;
}

size_t kernel_read(template_set *set, const char **text, const char *end, size_t most) {
    (void)set, (void)text, (void)end, (void)most;
    return 0;
}

#endif
