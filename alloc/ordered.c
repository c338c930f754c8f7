#include "alloc/ordered.h"

#include <assert.h>
#include <string.h>

enum { FIRST_CAPACITY = 2, FANOUT = 32, CACHE_LINE = 64 };

/* The keys are followed by a column for each weight, the refs, and in a branch the children. There,
 * place i has a lower bound of child i. Nodes are never merged:
 * sets here are drained in order or filtered whole. */
typedef struct {
    uint16_t count, capacity, height, weight_count;
    ordered_key keys[];
} tree_node;

static inline int64_t *weights(const tree_node *node, unsigned column) {
    return (int64_t *)(node->keys + node->capacity) + (size_t)column * node->capacity;
}

static inline arena_ref *refs(const tree_node *node) {
    return (arena_ref *)weights(node, node->weight_count);
}

static inline arena_ref *children(const tree_node *branch) {
    return refs(branch) + branch->capacity;
}

static size_t node_size(const tree_node *node) {
    return sizeof *node +
           node->capacity * (sizeof(ordered_key) + node->weight_count * sizeof(int64_t) +
                             (node->height ? 2 : 1) * sizeof(arena_ref));
}

static arena_ref node_new(arena *arena, unsigned capacity, unsigned height, unsigned weight_count) {
    tree_node head = {0, (uint16_t)capacity, (uint16_t)height, (uint16_t)weight_count};
    arena_ref ref = arena_alloc(arena, node_size(&head));
    *(tree_node *)arena_at(arena, ref) = head;
    return ref;
}

static void node_free(arena *arena, arena_ref ref) {
    arena_free(arena, ref, node_size(arena_at(arena, ref)));
}

/* A search would miss the cache several times in a row, so all keys are asked for at once. */
static inline tree_node *child_at(const arena *arena, const tree_node *branch, unsigned at) {
    tree_node *child = arena_at(arena, children(branch)[at]);
    for (size_t offset = 0; branch->height == 1 && offset <= FANOUT * sizeof(ordered_key);
         offset += CACHE_LINE)
        prefetch_at(child, offset);
    return child;
}

static inline entry entry_at(const tree_node *node, unsigned at) {
    entry found = {node->keys[at], refs(node)[at], {0}};
    for (unsigned column = 0; column < node->weight_count; column++)
        found.weights[column] = weights(node, column)[at];
    return found;
}

/* How many keys are at most `key`. Branch-free but for the end, where most searches go. */
static inline unsigned count_up_to(const tree_node *node, ordered_key key) {
    unsigned count = node->count;
    if (!count || node->keys[count - 1] <= key)
        return count;
    unsigned base = 0;
    while (count > 1) {
        unsigned half = count / 2;
        base += half & -(unsigned)(node->keys[base + half - 1] <= key);
        count -= half;
    }
    return base;
}

static inline unsigned count_below(const tree_node *node, ordered_key key) {
    return key ? count_up_to(node, key - 1) : 0;
}

/* The same for whole entries. What lies before all of a branch goes to its first child. */
static inline unsigned place_after(const tree_node *node, ordered_key key, arena_ref ref) {
    unsigned at = count_up_to(node, key);
    while (at && node->keys[at - 1] == key && refs(node)[at - 1] > ref)
        at--;
    return at + (node->height && !at);
}

static int64_t heaviest(const tree_node *node, unsigned column) {
    int64_t most = INT64_MIN;
    for (const int64_t *at = weights(node, column), *end = at + node->count; at < end; at++)
        most = *at > most ? *at : most;
    return most;
}

static void summarise(const tree_node *branch, unsigned at, const tree_node *child) {
    for (unsigned column = 0; column < branch->weight_count; column++)
        weights(branch, column)[at] = heaviest(child, column);
}

static inline void move_places(tree_node *to, unsigned at, const tree_node *from, unsigned first,
                               size_t count) {
    if (!count)
        return;
    memmove(to->keys + at, from->keys + first, count * sizeof(ordered_key));
    memmove(refs(to) + at, refs(from) + first, count * sizeof(arena_ref));
    for (unsigned column = 0; column < to->weight_count; column++)
        memmove(weights(to, column) + at, weights(from, column) + first, count * sizeof(int64_t));
    if (to->height)
        memmove(children(to) + at, children(from) + first, count * sizeof(arena_ref));
}

static inline void put(tree_node *node, unsigned at, const entry *added, arena_ref child) {
    assert(node->count < node->capacity);
    move_places(node, at + 1, node, at, node->count++ - at);
    node->keys[at] = added->key;
    refs(node)[at] = added->ref;
    for (unsigned column = 0; column < node->weight_count; column++)
        weights(node, column)[at] = added->weights[column];
    if (node->height)
        children(node)[at] = child;
}

/* What stands for a node in its parent. */
static entry bound_of(const tree_node *node) {
    entry bound = entry_at(node, 0);
    for (unsigned column = 0; column < node->weight_count; column++)
        bound.weights[column] = heaviest(node, column);
    return bound;
}

/* Adds to a full node and returns its new right sibling. Rising keys leave full nodes behind. */
static arena_ref split(arena *arena, tree_node *node, unsigned at, const entry *added,
                       arena_ref child) {
    unsigned kept = at == FANOUT ? FANOUT - 1 : FANOUT / 2;
    arena_ref ref = node_new(arena, FANOUT, node->height, node->weight_count);
    tree_node *right = arena_at(arena, ref);
    right->count = (uint16_t)(FANOUT - kept);
    node->count = (uint16_t)kept;
    move_places(right, 0, node, kept, right->count);
    if (at <= kept)
        put(node, at, added, child);
    else
        put(right, at - kept, added, child);
    return ref;
}

/* Returns the node's new right sibling if it split. */
static arena_ref insert_under(arena *arena, tree_node *node, const entry *added) {
    unsigned at = place_after(node, added->key, added->ref);
    arena_ref sibling = 0;
    entry bound;
    if (node->height) {
        for (unsigned column = 0; column < node->weight_count; column++)
            if (weights(node, column)[at - 1] < added->weights[column])
                weights(node, column)[at - 1] = added->weights[column];
        if (at == 1 && added->key <= node->keys[0]) { /* keeps the bounds sorted */
            node->keys[0] = added->key;
            refs(node)[0] = 0;
        }
        tree_node *child = child_at(arena, node, at - 1);
        sibling = insert_under(arena, child, added);
        if (!sibling)
            return 0;
        summarise(node, at - 1, child);
        bound = bound_of(arena_at(arena, sibling));
        added = &bound;
    }
    if (node->count == FANOUT)
        return split(arena, node, at, added, sibling);
    put(node, at, added, sibling);
    return 0;
}

/* Most sets are small, so the first leaf grows by doubling. */
static tree_node *root_with_room(arena *arena, ordered *set) {
    if (!set->root)
        set->root = node_new(arena, FIRST_CAPACITY, 0, set->weight_count);
    tree_node *root = arena_at(arena, set->root);
    if (root->count < root->capacity || root->capacity == FANOUT)
        return root;
    arena_ref ref = node_new(arena, 2U * root->capacity, 0, set->weight_count);
    tree_node *grown = arena_at(arena, ref);
    grown->count = root->count;
    move_places(grown, 0, root, 0, root->count);
    node_free(arena, set->root);
    set->root = ref;
    return grown;
}

void ordered_insert(arena *arena, ordered *set, const entry *added) {
    tree_node *root = root_with_room(arena, set);
    arena_ref halves[] = {set->root, insert_under(arena, root, added)};
    if (!halves[1])
        return;
    set->root = node_new(arena, FANOUT, root->height + 1U, set->weight_count);
    for (unsigned at = 0; at < 2; at++) {
        entry bound = bound_of(arena_at(arena, halves[at]));
        put(arena_at(arena, set->root), at, &bound, halves[at]);
    }
}

static bool remove_under(arena *arena, tree_node *node, ordered_key key, arena_ref ref) {
    unsigned after = place_after(node, key, ref);
    if (node->height) {
        tree_node *child = child_at(arena, node, after - 1);
        bool was_there = remove_under(arena, child, key, ref);
        if (child->count)
            return was_there;
        node_free(arena, children(node)[after - 1]);
    } else if (!after || node->keys[after - 1] != key || refs(node)[after - 1] != ref) {
        return false;
    }
    move_places(node, after - 1, node, after, node->count-- - after);
    return true;
}

bool ordered_remove(arena *arena, ordered *set, ordered_key key, arena_ref ref) {
    if (!set->root || !remove_under(arena, arena_at(arena, set->root), key, ref))
        return false;
    while (set->root) {
        arena_ref old = set->root;
        const tree_node *root = arena_at(arena, old);
        if (root->count > (root->height > 0))
            break;
        set->root = root->count ? children(root)[0] : 0;
        node_free(arena, old);
    }
    return true;
}

typedef struct {
    arena *arena;
    ordered *kept;
    entry_visitor *keeps; /* NULL for none */
    void *context;
    size_t count;
} filter;

static void filter_under(filter *by, arena_ref ref) {
    const tree_node *node = arena_at(by->arena, ref);
    for (unsigned at = 0; at < node->count; at++) {
        entry own = entry_at(node, at);
        if (node->height) {
            filter_under(by, children(node)[at]);
        } else if (by->keeps && by->keeps(by->context, &own)) {
            ordered_insert(by->arena, by->kept, &own);
            by->count++;
        }
    }
    node_free(by->arena, ref);
}

size_t ordered_filter(arena *arena, ordered *set, entry_visitor *keeps, void *context) {
    arena_ref old = set->root;
    filter by = {arena, set, keeps, context, 0};
    set->root = 0;
    if (old)
        filter_under(&by, old);
    return by.count;
}

void ordered_clear(arena *arena, ordered *set) {
    ordered_filter(arena, set, NULL, NULL);
}

typedef struct {
    const arena *arena;
    const ordered_query *query;
    entry_visitor *visit;
    void *context;
} walk;

static inline bool is_heavy_enough(const tree_node *node, unsigned at, const ordered_query *query) {
    for (unsigned column = 0; column < node->weight_count; column++)
        if (weights(node, column)[at] < query->least[column])
            return false;
    return true;
}

static bool each_under(const walk *by, const tree_node *node);

static inline bool visit_place(const walk *by, const tree_node *node, unsigned at) {
    if (!is_heavy_enough(node, at, by->query))
        return false;
    if (!node->height) {
        entry found = entry_at(node, at);
        return by->visit(by->context, &found);
    }
    const tree_node *child = child_at(by->arena, node, at);
    if (each_under(by, child))
        return true;
    summarise(node, at, child);
    return false;
}

static bool each_under(const walk *by, const tree_node *node) {
    const ordered_query *query = by->query;
    if (query->backward) {
        for (unsigned at = count_up_to(node, query->to); at--;) {
            bool is_before = node->keys[at] < query->from;
            if ((node->height || !is_before) && visit_place(by, node, at))
                return true;
            if (is_before)
                break;
        }
        return false;
    }
    unsigned first = count_below(node, query->from);
    for (unsigned at = first - (node->height && first);
         at < node->count && node->keys[at] <= query->to; at++)
        if (visit_place(by, node, at))
            return true;
    return false;
}

bool ordered_each(const arena *arena, const ordered *set, const ordered_query *query,
                  entry_visitor *visit, void *context) {
    return set->root && query->from <= query->to &&
           each_under(&(walk){arena, query, visit, context}, arena_at(arena, set->root));
}

static bool take_first(void *out, const entry *found) {
    *(entry *)out = *found;
    return true;
}

static const tree_node *outermost(const arena *arena, arena_ref ref, bool last) {
    const tree_node *node = arena_at(arena, ref);
    while (node->height)
        node = arena_at(arena, children(node)[last ? node->count - 1 : 0]);
    return node;
}

/* One walk down, which remembers the subtree to turn to if the leaf has nothing. */
static inline bool find_nearest(const arena *arena, const ordered *set, ordered_key start,
                                bool backward, entry *found) {
    if (!set->root)
        return false;
    const tree_node *node = arena_at(arena, set->root);
    arena_ref beside = 0;
    unsigned before = backward ? count_up_to(node, start) : count_below(node, start);
    while (node->height) {
        unsigned at = before - (before > 0);
        if (backward ? at > 0 : at + 1 < node->count)
            beside = children(node)[backward ? at - 1 : at + 1];
        node = child_at(arena, node, at);
        before = backward ? count_up_to(node, start) : count_below(node, start);
    }
    if (before == (backward ? 0 : node->count)) {
        if (!beside)
            return false;
        node = outermost(arena, beside, backward);
        before = backward ? node->count : 0;
    }
    *found = entry_at(node, before - backward);
    return true;
}

bool ordered_find(const arena *arena, const ordered *set, const ordered_query *query,
                  entry *found) {
    if (set->weight_count)
        return ordered_each(arena, set, query, take_first, found);
    return query->backward
               ? ordered_last(arena, set, query->to, found) && found->key >= query->from
               : ordered_first(arena, set, query->from, found) && found->key <= query->to;
}

typedef struct {
    heap *heap;
    vector *out;
} collector;

static bool take_each(void *context, const entry *found) {
    const collector *into = context;
    *(entry *)vector_push(into->heap, into->out, sizeof *found) = *found;
    return false;
}

void ordered_collect(const arena *arena, const ordered *set, const ordered_query *query,
                     vector *out) {
    ordered_each(arena, set, query, take_each, &(collector){arena->heap, out});
}

bool ordered_first(const arena *arena, const ordered *set, ordered_key from, entry *found) {
    return find_nearest(arena, set, from, false, found);
}

bool ordered_last(const arena *arena, const ordered *set, ordered_key to, entry *found) {
    return find_nearest(arena, set, to, true, found);
}

int64_t ordered_heaviest(const arena *arena, const ordered *set) {
    return set->root ? heaviest(arena_at(arena, set->root), 0) : INT64_MIN;
}
