#include "graph/aggregate/thresholds.h"

/* A leaf's level, with what was added above it, rises to REACHED. Without a threshold it starts at
 * 0, and stays far below AWAITING. */
#define REACHED ((int64_t)1 << 62)
#define AWAITING (REACHED / 2)

typedef struct {
    int64_t added; /* to all below it */
    int64_t level; /* the highest below it, with `added` */
} levels;

static levels *levels_in(trie_node *node) {
    return (levels *)node->payload;
}

thresholds thresholds_empty(void (*on_reached)(void *context, position anchor), void *context) {
    return (thresholds){{0, sizeof(levels)}, on_reached, context};
}

static void update_fork(const arena *arena, trie_node *fork) {
    int64_t left = levels_in(trie_at(arena, fork->children[0]))->level;
    int64_t right = levels_in(trie_at(arena, fork->children[1]))->level;
    levels_in(fork)->level = levels_in(fork)->added + (left > right ? left : right);
}

void thresholds_await(arena *arena, thresholds *in, position anchor, int64_t lacking) {
    trie_path path;
    trie_descend(arena, &in->anchors, anchor, false, &path);
    int64_t level = REACHED - (lacking < AWAITING / 2 ? lacking : AWAITING / 2);
    for (size_t i = 0; i + 1 < path.count; i++)
        level -= levels_in(path.nodes[i])->added;
    levels *leaf = levels_in(path.nodes[path.count - 1]);
    leaf->level = level > leaf->level ? level : leaf->level;
    for (size_t i = path.count - 1; i-- > 0;)
        update_fork(arena, path.nodes[i]);
}

static void add_under(const arena *arena, trie_node *node, span anchors, int64_t added) {
    if (node->last < anchors.from || node->first > anchors.to)
        return;
    if (span_covers(anchors, (span){node->first, node->last})) {
        levels_in(node)->added += added;
        levels_in(node)->level += added;
        return;
    }
    add_under(arena, trie_at(arena, node->children[0]), anchors, added);
    add_under(arena, trie_at(arena, node->children[1]), anchors, added);
    update_fork(arena, node);
}

/* Ends the thresholds whose level is at least the one given. */
static void end_under(const arena *arena, const thresholds *in, trie_node *node, int64_t level) {
    if (levels_in(node)->level < level)
        return;
    if (trie_is_leaf(node)) {
        levels_in(node)->level = 0;
        in->on_reached(in->context, node->first);
        return;
    }
    for (size_t side = 0; side < 2; side++)
        end_under(arena, in, trie_at(arena, node->children[side]), level - levels_in(node)->added);
    update_fork(arena, node);
}

void thresholds_count(arena *arena, thresholds *in, span anchors, int64_t added) {
    if (!in->anchors.root || span_is_empty(anchors))
        return;
    add_under(arena, trie_at(arena, in->anchors.root), anchors, added);
    end_under(arena, in, trie_at(arena, in->anchors.root), REACHED);
}

void thresholds_end(const arena *arena, const thresholds *ended) {
    if (ended->anchors.root)
        end_under(arena, ended, trie_at(arena, ended->anchors.root), AWAITING);
}
