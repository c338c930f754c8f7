/* Tracks and buckets by their keys. */
#ifndef FLOE_GRAPH_SHELF_H
#define FLOE_GRAPH_SHELF_H

#include "graph/state.h"

static inline bool shelf_key_is(const shelf *in, const uint8_t *packed, const value *key) {
    for (size_t i = 0; i < in->width; i++) {
        value held;
        packed = value_unpack(packed, &held);
        if (!value_equal(&held, &key[i]) || (in->exact && held.kind != key[i].kind))
            return false;
    }
    return true;
}

static inline arena_ref shelf_only(const shelf *keyless) {
    return keyless->table.count ? keyless->only : 0;
}

/* Returns 0 if there is none. */
static inline arena_ref shelf_find(const graph *graph, const shelf *in, const value *key,
                                   uint32_t hash) {
    if (!in->width)
        return shelf_only(in);
    table_probe probe = table_start(&in->table, hash);
    for (arena_ref ref = 0; (ref = table_next(&in->table, &probe));)
        if (shelf_key_is(in, ((const track *)arena_at(&graph->arena, ref))->key, key))
            return ref;
    return 0;
}

/* The key must be new. */
arena_ref shelf_add(graph *graph, shelf *to, const value *key, uint32_t hash);
/* Frees one that has no entries. Overwrites the graph's `key`. */
void shelf_drop(graph *graph, shelf *from, arena_ref ref);

/* Calls `tidy` on each, and frees those that it leaves without entries. `tidy` must not change this
 * shelf, and returns how many entries it left. Returns their sum. */
size_t shelf_sweep(graph *graph, shelf *swept, const operand *of,
                   size_t (*tidy)(struct graph *graph, const operand *of, arena_ref ref));

#endif
