/* A cache in front of an append log: for a key that is searched, its rows side by side and sorted.
 *
 *   slots   [ first key | covered ] ...          one for each slot of the log
 *                 \
 *               | key | position, record | position, record | ... |  ->  the slot's next key
 *
 * A chain of the log misses the cache at each record, and is walked whole by every search. Here a
 * search reads a few adjacent lines, and only the records that it visits. Adding a row leaves the
 * cache alone: the next search of the slot sorts in the records that are newer than `covered`. */
#ifndef FLOE_GRAPH_STORE_SORTED_KEYS_H
#define FLOE_GRAPH_STORE_SORTED_KEYS_H

#include "graph/store/append_log.h"

typedef struct {
    arena_ref first_key;
    arena_ref covered; /* the newest record that its keys have, or 0 */
} sorted_slot;

/* Start it with the arena's heap and `key`. */
typedef struct {
    arena arena;
    value *key;         /* room for one */
    sorted_slot *slots; /* NULL until it is first used */
    size_t slot_count;
    bool has_dead; /* records may have died since they were sorted in */
} sorted_keys;

/* Before any record of the log moves. */
void sorted_clear(sorted_keys *keys);

/* NULL while there are none. */
static inline sorted_slot *sorted_slot_of(const sorted_keys *keys, const append_log *log,
                                          const uint64_t *slot) {
    return keys->slots ? &keys->slots[slot - log->slots] : NULL;
}

/* Whether the log has outgrown the processor's cache, and a chain is long and has few keys. Each
 * key sets up to two tags. */
static inline bool sorting_pays(const append_log *log, uint64_t slot) {
    if (log->slot_count < threshold_of(SORTED_SLOTS))
        return false;
    uint32_t tags = slot >> SLOT_TAGS & 0xffffff;
    size_t length = slot_length(slot);
    for (size_t i = 0; i < 6; i++)
        tags &= tags - 1;
    return length >= threshold_of(SORTED_CHAIN) &&
           (!tags || length >= 4 * threshold_of(SORTED_CHAIN));
}

/* As log_each.  */
bool sorted_each(sorted_keys *keys, const append_log *log, const row_query *query,
                 row_visitor *visit, void *context);

static inline void sorted_prefetch(const sorted_keys *keys, const sorted_slot *of) {
    for (size_t offset = 0; of->first_key && offset < 256; offset += 64)
        prefetch_at(arena_at(&keys->arena, of->first_key), offset);
}

#endif
