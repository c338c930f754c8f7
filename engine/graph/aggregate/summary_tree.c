#include "graph/aggregate/summary_tree.h"

static summary *summary_in(trie_node *node) {
    return (summary *)node->payload;
}

void summary_tree_add(arena *arena, summary_tree *into, ordered_key key, const summary *added) {
    trie_path path;
    trie_descend(arena, &into->nodes, key, true, &path);
    for (size_t i = 0; i < path.count; i++)
        summary_merge(into->kind, summary_in(path.nodes[i]), added);
}

typedef struct {
    const arena *arena;
    measure_kind kind;
    span keys;
    summary all;
} merging;

static void merge_under(merging *by, arena_ref ref) {
    for (;;) {
        trie_node *node = trie_at(by->arena, ref);
        if (node->last < by->keys.from || node->first > by->keys.to)
            return;
        if (span_covers(by->keys, (span){node->first, node->last})) {
            summary_merge(by->kind, &by->all, summary_in(node));
            return;
        }
        merge_under(by, node->children[0]);
        ref = node->children[1];
    }
}

summary summary_tree_merge(const arena *arena, const summary_tree *in, span keys) {
    merging by = {arena, in->kind, keys, {.sum = {{0}}}};
    if (in->nodes.root && !span_is_empty(keys))
        merge_under(&by, in->nodes.root);
    return by.all;
}

ordered_key summary_tree_select(const arena *arena, const summary_tree *in, int64_t rank) {
    trie_node *node = trie_at(arena, in->nodes.root);
    while (!trie_is_leaf(node)) {
        int64_t on_left = summary_in(trie_at(arena, node->children[0]))->count;
        node = trie_at(arena, node->children[rank >= on_left]);
        rank -= rank >= on_left ? on_left : 0;
    }
    return node->first;
}
