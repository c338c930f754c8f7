/* Keeping one shard's derived relations up to date; see plan/derivation.h.
 *
 * How far a derivation has got follows from the timeline alone, so it is the same in all shards.
 * Only a shortcut may be dropped in some, which changes no verdict. */
#ifndef FLOE_GRAPH_DERIVE_DERIVER_H
#define FLOE_GRAPH_DERIVE_DERIVER_H

#include "graph/search/search.h"

typedef struct deriver deriver;

/* It also makes the knowledge's derived stores. `searcher` is read only when it advances. */
deriver *deriver_new(knowledge *known, waker *waker, searcher *const *searcher,
                     const routing *routing, unsigned shard);

/* Takes all the time points that it can, once their rows are stored, and adds the number of new
 * spells to `items`. Returns true if it has to wait for the woken waiters to run, and is then to be
 * called again. */
bool deriver_advance(deriver *own, size_t *items);

/* For a collection: drops the shortcuts that a gap has held up since the last one. */
void deriver_drop_stuck(deriver *own);
/* For good, with all its derivations. */
void deriver_drop_shortcut(deriver *own, uint32_t rule);

/* The times of the time points that a derivation may yet take, and those from which it will read
 * changes. Returns false if it takes none. */
bool deriver_needs(const deriver *own, const derivation *of, interval *anchors, interval *changes);
/* Whether the derivation is to forget nothing. */
bool deriver_keeps_all(const deriver *own, const derivation *of);

#endif
