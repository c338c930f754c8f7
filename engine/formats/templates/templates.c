#include "formats/templates/templates.h"

#include "formats/templates/kernel.h"
#include "tuning/tuning.h"

void templates_start(template_set *set, size_t length) {
    set->is_usable =
        length >= threshold_of(TEMPLATE_BYTES) && is_on(LINE_TEMPLATES) && kernel_is_supported();
    set->hits = set->misses = set->count = 0;
    if (set->is_usable)
        memset(set->slots, 0, sizeof set->slots);
}

/* A miss that has led to a template is not counted. */
bool templates_pay(const template_set *set) {
    enum { FREE_MISSES = 8, HITS_FOR_A_MISS = 4 };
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

void templates_add(template_set *set, const line_meaning *meaning) {
    assert(set->missed.length && !set->slots[set->missed.slot]);
    if (set->count == MOST_TEMPLATES)
        return;
    line_template *added = &set->all[set->count++];
    *added = (line_template){.meaning = *meaning};
    memcpy(added->text, set->missed.text, SKELETON_SIZE);
    memset(added->words, WORD_ZERO, sizeof added->words);
    for (size_t i = 0; i < meaning->width; i++) {
        if (meaning->values[i] == NO_NUMBER)
            continue;
        added->words[2 * i] = WORD_INTEGER_KIND;
        added->words[2 * i + 1] = meaning->values[i];
        added->integers |= (uint8_t)(1U << meaning->values[i]);
    }
    set->slots[set->missed.slot] = (uint8_t)set->count;
}
