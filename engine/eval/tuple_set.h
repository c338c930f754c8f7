/* A set of tuples of one width, each at a position, in the order in which they were added.
 *
 * Equal numbers are one value; of 2 and 2.0 it keeps the float, whichever came first. It only
 * points at strings. All zero is the empty set of width 0. */
#ifndef FLOE_EVAL_TUPLE_SET_H
#define FLOE_EVAL_TUPLE_SET_H

#include "alloc/text_pool.h"
#include "base/value.h"
#include "timeline/position.h"

typedef struct {
    size_t width;
    uint64_t seed;
    vector values, positions;
    table places; /* plus one; empty while there are few */
} tuple_set;

static inline size_t tuple_count(const tuple_set *of) {
    return of->positions.count;
}

static inline value *tuple_at(const tuple_set *in, size_t place) {
    return (value *)in->values.items + place * in->width;
}

static inline position tuple_position(const tuple_set *in, size_t place) {
    return ((const position *)in->positions.items)[place];
}

/* Empties it, and keeps its memory unless that is much. */
void tuple_set_reset(heap *heap, tuple_set *set, size_t width, uint64_t seed);
void tuple_set_free(heap *heap, tuple_set *set);

/* Room for the next tuple. */
static inline value *tuple_set_room(heap *heap, tuple_set *set) {
    return vector_reserve(heap, &set->values, sizeof(value), set->width);
}

/* Its place, or the count if the set lacks it. */
size_t tuple_set_find(const tuple_set *in, const value *tuple, position at);

/* Adds the tuple that is in the room, unless it has it. Returns its place, new or old. */
size_t tuple_set_add(heap *heap, tuple_set *set, position at);

/* Adds a tuple that is elsewhere. If it is new, its strings are copied into the pool. */
size_t tuple_set_keep(heap *heap, tuple_set *set, text_pool *texts, const value *tuple,
                      position at);

#endif
