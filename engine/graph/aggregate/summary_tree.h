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

/* In a tree of counts, one may be negative. */
void summary_tree_add(arena *arena, summary_tree *into, ordered_key key, const summary *added);
summary summary_tree_merge(const arena *arena, const summary_tree *in, span keys);

/* Of a tree of counts that are not negative: the key at which their sum passes the rank. */
ordered_key summary_tree_select(const arena *arena, const summary_tree *in, int64_t rank);

#endif
