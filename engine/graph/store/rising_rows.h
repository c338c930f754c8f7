/* Rows that are nothing but positions, as far as they have come in rising order, or nearly.
 *
 *   blocks   [ first | ref ][ first | ref ] ...      each with up to 64 positions, sorted
 *
 * In a stream in order that is all of them, and so all time points. Adding one is an append, and
 * whole blocks are forgotten at once. A late one is sorted in if it belongs in the last blocks,
 * which are few enough to move and to stay in the cache. Time passes about evenly, so a search
 * starts where the timestamp says that it should end. */
#ifndef FLOE_GRAPH_STORE_RISING_ROWS_H
#define FLOE_GRAPH_STORE_RISING_ROWS_H

#include "graph/store/row.h"

typedef struct {
    arena *arena;
    vector blocks;
    size_t count;
    size_t recent; /* the block that the last search ended in */

    position last; /* if there are any */
} rising_rows;

/* Returns false, and adds nothing, if the position is too far before the last. */
bool rising_add(rising_rows *rows, position at);
/* The nearest one in a range. */
bool rising_find(rising_rows *rows, span range, bool backward, position *found);
void rising_forget(rising_rows *rows, const row_keeper *keeper);

#endif
