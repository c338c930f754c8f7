/* Tuples that lie together, in the order of their positions.
 *
 *   short   [ t t t t . . . . ]                       one block, which doubles
 *   long    [ first | first | first ]                 a directory of such blocks, its *leaves*
 *
 * A long list knows a weight that no tuple exceeds: for each leaf, each group of leaves, and all.
 * When a search first passes over a leaf or a group, it also keeps an aggregate of one column. Any
 * change drops the aggregates above it.
 *
 * A list owns the boxed values of its tuples. All zero is the empty list. One thread at a time,
 * searches too. */
#ifndef FLOE_COLUMNS_STORE_TUPLE_LIST_H
#define FLOE_COLUMNS_STORE_TUPLE_LIST_H

#include "eval/datum.h"
#include "graph/aggregate/summary.h"
#include "plan/operator.h"
#include "timeline/position.h"

/* Its layout may add plain words after the columns, the first of which can be a weight. */
typedef struct {
    position at;
    datum columns[];
} stored_tuple;

/* For any tuple. */
typedef struct {
    position at;
    datum columns[MOST_COLUMNS + 3];
} tuple_room;

typedef struct {
    arena *arena;
    size_t width, size; /* in columns, and in bytes */
    bool is_weighted;
    measure_kind aggregate;
    uint32_t aggregated_column;
} tuple_layout;

static inline tuple_layout layout_of(arena *arena, size_t width, size_t words) {
    return (tuple_layout){arena, width, .size = sizeof(position) + (width + words) * sizeof(datum)};
}

static inline int64_t *tuple_weight(const tuple_layout *layout, stored_tuple *of) {
    return (int64_t *)&of->columns[layout->width];
}

typedef struct {
    arena_ref ref;
    uint16_t count;    /* of a short list; 1 for a long one */
    uint8_t room_bits; /* its block has room for 2 to this power */
    bool is_long;
} tuple_list;

static inline stored_tuple *tuple_in(const tuple_layout *layout, const void *block, size_t place) {
    return (stored_tuple *)((const char *)block + place * layout->size);
}

/* The tuples in a range whose weight, if they have one, is at least `least`. */
typedef struct {
    span range;
    int64_t least;
    bool backward;
} tuple_query;

static inline tuple_query tuples_in(span range) {
    return (tuple_query){range, INT64_MIN, false};
}

/* Makes a place after those with the same position, with the weight if its layout has one. The
 * caller fills in the rest. */
stored_tuple *list_insert(const tuple_layout *layout, tuple_list *into, position at,
                          int64_t weight);

/* Returns true to end the search. It may search other lists, and must change none. */
typedef bool tuple_visitor(void *context, const stored_tuple *found);

/* Returns whether the visitor ended it. */
bool list_each(const tuple_layout *layout, const tuple_list *in, const tuple_query *query,
               tuple_visitor *visit, void *context);

/* How many lie in the range, or any number from `enough` on. */
size_t list_count(const tuple_layout *layout, const tuple_list *in, span range, size_t enough);

/* Adds those in the range. */
void list_summarise(const tuple_layout *layout, const tuple_list *in, span range, summary *into);

typedef enum { TUPLE_STAYS, TUPLE_HAS_CHANGED, TUPLE_GOES } tuple_fate;

/* It may lower the weight and change the words after that, and may not use the list. */
typedef tuple_fate tuple_judge(void *context, stored_tuple *judged);

/* Goes forward. Returns how many have gone. */
size_t list_filter(const tuple_layout *layout, tuple_list *in, const tuple_query *query,
                   tuple_judge *judge, void *context);

/* A short list's last tuples, and the place after them. */
static inline void list_prefetch(const tuple_layout *layout, const tuple_list *of) {
    enum { LINE = 64, MOST_BYTES = 8 * LINE };
    if (!of->count)
        return;
    const char *block = arena_at(layout->arena, of->ref);
    size_t end = (of->count + 1) * layout->size - 1;
    prefetch(block);
    for (size_t back = 0; back < size_min(end, MOST_BYTES); back += LINE)
        prefetch_at(block, end - back);
}

#endif
