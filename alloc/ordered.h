/* An ordered set with summaries, in an arena.
 *
 *                [ bound, heaviest | bound, heaviest ]            a B+ tree
 *                   /                    \
 *     [ key, ref, weights | ... ]   [ key, ref, weights | ... ]
 *
 * Entries are ordered by key and then by ref, and have up to two weights. A branch knows the
 * heaviest weights under each child, so a search for heavy entries skips whole subtrees.
 *
 * Invariants: no node is empty, and no entry is heavier than a summary above it. A removal leaves
 * summaries too high, and the first search that they mislead corrects them.
 *
 * All zero is the empty set without weights. One thread at a time, searches too. */
#ifndef FLOE_ALLOC_ORDERED_H
#define FLOE_ALLOC_ORDERED_H

#include "alloc/arena.h"

__extension__ typedef unsigned __int128 ordered_key __attribute__((aligned(8)));

#define ORDERED_KEY_MAX (~(ordered_key)0)
enum { MOST_WEIGHTS = 2 };

typedef struct {
    ordered_key key;
    arena_ref ref;
    int64_t weights[MOST_WEIGHTS];
} entry;

typedef struct {
    arena_ref root;
    uint32_t weight_count; /* set it while the set is empty */
} ordered;

/* The entries with a key from `from` to `to` whose weights are at least `least`. */
typedef struct {
    ordered_key from, to;
    int64_t least[MOST_WEIGHTS];
    bool backward;
} ordered_query;

/* Returns true to end the search. It must not add to the set or remove from it. */
typedef bool entry_visitor(void *context, const entry *found);

static inline bool ordered_empty(const ordered *set) {
    return !set->root;
}

/* An unsigned number as a weight of the same order. */
static inline int64_t weight_of(uint64_t number) {
    return (int64_t)(number ^ (uint64_t)1 << 63);
}

static inline uint64_t weight_number(int64_t weight) {
    return (uint64_t)weight ^ (uint64_t)1 << 63;
}

/* An entry that is to be removed by itself must be the only one with its key and ref. */
void ordered_insert(arena *arena, ordered *set, const entry *added);
/* Returns whether the entry was there. */
bool ordered_remove(arena *arena, ordered *set, ordered_key key, arena_ref ref);
/* Keeps the entries for which `keeps` returns true, and returns how many those are. */
size_t ordered_filter(arena *arena, ordered *set, entry_visitor *keeps, void *context);
void ordered_clear(arena *arena, ordered *set);

/* Visits what the query asks for, in its direction. Returns whether the visitor ended it. */
bool ordered_each(const arena *arena, const ordered *set, const ordered_query *query,
                  entry_visitor *visit, void *context);
/* The first of those, if there is one. */
bool ordered_find(const arena *arena, const ordered *set, const ordered_query *query, entry *found);
/* Appends all of them to a vector of entries on the arena's heap. */
void ordered_collect(const arena *arena, const ordered *set, const ordered_query *query,
                     vector *out);

/* The first entry with a key of at least `from`, and the last with one of at most `to`. */
bool ordered_first(const arena *arena, const ordered *set, ordered_key from, entry *found);
bool ordered_last(const arena *arena, const ordered *set, ordered_key to, entry *found);

/* No entry's first weight is above this. */
int64_t ordered_heaviest(const arena *arena, const ordered *set);

#endif
