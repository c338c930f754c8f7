#include "cli/parse/parse.h"

#include <stdlib.h>

uint32_t tally_add(tally *to, slice text, uint64_t count, size_t most) {
    uint32_t number = to->counts.count < most ? names_add(program_heap(), &to->texts, text)
                                              : names_find(&to->texts, text);
    if (number == to->counts.count)
        *(uint64_t *)vector_push(program_heap(), &to->counts, sizeof count) = 0;
    if (number != NO_NAME)
        ((uint64_t *)to->counts.items)[number] += count;
    return number;
}

static int compare_ranks(const void *a, const void *b, void *of) {
    uint32_t numbers[] = {*(const uint32_t *)a, *(const uint32_t *)b};
    uint64_t counts[] = {tally_count(of, numbers[0]), tally_count(of, numbers[1])};
    if (counts[0] != counts[1])
        return counts[0] < counts[1] ? 1 : -1;
    return (numbers[0] > numbers[1]) - (numbers[0] < numbers[1]);
}

uint32_t *tally_ranking(const tally *of) {
    uint32_t *numbers = heap_alloc(program_heap(), (of->counts.count + 1) * sizeof *numbers);
    for (uint32_t i = 0; i < of->counts.count; i++)
        numbers[i] = i;
    qsort_r(numbers, of->counts.count, sizeof *numbers, compare_ranks, (void *)of);
    return numbers;
}

const char *new_name(name_set *taken, slice words, const char *otherwise) {
    enum { LONGEST_NAME = 26, MOST_WORDS = 3 };
    char name[LONGEST_NAME + 1] = "";
    size_t length = 0;
    for (size_t at = 0, count = 0; at < words.length && count < MOST_WORDS; at++) {
        size_t first = at;
        while (at < words.length &&
               (is_letter(words.text[at]) || (at > first && is_digit(words.text[at]))))
            at++;
        if (at == first || length + 1 + at - first > LONGEST_NAME)
            continue;
        if (count++)
            name[length++] = '_';
        for (size_t i = first; i < at; i++)
            name[length++] = to_lower(words.text[i]);
    }
    const char *made = length ? name : otherwise;
    for (unsigned number = 2; names_find(taken, slice_of(made)) != NO_NAME; number++)
        made = formatted("%s%u", length ? name : otherwise, number);
    return names_at(taken, names_add(program_heap(), taken, slice_of(made))).text;
}
