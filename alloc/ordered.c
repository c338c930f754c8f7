#include "alloc/ordered.h"

#include <string.h>

enum { FIRST_CAPACITY = 3, FANOUT = 31, CACHE_LINE = 64 };

/* In a branch, entries[i] is a lower bound of child i, and entries[0] is not consulted. Nodes are
 * never empty. They are not merged either: sets here are drained in order, which empties them. */
typedef struct {
    uint16_t count, capacity;
    uint32_t height;
    entry entries[];
} tree_node;

/* Follows a branch's entries. The first words of its bounds, padded with the greatest word, decide
 * nearly every search. */
typedef struct {
    uint64_t prefixes[FANOUT + 1];
    arena_ref children[FANOUT];
} branch_index;

static size_t node_size(unsigned capacity, unsigned height) {
    return sizeof(tree_node) + capacity * sizeof(entry) + (height ? sizeof(branch_index) : 0);
}

static branch_index *index_of(const tree_node *branch) {
    return (branch_index *)(branch->entries + FANOUT);
}

static arena_ref *children(const tree_node *node) {
    return index_of(node)->children;
}

static uint64_t prefix_of(const entry *whole) {
    return (uint64_t)(whole->high >> 64);
}

static void update_prefixes(tree_node *branch, unsigned from) {
    for (unsigned i = from; i <= FANOUT; i++)
        index_of(branch)->prefixes[i] =
            i < branch->count ? prefix_of(&branch->entries[i]) : UINT64_MAX;
}

static arena_ref node_new(arena *arena, unsigned capacity, unsigned height) {
    arena_ref ref = arena_alloc(arena, node_size(capacity, height));
    *(tree_node *)arena_at(arena, ref) = (tree_node){0, (uint16_t)capacity, height};
    return ref;
}

static void node_free(arena *arena, arena_ref ref) {
    const tree_node *node = arena_at(arena, ref);
    arena_free(arena, ref, node_size(node->capacity, node->height));
}

static bool is_tree(const ordered *set) {
    return entry_group(&set->root) == ORDERED_TREE;
}

static ordered_key group_bit(const entry *member) {
    return (ordered_key)1 << entry_group(member);
}

static void set_root(const arena *arena, ordered *set, arena_ref root) {
    const tree_node *node = arena_at(arena, root);
    ordered_key groups = is_tree(set) ? set->root.high : group_bit(&set->root);
    set->root = entry_of(ORDERED_TREE, 0, root, (uint16_t)node_size(node->capacity, node->height));
    set->root.high |= groups;
}

/* How many entries are at most the probe. Branch-free: the outcome is rarely predictable. */
static inline unsigned count_up_to(const entry *entries, unsigned count, const entry *probe) {
    if (!count || !entry_less(probe, &entries[count - 1]))
        return count;
    const entry *base = entries;
    while (count > 1) {
        unsigned half = count / 2;
        base += half & -(unsigned)!entry_less(probe, &base[half - 1]);
        count -= half;
    }
    return (unsigned)(base - entries);
}

static inline unsigned child_for(const tree_node *node, const entry *probe) {
    const uint64_t *prefixes = index_of(node)->prefixes;
    uint64_t wanted = prefix_of(probe);
    size_t at = 0;
    for (size_t step = (FANOUT + 1) / 2; step; step /= 2)
        at += step & -(size_t)(prefixes[at + step] < wanted);
    if (prefixes[at + 1] == wanted)
        at += count_up_to(node->entries + at + 1, node->count - 1U - (unsigned)at, probe);
    return (unsigned)at;
}

static inline void prefetch_range(const void *first, size_t size) {
    for (size_t offset = 0; offset < size; offset += CACHE_LINE)
        prefetch((const char *)first + offset);
    prefetch((const char *)first + size - 1);
}

/* A search would miss the cache several times in a row inside one node, so in a tree too large for
 * the cache all its lines are asked for at once. */
static inline tree_node *child_at(const arena *arena, const tree_node *node, unsigned at,
                                  bool is_large) {
    tree_node *child = arena_at(arena, children(node)[at]);
    if (is_large && node->height == 1) {
        prefetch_range(child, node_size(FANOUT, 0));
    } else if (is_large && node->height == 2) {
        prefetch(child);
        prefetch_range(index_of(child), sizeof(branch_index));
    }
    return child;
}

static bool is_large(const tree_node *root) {
    return root->height > 2 || (root->height == 2 && root->count > FANOUT / 4);
}

static bool same(const entry *a, const entry *b) {
    return a->high == b->high && a->low == b->low;
}

static inline unsigned count_below(const tree_node *leaf, const entry *probe) {
    unsigned at = count_up_to(leaf->entries, leaf->count, probe);
    return at - (at && same(&leaf->entries[at - 1], probe));
}

static const entry *outermost(const arena *arena, arena_ref ref, bool last) {
    if (!ref)
        return NULL;
    const tree_node *node = arena_at(arena, ref);
    while (node->height)
        node = arena_at(arena, children(node)[last ? node->count - 1 : 0]);
    return &node->entries[last ? node->count - 1 : 0];
}

const entry *ordered_ceiling(const arena *arena, const ordered *set, entry probe) {
    if (!is_tree(set))
        return ordered_empty(set) || entry_less(&set->root, &probe) ? NULL : &set->root;
    const tree_node *node = arena_at(arena, entry_ref(&set->root));
    bool large = is_large(node);
    arena_ref right = 0;
    while (node->height) {
        unsigned at = child_for(node, &probe);
        if (at + 1 < node->count)
            right = children(node)[at + 1];
        node = child_at(arena, node, at, large);
    }
    unsigned at = count_below(node, &probe);
    return at < node->count ? &node->entries[at] : outermost(arena, right, false);
}

const entry *ordered_floor(const arena *arena, const ordered *set, entry probe) {
    if (!is_tree(set))
        return ordered_empty(set) || entry_less(&probe, &set->root) ? NULL : &set->root;
    const tree_node *node = arena_at(arena, entry_ref(&set->root));
    bool large = is_large(node);
    arena_ref left = 0;
    while (node->height) {
        unsigned at = child_for(node, &probe);
        if (at)
            left = children(node)[at - 1];
        node = child_at(arena, node, at, large);
    }
    unsigned at = count_up_to(node->entries, node->count, &probe);
    return at ? &node->entries[at - 1] : outermost(arena, left, true);
}

bool ordered_search_start(const arena *arena, const ordered *set, entry probe,
                          ordered_search *search) {
    if (!is_tree(set))
        return false;
    *search = (ordered_search){arena_at(arena, entry_ref(&set->root)), probe};
    return is_large(search->node);
}

void ordered_scout(const arena *arena, ordered_search *searches, size_t count) {
    for (unsigned height = 2; height; height--) {
        for (ordered_search *at = searches; at < searches + count; at++) {
            const tree_node *node = at->node;
            while (node->height > height)
                node = child_at(arena, node, child_for(node, &at->probe), false);
            at->node = child_at(arena, node, child_for(node, &at->probe), true);
        }
    }
}

static inline void put(tree_node *node, unsigned at, const entry *added, arena_ref child) {
    size_t moved = node->count++ - at;
    if (moved)
        memmove(&node->entries[at + 1], &node->entries[at], moved * sizeof(entry));
    node->entries[at] = *added;
    if (node->height) {
        memmove(&children(node)[at + 1], &children(node)[at], moved * sizeof child);
        children(node)[at] = child;
        update_prefixes(node, at);
    }
}

static void cut(tree_node *node, unsigned at) {
    size_t moved = --node->count - at;
    memmove(&node->entries[at], &node->entries[at + 1], moved * sizeof(entry));
    if (node->height) {
        memmove(&children(node)[at], &children(node)[at + 1], moved * sizeof(arena_ref));
        update_prefixes(node, at);
    }
}

/* Adds to a full node and returns its new right sibling. Rising or falling keys at the edge of
 * the tree leave full nodes behind. */
static arena_ref split(arena *arena, tree_node *node, unsigned at, const entry *added,
                       arena_ref child) {
    unsigned kept = at == FANOUT ? FANOUT - 1 : at <= 1 ? 2 : FANOUT / 2 + 1;
    arena_ref ref = node_new(arena, FANOUT, node->height);
    tree_node *right = arena_at(arena, ref);
    right->count = (uint16_t)(FANOUT - kept);
    node->count = (uint16_t)kept;
    memcpy(right->entries, &node->entries[kept], right->count * sizeof(entry));
    if (node->height) {
        memcpy(children(right), &children(node)[kept], right->count * sizeof child);
        update_prefixes(node, kept);
        update_prefixes(right, 0);
    }
    if (at <= kept)
        put(node, at, added, child);
    else
        put(right, at - kept, added, child);
    return ref;
}

static const entry *first_bound(const arena *arena, arena_ref ref) {
    return ((const tree_node *)arena_at(arena, ref))->entries;
}

/* Returns the node's new right sibling if it split. */
static arena_ref insert_under(arena *arena, tree_node *node, const entry *added, bool large) {
    unsigned at = 0;
    arena_ref child = 0;
    if (node->height) {
        at = child_for(node, added);
        child = insert_under(arena, child_at(arena, node, at++, large), added, large);
        if (!child)
            return 0;
        added = first_bound(arena, child);
    } else {
        at = count_up_to(node->entries, node->count, added);
    }
    if (node->count == FANOUT)
        return split(arena, node, at, added, child);
    put(node, at, added, child);
    return 0;
}

static arena_ref leaf_of(arena *arena, unsigned capacity, const entry *entries, uint16_t count) {
    arena_ref ref = node_new(arena, capacity, 0);
    tree_node *leaf = arena_at(arena, ref);
    leaf->count = count;
    memcpy(leaf->entries, entries, count * sizeof(entry));
    return ref;
}

void ordered_insert(arena *arena, ordered *set, entry added) {
    if (ordered_empty(set)) {
        set->root = added;
        return;
    }
    if (!is_tree(set))
        set_root(arena, set, leaf_of(arena, FIRST_CAPACITY, &set->root, 1));
    set->root.high |= group_bit(&added);
    arena_ref root = entry_ref(&set->root);
    tree_node *node = arena_at(arena, root);
    if (node->count == node->capacity && node->capacity < FANOUT) {
        arena_ref grown = leaf_of(arena, node->capacity > 16 ? FANOUT : node->capacity * 5U / 3,
                                  node->entries, node->count);
        node_free(arena, root);
        set_root(arena, set, root = grown);
        node = arena_at(arena, root);
    }
    arena_ref sibling = insert_under(arena, node, &added, is_large(node));
    if (!sibling)
        return;
    set_root(arena, set, node_new(arena, FANOUT, node->height + 1));
    tree_node *top = arena_at(arena, entry_ref(&set->root));
    put(top, 0, node->entries, root);
    put(top, 1, first_bound(arena, sibling), sibling);
}

typedef enum { NOT_THERE, REMOVED, REMOVED_ONE_OF_SEVERAL } removal;

static removal remove_from_leaf(tree_node *leaf, const entry *removed) {
    unsigned at =
        same(leaf->entries, removed) ? 1 : count_up_to(leaf->entries, leaf->count, removed);
    if (!at-- || !same(&leaf->entries[at], removed))
        return NOT_THERE;
    bool has_kin =
        (at && entry_group(&leaf->entries[at - 1]) == entry_group(removed)) ||
        (at + 1 < leaf->count && entry_group(&leaf->entries[at + 1]) == entry_group(removed));
    cut(leaf, at);
    return has_kin ? REMOVED_ONE_OF_SEVERAL : REMOVED;
}

static removal remove_under(arena *arena, tree_node *node, const entry *removed, bool large) {
    if (!node->height)
        return remove_from_leaf(node, removed);
    unsigned at = child_for(node, removed);
    tree_node *child = child_at(arena, node, at, large);
    removal done = remove_under(arena, child, removed, large);
    if (!child->count) {
        node_free(arena, children(node)[at]);
        cut(node, at);
    }
    return done;
}

bool ordered_remove(arena *arena, ordered *set, entry removed) {
    if (!is_tree(set)) {
        if (!same(&set->root, &removed))
            return false;
        set->root = (entry){0};
        return true;
    }
    tree_node *top = arena_at(arena, entry_ref(&set->root));
    removal done = remove_under(arena, top, &removed, is_large(top));
    if (done == NOT_THERE)
        return false;
    if (done == REMOVED && (!top->height || !ordered_first(arena, set, entry_group(&removed), 0)))
        set->root.high &= ~group_bit(&removed);
    while (is_tree(set)) {
        arena_ref root = entry_ref(&set->root);
        const tree_node *node = arena_at(arena, root);
        if (node->count > 1)
            break;
        if (node->height)
            set_root(arena, set, children(node)[0]);
        else
            set->root = node->entries[0];
        node_free(arena, root);
    }
    return true;
}

static void free_under(arena *arena, arena_ref ref) {
    const tree_node *node = arena_at(arena, ref);
    for (unsigned i = 0; node->height && i < node->count; i++)
        free_under(arena, children(node)[i]);
    node_free(arena, ref);
}

void ordered_clear(arena *arena, ordered *set) {
    if (is_tree(set))
        free_under(arena, entry_ref(&set->root));
    set->root = (entry){0};
}

static void collect_under(arena *arena, const tree_node *node, const entry bounds[2], bool large,
                          vector *out) {
    if (!node->height) {
        for (unsigned i = count_below(node, bounds);
             i < node->count && !entry_less(&bounds[1], &node->entries[i]); i++)
            *(entry *)vector_push(arena->heap, out, sizeof(entry)) = node->entries[i];
        return;
    }
    unsigned at = child_for(node, bounds);
    do
        collect_under(arena, child_at(arena, node, at++, large), bounds, large, out);
    while (at < node->count && !entry_less(&bounds[1], &node->entries[at]));
}

void ordered_collect_between(arena *arena, const ordered *set, entry low, entry high, vector *out) {
    if (is_tree(set)) {
        const tree_node *root = arena_at(arena, entry_ref(&set->root));
        collect_under(arena, root, (entry[]){low, high}, is_large(root), out);
    } else if (!entry_less(&set->root, &low) && !entry_less(&high, &set->root)) {
        *(entry *)vector_push(arena->heap, out, sizeof(entry)) = set->root;
    }
}

bool ordered_is_deep(const arena *arena, const ordered *set) {
    return is_tree(set) && ((const tree_node *)arena_at(arena, entry_ref(&set->root)))->height;
}
