/* A compressed binary trie over 128-bit keys, in an arena. Each node has a payload, which its user
 * makes a summary of the leaves below.
 *
 *            [0xxx]             a fork has two children, and tells which keys it may have
 *           /      \
 *       [000x]    0110          a leaf has one key
 *       /    \
 *    0000    0001
 *
 * Its shape follows from its keys alone, so the order of insertion cannot unbalance it: n keys that
 * are spread evenly lie about log n deep, and none lies deeper than it has bits. Keys are never
 * removed, and nodes go with their arena. All zero but `payload_size` is the empty trie. */
#ifndef FLOE_ALLOC_TRIE_H
#define FLOE_ALLOC_TRIE_H

#include "alloc/ordered.h"

enum { TRIE_DEPTH = 129 };

typedef struct {
    ordered_key first, last; /* all its keys lie from the one to the other */
    arena_ref children[2];   /* 0 in a leaf */
    uint64_t payload[];
} trie_node;

typedef struct {
    arena_ref root;
    uint32_t payload_size;
} trie;

static inline trie_node *trie_at(const arena *arena, arena_ref ref) {
    return arena_at(arena, ref);
}

static inline bool trie_is_leaf(const trie_node *node) {
    return !node->children[0];
}

typedef struct {
    trie_node *nodes[TRIE_DEPTH]; /* from the root to the leaf */
    size_t count;
} trie_path;

/* Finds a key's leaf, or adds one whose payload is zero. A new fork above it starts as a copy of
 * its other child if `copies_payload`, and else as zero too. */
void trie_descend(arena *arena, trie *into, ordered_key key, bool copies_payload, trie_path *path);
/* The nearest key after the given one, or before it. */
bool trie_neighbour(const arena *arena, const trie *in, ordered_key key, bool backward,
                    ordered_key *found);

#endif
