/* Names that mean something else in a rule file get others. */
#include "monpoly/policy.h"

enum { LONGEST_STEM = 24 }; /* a pattern's group has a name of up to 32 bytes */

bool spelling_is_plain(slice name, bool is_variable) {
    static const char words[][8] = {"TIME", "NUMBER", "FOR", "PAST", "FUTURE", "matches"};
    for (size_t i = 0; is_variable && i < sizeof words / sizeof *words; i++)
        if (text_is(name.text, name.length, words[i]))
            return false;
    return !is_digit(*name.text) && !word_is_keyword(name) && !text_is(name.text, name.length, "_");
}

const char *spelling_new(mfotl_policy *in, slice like) {
    heap *heap = in->source.heap;
    vector name = {0};
    text_append(heap, &name, "%s%.*s", is_letter(*like.text) ? "" : "v",
                (int)size_min(like.length, LONGEST_STEM), like.text);
    size_t stem = name.count;
    for (size_t count = 2; names_find(&in->words, (slice){name.items, name.count}) != NO_NAME ||
                           !spelling_is_plain((slice){name.items, name.count}, true);
         count++) {
        name.count = stem;
        text_append(heap, &name, "_%zu", count);
    }
    names_add(heap, &in->words, (slice){name.items, name.count});
    return name.items;
}
