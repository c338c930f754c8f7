/* The rows of heavy keys: for each key an ordered set by position, with summaries of the score.
 *
 * An entry's ref names the row's flags and its columns after the key, or is 0 if it has neither. */
#ifndef FLOE_GRAPH_STORE_HEAVY_KEYS_H
#define FLOE_GRAPH_STORE_HEAVY_KEYS_H

#include "graph/store/row.h"
#include "graph/store/row_buffers.h"

typedef struct {
    ordered rows;
    row_buffers buffers;
    uint32_t hash, count;
    uint32_t until_sizing; /* rows to come before the buffers are sized anew */
    uint8_t key[];         /* packed */
} heavy_key;

typedef struct {
    arena *arena;
    const relation *relation;
    table by_hash;
    vector all;   /* arena_ref */
    vector found; /* entry: a stack, because searches nest */
    size_t count;
} heavy_keys;

static inline heavy_key *heavy_key_at(const heavy_keys *keys, size_t place) {
    return arena_at(keys->arena, ((const arena_ref *)keys->all.items)[place]);
}

/* NULL if there is none. */
heavy_key *heavy_find(const heavy_keys *keys, const value *key, uint32_t hash);
/* The key must be new. It goes once it has no rows left to keep. */
heavy_key *heavy_add(heavy_keys *keys, const value *key, uint32_t hash);

/* `values` are all of the row's. */
void heavy_insert(heavy_keys *keys, heavy_key *into, position at, const value *values,
                  uint8_t flags);
bool heavy_find_row(heavy_keys *keys, heavy_key *of, const row_query *query, entry *found);
bool heavy_each(heavy_keys *keys, heavy_key *of, const row_query *query, row_visitor *visit,
                void *context);
void heavy_forget(heavy_keys *keys, const row_keeper *keeper);

#endif
