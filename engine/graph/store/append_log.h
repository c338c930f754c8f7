/* The rows of light keys: an append log with a hash index.
 *
 *   slots     [ head ][ head ][ head ] ...          by the key's hash
 *                 \________
 *   blocks    | record | record | record | ...      in the order of arrival, chained newest first
 *
 *   slot      | heavy: 1 | length: 7 | tags: 24 | head: 32 |      each hash sets two tags
 *
 * Most keys have a handful of rows, and most of those are never asked for. Adding one reads
 * nothing but its slot. A slot is marked heavy if a key that it would have is kept elsewhere. */
#ifndef FLOE_GRAPH_STORE_APPEND_LOG_H
#define FLOE_GRAPH_STORE_APPEND_LOG_H

#include "graph/store/row.h"

enum { MOST_CHAINED = 64, RECORD_IS_DEAD = 0x80 };

typedef struct {
    position at;
    arena_ref previous;
    uint8_t words; /* its whole size */
    uint8_t flags; /* a row's, and RECORD_IS_DEAD */
    uint8_t values[];
} record;

typedef struct {
    arena_ref allocated,
        first; /* the second is on a cache line, so that few records lie across two */
    uint32_t words, count, dead;
    interval times;
} log_block;

typedef struct {
    arena *arena;
    const relation *relation;
    uint64_t seed;
    uint64_t *slots;
    size_t slot_count, count;
    vector blocks; /* log_block: all but the open one */
    log_block open;
} append_log;

enum { SLOT_TAGS = 32, SLOT_LENGTH = 56, SLOT_HEAVY = 63 };

static inline uint64_t *log_slot(const append_log *log, uint32_t hash) {
    return &log->slots[(uint64_t)hash * log->slot_count >> 32];
}

static inline uint64_t slot_tags(uint32_t hash) {
    return ((uint64_t)1 << (hash & 0xff) * 24 / 256 | (uint64_t)1 << (hash >> 5 & 0xff) * 24 / 256)
           << SLOT_TAGS;
}

/* The first record of the chain, or 0 if none can have the hash. */
static inline arena_ref slot_chain(uint64_t slot, uint32_t hash) {
    return slot_tags(hash) & ~slot ? 0 : (arena_ref)slot;
}

/* It stops counting at 127. */
static inline size_t slot_length(uint64_t slot) {
    return slot >> SLOT_LENGTH & 0x7f;
}

static inline bool slot_is_heavy(uint64_t slot) {
    return slot >> SLOT_HEAVY;
}

static inline void slot_mark_heavy(uint64_t *slot) {
    *slot |= (uint64_t)1 << SLOT_HEAVY;
}

static inline record *log_record(const append_log *log, arena_ref ref) {
    return arena_at(log->arena, ref);
}

void log_start(append_log *log, arena *arena, const relation *of, uint64_t seed);
/* `size` is that of the packed values, up to LONGEST_LOGGED_ROW. */
void log_append(append_log *log, uint32_t hash, position at, const value *values, size_t size);

static inline bool log_is_crowded(const append_log *log) {
    return log->count > 2 * log->slot_count;
}

/* Visits the key's rows. Its chain must be at most MOST_CHAINED long. */
bool log_each(const append_log *log, const row_query *query, row_visitor *visit, void *context);

/* Marks the records that the keeper has no need of as dead. Returns whether enough are to make
 * rebuilding worth its while. */
bool log_mark_unneeded(append_log *log, const row_keeper *keeper);
/* Frees dead records and sizes the index anew. No slot is heavy afterwards. */
void log_rebuild(append_log *log);

#endif
