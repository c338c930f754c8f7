/* Ledgers: the time points of an operand's quiet keys.
 *
 *   slots     [ head ][ head ][ head ] ...       by the key's hash
 *                 \________
 *   blocks    | record | record | record | ...   in the order of arrival, chained newest first
 *
 * Most keys have a handful of time points, and most of those are never asked for. A record costs
 * one slot and a few bytes at the end of a block, and a sweep reads the blocks in order. A key that
 * fills its chain is busy, and moves to a shelf, whose tracks and buckets are sorted.
 *
 *   slot      | length: 16 | tags: 16 | head: 32 |      each hash in the chain sets two tags
 *
 * Invariant: a key is in a shard's own ledger or on its shelf, never in both. The shelf has all
 * that is needed of a busy key, even if the common ledger (see clerk.h) has it too. */
#ifndef FLOE_GRAPH_LEDGER_H
#define FLOE_GRAPH_LEDGER_H

#include "graph/stored.h"

/* No key has more records than this. */
enum { LONGEST_CHAIN = 48 };

/* The values are the key. If the operand defers its marks they are the message's one tuple instead,
 * or else PACKED_NO_VALUE, the ref of a shared copy, and the key. */
typedef struct {
    position at;
    arena_ref next; /* the record itself, once it has been taken */
    uint8_t values[];
} record;

static inline record *record_at(const arena *arena, arena_ref ref) {
    return arena_at(arena, ref);
}

enum { SLOT_TAGS = 32, SLOT_LENGTH = 48 };

static inline uint64_t ledger_tags(uint32_t hash) {
    return (uint64_t)(1U << hash % 16 | 1U << hash / 16 % 16) << SLOT_TAGS;
}

static inline ledger_slot *ledger_slot_of(const ledger_index *in, uint32_t hash) {
    return &in->slots[(uint64_t)hash * in->slot_count >> 32];
}

static inline uint64_t slot_read(const ledger_slot *slot) {
    return atomic_load_explicit(slot, memory_order_acquire);
}

static inline bool slot_may_have(uint64_t slot, uint32_t hash) {
    return !(ledger_tags(hash) & ~slot);
}

static inline bool slot_is_full(uint64_t slot) {
    return slot >> SLOT_LENGTH >= LONGEST_CHAIN;
}

/* The first record of the hash's chain, or 0 if none can have that hash. */
static inline arena_ref ledger_chain(const ledger_index *in, uint32_t hash) {
    uint64_t slot = slot_read(ledger_slot_of(in, hash));
    return slot_may_have(slot, hash) ? (arena_ref)slot : 0;
}

static inline arena_ref record_words(size_t value_bytes) {
    return (arena_ref)((offsetof(record, values) + value_bytes + 7) / 8);
}

/* `old` is what the slot holds. Its length stops at the highest that it can show. */
static inline void ledger_link(ledger_slot *slot, uint64_t old, record *linked, arena_ref ref,
                               uint32_t hash) {
    uint64_t longer = old + ((uint64_t)1 << SLOT_LENGTH);
    linked->next = (arena_ref)old;
    atomic_store_explicit(
        slot, ((longer > old ? longer : old) & ~(uint64_t)UINT32_MAX) | ledger_tags(hash) | ref,
        memory_order_release);
}

/* Adds the record whose values have been written at the ledger's `next_word`, unless its chain is
 * full. Returns its ref, or 0. */
static inline arena_ref ledger_commit(ledger *to, uint32_t hash, position at, arena_ref words) {
    ledger_slot *slot = ledger_slot_of(&to->index, hash);
    uint64_t old = slot_read(slot);
    if (slot_is_full(old))
        return 0;
    record *added = (record *)to->next_word;
    arena_ref ref = to->next;
    to->novel = slot_may_have(old, hash) ? 0 : ref;
    to->next += words;
    to->next_word += words;
    to->room -= words;
    to->count++;
    added->at = at;
    ledger_link(slot, old, added, ref, hash);
    prefetch_to_write(added, 256);
    return ref;
}

/* For a lone tuple, or the key in it, whichever the ledger holds. Returns 0, and adds nothing,
 * unless all is small and simple. */
static inline arena_ref ledger_add_small(ledger *to, uint32_t hash, position at,
                                         const value *values) {
    arena_ref words = record_words(to->width * sizeof(uint32_t));
    return to->room >= words &&
                   values_pack_small(((record *)to->next_word)->values, values, to->width)
               ? ledger_commit(to, hash, at, words)
               : 0;
}

void ledger_start(operand_state *state, arena *arena);
/* Returns 0, and adds nothing, if the key belongs on the shelf. The second is for a ledger of keys.
 */
arena_ref ledger_add(graph *graph, const operand *of, hashed_key key, position at,
                     const facts *events);
arena_ref ledger_add_key(ledger *to, hashed_key key, position at);

/* List a key's records in a range, nearest first, and return how many there are: those in the
 * shard's own ledger, and those that it has received in the common one. */
size_t ledger_find(const operand_state *state, hashed_key key, span range,
                   arena_ref found[LONGEST_CHAIN]);
size_t ledger_find_common(graph *graph, const operand_state *state, hashed_key key, span range,
                          arena_ref found[LONGEST_CHAIN]);
/* Takes records from ledger_find out. They can be read until the next sweep, and their shared
 * copies now belong to the caller. */
void ledger_take(ledger *from, uint32_t hash, const arena_ref *taken, size_t count);

/* The record's shared copy, as an entry for stored.h; all zero if it has none. */
entry ledger_copy(const graph *graph, arena_ref ref);
/* The events of a record whose mark was deferred. */
facts ledger_facts(const graph *graph, const operand *of, arena_ref ref, stored_room *room);

/* Frees the records that are no longer needed, if there seem to be enough of them. */
void ledger_sweep(graph *graph, const operand *of, ledger *swept);

#endif
