/* Stores: the rows of one relation in one shard, by key and position.
 *
 * A key starts light, in an append log, and turns heavy, with an ordered set of its own, when a
 * search finds too many rows beside it. Rows without columns are kept in a list as long as they
 * rise. That is the store's secret. A store lives on its arena and
 * goes with it. One thread at a time, searches too. */
#ifndef FLOE_GRAPH_STORE_STORE_H
#define FLOE_GRAPH_STORE_STORE_H

#include "graph/store/row.h"

typedef struct store store;

store *store_new(arena *arena, const relation *of, uint64_t seed);

/* `values` are all of the row's, and `hash` is their key's. */
void store_add(store *into, position at, const value *values, uint32_t hash);
/* Visits the rows in the order of the query. Returns whether the visitor ended that. */
bool store_each(store *in, const row_query *query, row_visitor *visit, void *context);
/* Of a relation without a key: the nearest row in a range. */
bool store_find(store *in, span range, bool backward, position *found);
/* Whether a row without columns lies in a range. It moves no rows, and may miss one. */
bool store_plainly_has_bare_row(store *in, span range);

/* Forgets rows that the keeper does not need, where that is worth its while. */
void store_forget(store *in, const row_keeper *keeper);
/* It has all the rows that are stamped at this time or later, and none of those has flags. */
floe_time store_intact_from(const store *of);
/* Visits every row, in no order. */
void store_each_row(store *in,
                    void (*visit)(void *context, const uint8_t *packed_key, const row *found),
                    void *context);
/* Finds the row with just these values. */
bool store_find_row(store *in, position at, const value *values, uint32_t hash, row *found);
size_t store_count(const store *of);
const relation *store_relation(const store *of);

/* A key that is about to be searched for. */
typedef struct {
    const store *store;
    uint32_t hash;
    arena_ref next; /* for the store's use */
} key_hint;

/* These change nothing. The first fetches what adding under the hash reads. The second, best called
 * some time after the first, fetches all rows of the keys; their cache misses overlap. */
void store_prefetch(const store *of, uint32_t hash);
void stores_prefetch_rows(key_hint *hints, size_t count);

#endif
