/* Summaries by key, so that adding one and merging those of a range both take logarithmic time. */
#ifndef FLOE_GRAPH_AGGREGATE_SUMMARY_TREE_H
#define FLOE_GRAPH_AGGREGATE_SUMMARY_TREE_H

#include "alloc/trie.h"
#include "graph/aggregate/summary.h"
#include "timeline/position.h"

/* It lives in an arena. */
typedef struct {
    trie nodes;
    measure_kind kind;
} summary_tree;

static inline summary_tree summary_tree_empty(measure_kind kind) {
    return (summary_tree){{0, (uint32_t)summary_size(kind)}, kind};
}

/* The bits of a double, changed so that they are in its order. */
static inline uint64_t key_of_real(double real) {
    uint64_t bits = 0;
    memcpy(&bits, &real, sizeof bits);
    return bits >> 63 ? ~bits : bits | (uint64_t)1 << 63;
}

static inline double real_of_key(uint64_t key) {
    uint64_t bits = key >> 63 ? key ^ (uint64_t)1 << 63 : ~key;
    double real = 0;
    memcpy(&real, &bits, sizeof real);
    return real;
}

/* In a tree of counts, one may be negative. */
void summary_tree_add(arena *arena, summary_tree *into, ordered_key key, const summary *added);
summary summary_tree_merge(const arena *arena, const summary_tree *in, span keys);

/* Of a tree of counts that are not negative: the key at which their sum passes the rank. */
ordered_key summary_tree_select(const arena *arena, const summary_tree *in, int64_t rank);

#endif
