/* Adding sources to a timeline that is in use.
 *
 *   places    a . . . b . . . d . . .   ->   a . . . b . c . d . . .
 *   numbers   0       1       2              0       1   2   3
 *
 * A position names its source by a *place*, and places are in the order of the names. Where sources
 * are admitted, most places are kept free. A newcomer takes one, so no stored position changes.
 * Only what is kept by a source's number has to move, which takes time for the sources and not for
 * the state. */
#ifndef FLOE_TIMELINE_PLACES_INSERTION_H
#define FLOE_TIMELINE_PLACES_INSERTION_H

#include "alloc/queue.h"

typedef struct {
    size_t old_count, count;
    uint32_t *numbers; /* by old number: the new one */
    uint32_t *places;  /* by new number */
} source_insertion;

/* Moves an array with an item for each source. Those of the newcomers are zero. */
void *insertion_spread(heap *heap, const source_insertion *added, void *items, size_t item_size);
/* For a queue whose refs are sources. */
void insertion_renumber(const source_insertion *added, const queue *sources);

#endif
