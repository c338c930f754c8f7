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
 * Invariant: a key is in the ledger or on the shelf, never in both. */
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

static inline record *record_at(const graph *graph, arena_ref ref) {
    return arena_at(&graph->arena, ref);
}

static inline uint16_t ledger_tags(uint32_t hash) {
    return (uint16_t)(1U << hash % 16 | 1U << hash / 16 % 16);
}

static inline ledger_slot *ledger_slot_of(const ledger *in, uint32_t hash) {
    return &in->slots[(uint64_t)hash * in->slot_count >> 32];
}

/* The first record of the hash's chain, or 0 if none can have that hash. */
static inline arena_ref ledger_chain(const ledger *in, uint32_t hash) {
    const ledger_slot *slot = ledger_slot_of(in, hash);
    return (slot->tags & ledger_tags(hash)) == ledger_tags(hash) ? slot->head : 0;
}

static inline arena_ref record_words(size_t value_bytes) {
    return (arena_ref)((offsetof(record, values) + value_bytes + 7) / 8);
}

static inline void ledger_link(ledger_slot *slot, record *linked, arena_ref ref, uint32_t hash) {
    linked->next = slot->head;
    *slot = (ledger_slot){ref, slot->tags | ledger_tags(hash),
                          (uint16_t)(slot->length + (slot->length < UINT16_MAX))};
}

/* Adds the record whose values have been written at the ledger's `next_word`. */
static inline void ledger_commit(graph *graph, operand_state *state, uint32_t hash, position at,
                                 arena_ref words) {
    ledger *to = &state->ledger;
    ledger_slot *slot = ledger_slot_of(to, hash);
    record *added = (record *)to->next_word;
    to->novel = (slot->tags & ledger_tags(hash)) == ledger_tags(hash) ? 0 : to->next;
    added->at = at;
    ledger_link(slot, added, to->next, hash);
    prefetch_at(added, 256);
    to->next += words;
    to->next_word += words;
    to->room -= words;
    if (++to->count == to->check_at)
        note_due(graph, state->operand);
}

/* ledger_add for a lone tuple, or the key in it. Returns false unless all is small and simple. */
static inline bool ledger_add_small(graph *graph, operand_state *state, uint32_t hash, position at,
                                    const value *values) {
    const ledger *to = &state->ledger;
    arena_ref words = record_words(state->record_width * sizeof(uint32_t));
    if (to->room < words || ledger_slot_of(to, hash)->length >= LONGEST_CHAIN ||
        !values_pack_small(((record *)to->next_word)->values, values, state->record_width))
        return false;
    ledger_commit(graph, state, hash, at, words);
    return true;
}

void ledger_start(graph *graph, operand_state *state);
/* Returns false, and adds nothing, if the key belongs on the shelf. */
bool ledger_add(graph *graph, const operand *of, hashed_key key, position at, const facts *events);

/* Lists a key's records in a range, nearest first, and returns how many there are. */
size_t ledger_find(const graph *graph, const operand *of, hashed_key key, span range,
                   arena_ref found[LONGEST_CHAIN]);
/* Takes records from ledger_find out. They can be read until the next sweep, and their shared
 * copies now belong to the caller. */
void ledger_take(graph *graph, const operand *of, uint32_t hash, const arena_ref *taken,
                 size_t count);

/* The record's shared copy, as an entry for stored.h; all zero if it has none. */
entry ledger_copy(const graph *graph, arena_ref ref);
/* The events of a record whose mark was deferred. */
facts ledger_facts(const graph *graph, const operand *of, arena_ref ref, stored_room *room);

/* Frees the records that are no longer needed, if there seem to be enough of them. */
void ledger_sweep(graph *graph, const operand *of);

#endif
