#include "alloc/trie.h"

#include <string.h>

static arena_ref new_node(arena *arena, const trie *in, ordered_key first, ordered_key last) {
    arena_ref ref = arena_alloc(arena, sizeof(trie_node) + in->payload_size);
    trie_node *made = trie_at(arena, ref);
    *made = (trie_node){.first = first, .last = last};
    memset(made->payload, 0, in->payload_size);
    return ref;
}

/* The bits from the highest in which the keys differ down. */
static ordered_key differing_bits(ordered_key a, ordered_key b) {
    ordered_key different = a ^ b;
    uint64_t high = (uint64_t)(different >> 64);
    return ORDERED_KEY_MAX >>
           (high ? __builtin_clzll(high) : 64 + __builtin_clzll((uint64_t)different));
}

static bool side_of(const trie_node *fork, ordered_key key) {
    return key - fork->first > (fork->last - fork->first) / 2;
}

/* Puts a fork for the key above a node that cannot have it. */
static void add_fork(arena *arena, const trie *in, arena_ref *link, ordered_key key,
                     bool copies_payload) {
    const trie_node *other = trie_at(arena, *link);
    ordered_key low_bits = differing_bits(key, other->first);
    arena_ref ref = new_node(arena, in, key & ~low_bits, key | low_bits);
    trie_node *fork = trie_at(arena, ref);
    fork->children[key < other->first] = *link;
    fork->children[key > other->first] = new_node(arena, in, key, key);
    if (copies_payload)
        memcpy(fork->payload, other->payload, in->payload_size);
    *link = ref;
}

void trie_descend(arena *arena, trie *into, ordered_key key, bool copies_payload, trie_path *path) {
    arena_ref *link = &into->root;
    if (!*link)
        *link = new_node(arena, into, key, key);
    for (path->count = 0;;) {
        trie_node *node = trie_at(arena, *link);
        if (key < node->first || key > node->last) {
            add_fork(arena, into, link, key, copies_payload);
            node = trie_at(arena, *link);
        }
        path->nodes[path->count++] = node;
        if (trie_is_leaf(node))
            return;
        link = &node->children[side_of(node, key)];
    }
}

static bool find_neighbour(const arena *arena, arena_ref ref, ordered_key key, bool backward,
                           ordered_key *found) {
    const trie_node *node = trie_at(arena, ref);
    if (backward ? node->first >= key : node->last <= key)
        return false;
    *found = node->first;
    return trie_is_leaf(node) ||
           find_neighbour(arena, node->children[backward], key, backward, found) ||
           find_neighbour(arena, node->children[!backward], key, backward, found);
}

bool trie_neighbour(const arena *arena, const trie *in, ordered_key key, bool backward,
                    ordered_key *found) {
    return in->root && find_neighbour(arena, in->root, key, backward, found);
}
