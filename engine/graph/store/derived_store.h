/* The tuples of one derived relation in one shard, each with the *spells* in which it holds.
 *
 *   (ann, 20)   [=========)                       a spell starts and ends at a time point
 *   (ann, 30)             [================       this one is still open
 *                                    ^last        nothing is known beyond
 *
 * Each index chains a key's open spells, and its closed ones from the latest end back. So a search
 * takes time for the key's tuples, and for its changes since the anchor. One thread at a time. */
#ifndef FLOE_GRAPH_STORE_DERIVED_STORE_H
#define FLOE_GRAPH_STORE_DERIVED_STORE_H

#include "eval/tuple_set.h"
#include "plan/derivation.h"

#define NO_SPELL UINT32_MAX

typedef struct {
    position from, end; /* it holds before the end, which is POSITION_MAX while it is open */
    uint64_t mark;      /* the deriver's to use */
} spell;

typedef struct {
    uint32_t spell;
    bool is_start;
} spell_change;

typedef struct {
    heap *heap;
    size_t width, index_count;
    struct spell_index *indexes;
    vector spells, values; /* a tuple for each spell */
    vector changes;        /* spell_change, in their order */
    text_pool texts;
    position last;   /* the last time point that is derived, or 0 */
    bool is_dropped; /* it was a shortcut's, and is no longer kept up */
} derived_store;

void derived_store_start(derived_store *store, heap *heap, size_t width, const vector *indexes,
                         uint64_t seed);
/* Frees all spells. It can be filled again. */
void derived_store_clear(derived_store *store);

static inline spell *spell_at(const derived_store *in, uint32_t number) {
    return (spell *)in->spells.items + number;
}

/* It moves when a spell is opened, but its strings stay. */
static inline const value *spell_tuple(const derived_store *in, uint32_t number) {
    return (const value *)in->values.items + number * in->width;
}

static inline spell_change change_at(const derived_store *in, size_t place) {
    return ((const spell_change *)in->changes.items)[place];
}

static inline position change_position(const derived_store *in, spell_change of) {
    return of.is_start ? spell_at(in, of.spell)->from : spell_at(in, of.spell)->end;
}

/* The place of the first change after a position. */
size_t derived_changes_after(const derived_store *in, position at);

/* Walks a key's open spells, and then its closed ones. */
typedef struct {
    const struct spell_link *links;
    uint32_t next, closed;
} spell_cursor;

spell_cursor spells_of_key(const derived_store *in, size_t index, const value *key);
/* Returns NO_SPELL after the last. */
uint32_t spells_next(spell_cursor *cursor);
/* The key's first open spell, or NO_SPELL. */
uint32_t derived_find_open(const derived_store *in, size_t index, const value *key);

/* No change may lie before the last one. The tuple of the first must have no open spell, and must
 * not lie in the store. */
void derived_open(derived_store *in, const value *tuple, position at);
void derived_close(derived_store *in, uint32_t number, position at);
/* Does either for a tuple, unless it is so already. */
void derived_set(derived_store *in, const value *tuple, position at, bool holds);

/* Forgets the closed spells that are not needed. */
void derived_forget(derived_store *in, bool (*is_needed)(const void *context, interval times),
                    const void *context);

#endif
