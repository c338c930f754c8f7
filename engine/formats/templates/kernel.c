/* A line fits one register. Masks have a bit for each of its bytes, and the converted numbers are
 * the eight words of another register.
 *
 * Each step for a line waits for the one before. So a group of lines goes through the steps in
 * short loops, which lets the processor work on many lines at once. */
#include "formats/templates/kernel.h"

#include "formats/scan.h"

#ifdef __x86_64__

#include <immintrin.h>

#define WITH_AVX512                                                                                \
    __attribute__((target("avx512f,avx512bw,avx512vl,avx512vbmi,avx512vbmi2,bmi,bmi2,popcnt")))
#define INLINED WITH_AVX512 __attribute__((always_inline)) static inline
#define RARELY(condition) __builtin_expect(condition, 0)
#define EACH_BYTE 0x0101010101010101

_Static_assert(sizeof(value) == 16 && offsetof(value, as) == 8 && FLOE_NULL == 0,
               "a value is its kind's word and its number's, and NULL is all zero");
_Static_assert((int)SKELETON_SIZE <= (int)TEXT_PADDING, "a register is loaded from the last line");

bool kernel_is_supported(void) {
    return __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
           __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2") &&
           __builtin_cpu_supports("bmi2");
}

/* What the passes find out about some lines. */
typedef struct {
    __m512i skeletons[LINES_AT_ONCE];
    _Alignas(64) uint64_t numbers[LINES_AT_ONCE][TEMPLATE_NUMBERS];
    struct line_masks {
        uint64_t firsts, lasts; /* of each number's digits */
        uint64_t lengths;       /* a byte for each number, less one */
        uint64_t padded;        /* a bit for each number that has a leading zero */
    } masks[LINES_AT_ONCE];
    uint16_t starts[1 + LINES_AT_ONCE + 32];
    size_t count;
} line_group;

INLINED __m512i word_of_each_byte(void) {
    return _mm512_set_epi64(7 * EACH_BYTE, 6 * EACH_BYTE, 5 * EACH_BYTE, 4 * EACH_BYTE,
                            3 * EACH_BYTE, 2 * EACH_BYTE, EACH_BYTE, 0);
}

INLINED __m512i place_of_each_byte(void) {
    return _mm512_add_epi8(_mm512_slli_epi64(word_of_each_byte(), 3),
                           _mm512_set1_epi64(0x0706050403020100));
}

/* It ends at a register with no line feed, or with so many that some lines must be empty. */
INLINED void find_lines(line_group *lines, const char *text, size_t length, size_t most) {
    size_t count = 0;
    memset(lines->starts, 0, sizeof lines->starts);
    for (size_t done = 0; done < length && count < most; done += 64) {
        uint64_t line_feeds = _bzhi_u64(
            _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(text + done), _mm512_set1_epi8('\n')),
            (unsigned)size_min(length - done, 64));
        size_t found = (size_t)_mm_popcnt_u64(line_feeds);
        if (RARELY(found - 1 >= 32))
            break;
        __m512i places = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(
            _mm512_mask_compress_epi8(place_of_each_byte(), line_feeds, place_of_each_byte())));
        _mm512_storeu_si512(lines->starts + 1 + count,
                            _mm512_add_epi16(places, _mm512_set1_epi16((short)(done + 1))));
        count += found;
    }
    lines->count = size_min(count, most);
}

/* Returns false for a line that is too long, or has too many numbers. */
INLINED bool split(line_group *lines, size_t line, const char *text) {
    unsigned length = (unsigned)(lines->starts[line + 1] - lines->starts[line]);
    uint64_t inside = _bzhi_u64(UINT64_MAX, length);
    __m512i bytes = _mm512_loadu_si512(text + lines->starts[line]);
    uint64_t digits = inside & _mm512_cmplt_epu8_mask(_mm512_sub_epi8(bytes, _mm512_set1_epi8('0')),
                                                      _mm512_set1_epi8(10));
    __m512i lower = _mm512_or_si512(bytes, _mm512_set1_epi8('a' - 'A'));
    uint64_t letters =
        _mm512_cmplt_epu8_mask(_mm512_sub_epi8(lower, _mm512_set1_epi8('a')), _mm512_set1_epi8(26));
    digits &= digits + (digits & letters << 1); /* the carry clears a run that follows a letter */
    uint64_t firsts = digits & ~(digits << 1);
    lines->masks[line].firsts = firsts;
    lines->masks[line].lasts = digits & ~(digits >> 1);
    lines->skeletons[line] = _mm512_maskz_compress_epi8(
        (inside & ~digits) | firsts, _mm512_mask_mov_epi8(bytes, firsts, _mm512_set1_epi8('0')));
    return length <= SKELETON_SIZE && _mm_popcnt_u64(firsts) <= TEMPLATE_NUMBERS;
}

/* For each word, the number that the eight bytes at `places` spell, of those from `firsts` on. */
INLINED __m512i eight_digits(__m512i digits, __m512i places, __m512i firsts) {
    __m512i gathered =
        _mm512_maskz_permutexvar_epi8(_mm512_cmpge_epi8_mask(places, firsts), places, digits);
    __m512i pairs = _mm512_maddubs_epi16(gathered, _mm512_set1_epi16(1 << 8 | 10));
    __m512i fours = _mm512_madd_epi16(pairs, _mm512_set1_epi32(1 << 16 | 100));
    return _mm512_add_epi64(_mm512_mul_epu32(fours, _mm512_set1_epi64(10000)),
                            _mm512_srli_epi64(fours, 32));
}

/* Returns false if a number has more than sixteen digits. */
INLINED bool convert(line_group *lines, size_t line, const char *text) {
    struct line_masks *masks = &lines->masks[line];
    __m512i digits =
        _mm512_sub_epi8(_mm512_loadu_si512(text + lines->starts[line]), _mm512_set1_epi8('0'));
    __m512i firsts = _mm512_maskz_compress_epi8(masks->firsts, place_of_each_byte());
    __m512i lasts = _mm512_maskz_compress_epi8(masks->lasts, place_of_each_byte());
    uint64_t lengths = (uint64_t)_mm_cvtsi128_si64(
        _mm_sub_epi8(_mm512_castsi512_si128(lasts), _mm512_castsi512_si128(firsts)));
    firsts = _mm512_permutexvar_epi8(word_of_each_byte(), firsts);
    __m512i places = _mm512_sub_epi8(_mm512_permutexvar_epi8(word_of_each_byte(), lasts),
                                     _mm512_set1_epi64(0x0001020304050607));
    __m512i numbers = eight_digits(digits, places, firsts);
    if (lengths & 0xf8 * (uint64_t)EACH_BYTE) {
        __m512i high = eight_digits(digits, _mm512_sub_epi8(places, _mm512_set1_epi8(8)), firsts);
        numbers = _mm512_add_epi64(numbers, _mm512_mul_epu32(high, _mm512_set1_epi64(100000000)));
    }
    _mm512_store_si512(lines->numbers[line], numbers);
    masks->lengths = lengths;
    masks->padded =
        _pext_u64(_mm512_testn_epi8_mask(digits, digits) & ~masks->lasts, masks->firsts);
    return !(lengths & 0xf0 * (uint64_t)EACH_BYTE);
}

/* Only the first half is hashed. */
INLINED uint32_t first_slot(const __m512i *of) {
    uint64_t words[4];
    memcpy(words, of, sizeof words);
    uint64_t mixed = (words[0] + (words[2] << 20 | words[2] >> 44)) * 0x9e3779b97f4a7c15 +
                     (words[1] + (words[3] << 20 | words[3] >> 44)) * 0xc2b2ae3d27d4eb4f;
    return (uint32_t)(mixed >> 32) / (uint32_t)(((uint64_t)1 << 32) / TEMPLATE_SLOTS);
}

/* Without one, it notes the skeleton. */
INLINED const line_template *template_of(template_set *set, const line_group *lines, size_t line) {
    const __m512i *wanted = &lines->skeletons[line];
    uint32_t slot = first_slot(wanted);
    for (; set->slots[slot]; slot = (slot + 1) % TEMPLATE_SLOTS) {
        const line_template *found = &set->all[set->slots[slot] - 1];
        if (!RARELY(_mm512_cmpneq_epi64_mask(*wanted, _mm512_load_si512(found->text))))
            return found;
    }
    const struct line_masks *masks = &lines->masks[line];
    uint64_t later_digits = (masks->lasts - masks->firsts) << 1;
    _mm512_storeu_si512(set->missed.text, *wanted);
    set->missed.numbers = _pext_u64(masks->firsts, ~later_digits);
    set->missed.length =
        (uint32_t)(lines->starts[line + 1] - lines->starts[line] - _mm_popcnt_u64(later_digits));
    set->missed.slot = slot;
    return NULL;
}

INLINED bool take_stamp(const line_meaning *meaning, const uint64_t *numbers, uint64_t lengths,
                        floe_time unit, stamp *read) {
    floe_time time = 0;
    if (RARELY(!time_from_whole(numbers[meaning->whole], unit, &time)))
        return false;
    if (meaning->fraction != NO_NUMBER) {
        unsigned places = (unsigned)(uint8_t)(lengths >> 8 * meaning->fraction) + 1;
        if (RARELY(places > 9))
            return false;
        time += time_from_fraction(numbers[meaning->fraction], places, unit);
    }
    *read = (stamp){time, meaning->seq == NO_NUMBER ? FLOE_UNNUMBERED : numbers[meaning->seq],
                    .source = meaning->source};
    return true;
}

/* It writes more values than the line may have, four at a time. */
INLINED void take_values(const line_template *by, const uint64_t *numbers, value *to) {
    __m512i constants = _mm512_set_epi64(0, 0, 0, 0, 0, 0, FLOE_INT, 0);
    size_t done = 0;
    do {
        __m512i words = _mm512_cvtepu8_epi64(_mm_loadu_si64(by->words + 2 * done));
        _mm512_storeu_si512(
            to + done, _mm512_permutex2var_epi64(_mm512_load_si512(numbers), words, constants));
        done += 4;
    } while (done < by->meaning.width);
}

/* Returns how many of the lines fit their templates, from the first on. */
INLINED size_t take_messages(template_set *set, const line_group *lines,
                             const line_template *const *templates, const char *text) {
    message *read = vector_reserve(set->heap, set->messages, sizeof(message), LINES_AT_ONCE);
    vector_reserve(set->heap, set->facts, sizeof(fact), LINES_AT_ONCE);
    vector_reserve(set->heap, set->values, sizeof(value), (size_t)LINES_AT_ONCE * TEMPLATE_VALUES);
    fact *facts = set->facts->items;
    value *values = set->values->items;
    uint32_t fact_count = (uint32_t)set->facts->count;
    uint32_t value_count = (uint32_t)set->values->count;
    uint32_t offset = (uint32_t)(text - set->text);
    floe_time unit = set->unit;
    size_t line = 0;
    for (size_t count = lines->count; line < count; line++, read++) {
        const line_template *by = templates[line];
        if (RARELY(lines->masks[line].padded & by->integers ||
                   (by->meaning.may_go_on && text[lines->starts[line + 1]] != '@') ||
                   !take_stamp(&by->meaning, lines->numbers[line], lines->masks[line].lengths, unit,
                               &read->stamp)))
            break;
        prefetch_later_items(read);
        prefetch_later_items(values + value_count);
        take_values(by, lines->numbers[line], values + value_count);
        facts[fact_count] = (fact){by->meaning.event, value_count};
        read->first_fact = fact_count;
        read->fact_count = by->meaning.has_fact;
        read->offset = offset + lines->starts[line];
        read->length = (uint32_t)(lines->starts[line + 1] - lines->starts[line]);
        read->fault = 0;
        read->open = (provisional){0};
        fact_count += by->meaning.has_fact;
        value_count += by->meaning.width;
    }
    set->messages->count += line;
    set->facts->count = fact_count;
    set->values->count = value_count;
    return line;
}

WITH_AVX512 size_t kernel_read(template_set *set, const char **text, const char *end, size_t most) {
    line_group lines;
    const line_template *templates[LINES_AT_ONCE];
    const char *at = *text;
    size_t split_count = 0;
    size_t converted = 0;
    size_t known = 0;
    find_lines(&lines, at, (size_t)(end - at), most);
    while (split_count < lines.count && split(&lines, split_count, at))
        split_count++;
    while (converted < split_count && convert(&lines, converted, at))
        converted++;
    while (known < converted && (templates[known] = template_of(set, &lines, known)))
        known++;
    lines.count = known;
    size_t taken = take_messages(set, &lines, templates, at);
    if (taken < known)
        set->missed.length = 0;
    *text = at + lines.starts[taken];
    return taken;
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
