#include "base/names.h"

enum { LONGEST_COMPARED = 64 };

static uint32_t hash_of(const name_set *names, slice name) {
    return (uint32_t)hash_bytes(name.text, name.length, names->seed);
}

uint32_t names_find(const name_set *names, slice name) {
    table_probe probe = table_start(&names->numbers, hash_of(names, name));
    for (uint32_t item = 0; (item = table_next(&names->numbers, &probe));)
        if (slice_equal(names_at(names, item - 1), name))
            return item - 1;
    return NO_NAME;
}

uint32_t names_add(heap *heap, name_set *names, slice name) {
    uint32_t number = names_find(names, name);
    if (number != NO_NAME)
        return number;
    slice copy = {heap_text(heap, name.text, name.length), name.length};
    *(slice *)vector_push(heap, &names->slices, sizeof copy) = copy;
    table_insert(heap, &names->numbers, hash_of(names, name), (uint32_t)names_count(names));
    return (uint32_t)names_count(names) - 1;
}

void names_free(heap *heap, name_set *names) {
    for (size_t i = 0; i < names_count(names); i++)
        heap_free(heap, (char *)names_at(names, i).text, names_at(names, i).length + 1);
    vector_free(heap, &names->slices, sizeof(slice));
    table_free(heap, &names->numbers);
}

static size_t edit_distance(slice a, slice b) {
    if (a.length > LONGEST_COMPARED || b.length > LONGEST_COMPARED)
        return SIZE_MAX;
    size_t row[LONGEST_COMPARED + 1];
    for (size_t j = 0; j <= b.length; j++)
        row[j] = j;
    for (size_t i = 0; i < a.length; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < b.length; j++) {
            size_t replaced = diagonal + (to_lower(a.text[i]) != to_lower(b.text[j]));
            diagonal = row[j + 1];
            row[j + 1] = size_min(replaced, size_min(row[j], row[j + 1]) + 1);
        }
    }
    return row[b.length];
}

const char *names_nearest(const name_set *names, slice name) {
    const char *nearest = NULL;
    size_t best = name.length < 4 ? 2 : name.length < 8 ? 3 : 4;
    for (size_t i = 0; i < names_count(names); i++) {
        size_t distance = edit_distance(names_at(names, i), name);
        if (distance < best && distance < name.length) {
            best = distance;
            nearest = names_at(names, i).text;
        }
    }
    return nearest;
}
