/* Deriving some keys of a relation again at its next time point, and storing what has changed. */
#ifndef FLOE_GRAPH_DERIVE_REDERIVING_H
#define FLOE_GRAPH_DERIVE_REDERIVING_H

#include "graph/search/search.h"

typedef struct {
    const knowledge *known;
    waker *waker;
    searcher *const *searcher;
    const routing *routing;
    unsigned shard;
    scene scene;
    value *room;     /* for a tuple or a key */
    uint8_t **kinds; /* by derivation and column: the ways in which it has had whole numbers */
    size_t opened;   /* spells; the caller resets it */
    /* Of the time point at hand. Nothing is stored until all keys are derived. */
    uint64_t mark; /* of the open spells that still hold */
    tuple_set entering;
    text_pool texts;
    vector doubted; /* uint32_t: open spells, which end unless they are marked */
} rederiver;

rederiver rederiver_for(const knowledge *known, waker *waker, searcher *const *searcher,
                        const routing *routing, unsigned shard);

/* `keys` are by rederivation. Returns false, and changes nothing, if the search has no answer yet.
 */
bool rederive(rederiver *own, const derivation *of, const tuple_set *keys, position at);

/* Whether a column has had whole numbers both as integers and as floats. A tuple that stays keeps
 * the kind that it came with, where the search would take the float only while there is one. */
bool rederiver_has_mixed_numbers(const rederiver *own, const derivation *of);

#endif
