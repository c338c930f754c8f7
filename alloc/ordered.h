/* An ordered set of entries, in an arena.
 *
 *   entry   | group: 8 | key: 128 | ref: 32 | stamp: 16 |      compared as one number
 *
 * Groups, from 1, let one set serve as several. A set of one entry needs no memory beside its
 * handle, a small one is a sorted array, and a large one is a B+ tree. All zero is the empty set.
 * A pointer to an entry is valid until the set changes. */
#ifndef FLOE_ALLOC_ORDERED_H
#define FLOE_ALLOC_ORDERED_H

#include "alloc/arena.h"

__extension__ typedef unsigned __int128 ordered_key __attribute__((aligned(8)));

#define ORDERED_KEY_MAX (~(ordered_key)0)
enum { ORDERED_LAST_GROUP = 119, ORDERED_TREE = 0xff };

typedef struct {
    ordered_key high;
    uint64_t low;
} entry;

/* The root is nothing, the only entry, or a tree: then its group is ORDERED_TREE, and the rest of
 * `high` has a bit for each group that has entries. */
typedef struct {
    entry root;
} ordered;

static inline entry entry_of(unsigned group, ordered_key key, arena_ref ref, uint16_t stamp) {
    return (entry){(ordered_key)group << 120 | key >> 8,
                   (uint64_t)key << 56 | (uint64_t)ref << 16 | stamp};
}

static inline unsigned entry_group(const entry *entry) {
    return (unsigned)(entry->high >> 120);
}

static inline ordered_key entry_key(const entry *entry) {
    return entry->high << 8 | entry->low >> 56;
}

static inline arena_ref entry_ref(const entry *entry) {
    return (arena_ref)(entry->low >> 16);
}

static inline uint16_t entry_stamp(const entry *entry) {
    return (uint16_t)entry->low;
}

static inline bool entry_less(const entry *a, const entry *b) {
    return a->high < b->high + (a->low < b->low);
}

/* Starts loading the top of a tree, whose size the handle's stamp has. */
static inline void ordered_prefetch(const arena *arena, const ordered *tree) {
    const char *top = arena_at(arena, entry_ref(&tree->root));
    for (size_t offset = 0; offset < entry_stamp(&tree->root); offset += 64)
        prefetch(top + offset);
    prefetch(top + entry_stamp(&tree->root) - 1);
}

/* A search that is about to be made, for ordered_scout. */
typedef struct {
    const void *node;
    entry probe;
} ordered_search;

/* Returns whether the set is too large for the cache, and if so starts a search in it. */
bool ordered_search_start(const arena *arena, const ordered *set, entry probe,
                          ordered_search *search);
/* Loads what the searches will read. They go down together, so that their cache misses overlap. */
void ordered_scout(const arena *arena, ordered_search *searches, size_t count);

static inline bool ordered_empty(const ordered *set) {
    return entry_group(&set->root) == 0;
}

static inline bool ordered_has_group(const ordered *set, unsigned group) {
    return entry_group(&set->root) == ORDERED_TREE ? (bool)(set->root.high >> group & 1)
                                                   : entry_group(&set->root) == group;
}

/* A bit for each group that has entries, from `first` on. */
static inline uint64_t ordered_groups_from(const ordered *set, unsigned first) {
    unsigned own = entry_group(&set->root);
    return (uint64_t)((own == ORDERED_TREE ? set->root.high << 8 >> 8 : (ordered_key)1 << own) >>
                      first);
}

/* The entry must not be there yet. */
void ordered_insert(arena *arena, ordered *set, entry added);
/* Returns whether the entry was there. */
bool ordered_remove(arena *arena, ordered *set, entry removed);
void ordered_clear(arena *arena, ordered *set);

/* The least entry from the probe on, and the greatest up to it, in any group; or NULL. */
const entry *ordered_ceiling(const arena *arena, const ordered *set, entry probe);
const entry *ordered_floor(const arena *arena, const ordered *set, entry probe);

/* Appends the entries from `low` to `high` to a vector of entries on the arena's heap. */
void ordered_collect_between(arena *arena, const ordered *set, entry low, entry high, vector *out);

/* Whether the set is too large to be one array. */
bool ordered_is_deep(const arena *arena, const ordered *set);

/* The group's first entry with a key of at least `from`, or NULL. */
static inline const entry *ordered_first(const arena *arena, const ordered *set, unsigned group,
                                         ordered_key from) {
    if (!ordered_has_group(set, group))
        return NULL;
    if (entry_group(&set->root) != ORDERED_TREE)
        return entry_key(&set->root) >= from ? &set->root : NULL;
    const entry *found = ordered_ceiling(arena, set, entry_of(group, from, 0, 0));
    return found && entry_group(found) == group ? found : NULL;
}

/* The group's last entry with a key of at most `to`, or NULL. */
static inline const entry *ordered_last(const arena *arena, const ordered *set, unsigned group,
                                        ordered_key to) {
    if (!ordered_has_group(set, group))
        return NULL;
    if (entry_group(&set->root) != ORDERED_TREE)
        return entry_key(&set->root) <= to ? &set->root : NULL;
    const entry *found = ordered_floor(arena, set, entry_of(group, to, UINT32_MAX, UINT16_MAX));
    return found && entry_group(found) == group ? found : NULL;
}

static inline void ordered_collect(arena *arena, const ordered *set, unsigned group,
                                   ordered_key from, ordered_key to, vector *out) {
    if (ordered_has_group(set, group))
        ordered_collect_between(arena, set, entry_of(group, from, 0, 0),
                                entry_of(group, to, UINT32_MAX, UINT16_MAX), out);
}

static inline void ordered_collect_all(arena *arena, const ordered *set, vector *out) {
    ordered_collect_between(arena, set, entry_of(1, 0, 0, 0),
                            entry_of(ORDERED_LAST_GROUP, ORDERED_KEY_MAX, UINT32_MAX, UINT16_MAX),
                            out);
}

#endif
