#include "eval/tuple_set.h"

enum { FEW_TUPLES = 8, KEPT_TUPLES = 4096 };

void tuple_set_free(heap *heap, tuple_set *set) {
    vector_free(heap, &set->values, sizeof(value));
    vector_free(heap, &set->positions, sizeof(position));
    table_free(heap, &set->places);
}

void tuple_set_reset(heap *heap, tuple_set *set, size_t width, uint64_t seed) {
    if (set->positions.capacity > KEPT_TUPLES)
        tuple_set_free(heap, set);
    else if (set->places.count)
        table_free(heap, &set->places);
    set->values.count = set->positions.count = 0;
    set->width = width;
    set->seed = seed;
}

static uint32_t hash_of(const tuple_set *in, const value *tuple, position at) {
    return (uint32_t)values_hash(tuple, in->width, hash_bytes(&at, sizeof at, in->seed));
}

static bool is_at(const tuple_set *in, size_t place, const value *tuple, position at) {
    return tuple_position(in, place) == at && values_equal(tuple_at(in, place), tuple, in->width);
}

static size_t find_among_few(const tuple_set *in, const value *tuple, position at) {
    size_t place = 0;
    while (place < tuple_count(in) && !is_at(in, place, tuple, at))
        place++;
    return place;
}

static size_t find_listed(const tuple_set *in, const value *tuple, position at, uint32_t hash) {
    table_probe probe = table_start(&in->places, hash);
    for (uint32_t item = 0; (item = table_next(&in->places, &probe));)
        if (is_at(in, item - 1, tuple, at))
            return item - 1;
    return tuple_count(in);
}

size_t tuple_set_find(const tuple_set *in, const value *tuple, position at) {
    return in->places.count ? find_listed(in, tuple, at, hash_of(in, tuple, at))
                            : find_among_few(in, tuple, at);
}

/* Returns the count if it is not there, and then lists it under that place. */
static size_t find_or_list(heap *heap, tuple_set *in, const value *tuple, position at) {
    size_t count = tuple_count(in);
    if (count < FEW_TUPLES)
        return find_among_few(in, tuple, at);
    if (count >= UINT32_MAX)
        heap_fail(heap);
    for (size_t i = in->places.count; i < count; i++)
        table_insert(heap, &in->places, hash_of(in, tuple_at(in, i), tuple_position(in, i)),
                     (uint32_t)i + 1);
    uint32_t hash = hash_of(in, tuple, at);
    size_t place = find_listed(in, tuple, at, hash);
    if (place == count)
        table_insert(heap, &in->places, hash, (uint32_t)count + 1);
    return place;
}

size_t tuple_set_add(heap *heap, tuple_set *set, position at) {
    const value *added = tuple_at(set, tuple_count(set));
    size_t place = find_or_list(heap, set, added, at);
    if (place == tuple_count(set)) {
        set->values.count += set->width;
        *(position *)vector_push(heap, &set->positions, sizeof at) = at;
        return place;
    }
    for (size_t i = 0; i < set->width; i++)
        if (value_is_preferred(&added[i], &tuple_at(set, place)[i]))
            tuple_at(set, place)[i] = added[i];
    return place;
}

size_t tuple_set_keep(heap *heap, tuple_set *set, text_pool *texts, const value *tuple,
                      position at) {
    size_t count = tuple_count(set);
    value *room = tuple_set_room(heap, set);
    for (size_t i = 0; i < set->width; i++)
        room[i] = tuple[i];
    size_t place = tuple_set_add(heap, set, at);
    for (size_t i = 0; place == count && i < set->width; i++)
        if (room[i].kind == FLOE_STRING)
            room[i].as.text = text_pool_copy(heap, texts, room[i].as.text, room[i].length);
    return place;
}
