#include "formats/templates/templates.h"

#include "formats/bytes/scan.h"
#include "formats/templates/kernel.h"
#include "tuning/tuning.h"

void templates_start(template_set *set, size_t length) {
    set->is_usable =
        length >= threshold_of(TEMPLATE_BYTES) && is_on(LINE_TEMPLATES) && kernel_is_supported();
    set->hits = set->misses = set->count = set->layout_count = 0;
    if (set->is_usable)
        memset(set->slots, 0, sizeof set->slots);
}

/* A miss that has led to a template is not counted. */
bool templates_pay(const template_set *set) {
    enum { FREE_MISSES = 8, HITS_FOR_A_MISS = 12 };
    return set->is_usable && set->misses <= set->count + FREE_MISSES + set->hits / HITS_FOR_A_MISS;
}

/* The work on a group's lines after a miss is lost, so groups start small. */
const char *templates_read(template_set *set, const char *at, const char *end) {
    set->missed.length = 0;
    for (size_t most = 4;; most = size_min(2 * most, LINES_AT_ONCE)) {
        size_t count = kernel_read(set, &at, end, most);
        set->hits += count;
        if (count < most)
            break;
    }
    if (set->hits)
        note_use(LINE_TEMPLATES);
    set->misses++;
    return at;
}

static uint32_t hash_of(const skeleton *line) {
    return (uint32_t)hash_bytes(line->text, line->length, 0);
}

void templates_add(template_set *set, const line_meaning *meaning) {
    assert(set->missed.length);
    if (set->count == MOST_TEMPLATES)
        return;
    set->hashes[set->count] = hash_of(&set->missed);
    memcpy(set->skeletons[set->count], set->missed.text, SKELETON_SIZE);
    set->meanings[set->count++] = *meaning;
}

/* ---- Layouts ---- */

typedef struct {
    uint8_t start, length;
} number_place;

/* Also finds where its numbers stand. */
static void take_skeleton(skeleton *made, const char *line, size_t length, number_place *numbers) {
    *made = (skeleton){0};
    for (size_t at = 0; at < length;) {
        size_t digits = 0;
        while (is_digit(line[at + digits]))
            digits++;
        if (digits && !(at && (unsigned char)((line[at - 1] | ('a' - 'A')) - 'a') < 26)) {
            *numbers++ = (number_place){(uint8_t)at, (uint8_t)digits};
            made->numbers |= (uint64_t)1 << made->length;
            made->text[made->length++] = '0';
            at += digits;
        } else {
            for (size_t end = at + (digits ? digits : 1); at < end;)
                made->text[made->length++] = line[at++];
        }
    }
}

static const line_meaning *meaning_of(const template_set *set, const skeleton *line) {
    uint32_t hash = hash_of(line);
    for (size_t i = 0; i < set->count; i++)
        if (set->hashes[i] == hash && memcmp(set->skeletons[i], line->text, SKELETON_SIZE) == 0)
            return &set->meanings[i];
    return NULL;
}

/* Returns false for a number of more than sixteen digits. */
static bool set_runs(number_runs *in, size_t lane, number_place number) {
    unsigned low = number.length < 8 ? number.length : 8;
    unsigned high = number.length - low;
    in->low.starts[lane] = (uint8_t)(number.start + high);
    in->low.shifts[lane] = (uint8_t)(64 - 8 * low);
    in->high.starts[lane] = number.start;
    in->high.shifts[lane] = (uint8_t)(64 - 8 * high);
    return high <= 8;
}

static void set_bytes(line_layout *made, const char *line, const number_place *numbers) {
    memcpy(made->least, line, made->length);
    memset(made->leeway + made->length, UINT8_MAX, SKELETON_SIZE - made->length);
    for (; numbers->length; numbers++) {
        for (size_t at = numbers->start; at < (size_t)numbers->start + numbers->length; at++) {
            made->least[at] = '0';
            made->leeway[at] = 9;
        }
    }
}

/* A value with a leading zero is no integer. */
static bool set_values(line_layout *made, const line_meaning *meaning,
                       const number_place *numbers) {
    static const uint8_t lanes[] = {0, 2, 1, 3};
    for (size_t i = 0; i < meaning->width; i++) {
        number_place number = numbers[meaning->values[i]];
        if (!set_runs(&made->values[i / 4], lanes[i % 4], number))
            return false;
        made->kinds[i - i % 4 + lanes[i % 4]] = number.length ? FLOE_INT : FLOE_NULL;
        made->has_long_values |= number.length > 8;
        if (number.length > 1) {
            made->least[number.start] = '1';
            made->leeway[number.start] = 8;
        }
    }
    return true;
}

static bool set_stamp(line_layout *made, const line_meaning *meaning, const number_place *numbers) {
    unsigned places = numbers[meaning->fraction].length;
    if (places > 9)
        return false;
    made->fraction_unit = (uint32_t)power_of_ten(9 - places);
    made->has_long_stamp =
        places > 8 || numbers[meaning->whole].length > 8 || numbers[meaning->seq].length > 8;
    made->absent_seq = meaning->seq == NO_NUMBER ? FLOE_UNNUMBERED : 0;
    return set_runs(&made->stamp, RUN_WHOLE, numbers[meaning->whole]) &&
           set_runs(&made->stamp, RUN_FRACTION, numbers[meaning->fraction]) &&
           set_runs(&made->stamp, RUN_SEQ, numbers[meaning->seq]);
}

const line_layout *templates_lay_out(template_set *set, const char *line, size_t length) {
    number_place numbers[NO_NUMBER + 1] = {{0}};
    skeleton found;
    if (set->layout_count == MOST_LAYOUTS)
        return NULL;
    take_skeleton(&found, line, length, numbers);
    const line_meaning *meaning = meaning_of(set, &found);
    if (!meaning)
        set->missed = found;
    if (!meaning || length + meaning->may_go_on > SKELETON_SIZE)
        return NULL;
    line_layout *made = &set->layouts[set->layout_count];
    *made = (line_layout){.fact_count = meaning->fact_count,
                          .length = (uint32_t)length,
                          .source = meaning->source,
                          .width = meaning->width};
    memcpy(made->facts, meaning->facts, sizeof made->facts);
    set_bytes(made, line, numbers);
    if (meaning->may_go_on) {
        made->least[length] = '@';
        made->leeway[length] = 0;
    }
    return set_stamp(made, meaning, numbers) && set_values(made, meaning, numbers) ? made : NULL;
}
