/* Tuples in the order in which they came, chained by the hash of their key.
 *
 *   heads    [ length, link ][ length, link ] ...
 *                        \________________
 *   blocks   | link tuple | link tuple | link tuple | ...        newest first along the links
 *
 * This is for tuples of which a key has few, and which are seldom asked for. One takes a third of
 * the room that it would in a table of keys, adding it reads only a head, and forgetting reads only
 * the blocks that have something to keep. A long chain takes no more tuples.
 *
 * The chains own the boxed values of their tuples. One thread at a time. */
#ifndef FLOE_COLUMNS_STORE_CHAINS_H
#define FLOE_COLUMNS_STORE_CHAINS_H

#include "columns/store/key_table.h"
#include "graph/retain/time_set.h"

/* Start it with its first five fields set, and the rest zero. */
typedef struct {
    tuple_layout layout;
    const uint32_t *key_places;
    size_t key_width;
    uint64_t seed;
    unsigned source_bits; /* of a position */
    uint32_t *heads;
    size_t head_count;
    size_t count, removed; /* the second still take room */
    vector blocks;
} tuple_chains;

/* Of chains without heads, some address that may be prefetched. */
static inline const uint32_t *chains_head(const tuple_chains *in, uint32_t hash) {
    return address_past(in->heads, (hash * in->head_count >> 32) * sizeof(uint32_t));
}

/* Fetches the tuple after so many in a chain. Those, and the head, should have been fetched before.
 */
void chains_prefetch(const tuple_chains *in, uint32_t hash, size_t depth);

/* Copies a tuple, and returns true; unless its chain is long, or all blocks are full. */
bool chains_add(tuple_chains *to, const stored_tuple *added, uint32_t hash);

/* These go in no order. The first returns whether the visitor ended it, and the others how many
 * have gone. A judge gets a copy, and may not use the chains. */
bool chains_each_of_key(const tuple_chains *in, key_in_tuple key, tuple_visitor *visit,
                        void *context);
size_t chains_filter_key(tuple_chains *in, key_in_tuple key, tuple_visitor *goes, void *context);
size_t chains_filter(tuple_chains *in, tuple_visitor *goes, void *context);

/* Forgets the tuples at other times, and returns how many. Unless it `must`, it does so only if
 * they are many. */
size_t chains_keep(tuple_chains *in, const time_set *needed, bool must);

#endif
