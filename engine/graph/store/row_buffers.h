/* Row buffers: the new rows of a large heavy key, unsorted within strips of time.
 *
 *   strips   |  x  x x |x   x    | x x  x  |
 *
 * Out of order, each insertion into a large ordered set would miss the cache several times. A
 * buffer takes the row by an append. It is sorted in, all in one place, when a search comes to it;
 * and many are forgotten before one does. */
#ifndef FLOE_GRAPH_STORE_ROW_BUFFERS_H
#define FLOE_GRAPH_STORE_ROW_BUFFERS_H

#include "timeline/position.h"

/* One key's. All zero is none. */
typedef struct {
    ordered by_strip; /* by its start, weighted by its end */
    bool has_refs;    /* and scores */
    uint8_t shift;    /* a strip is 2^shift ns long */
    arena_ref recent; /* a cache of those that take rows */
} row_buffers;

/* Starts buffering rows, or adapts the strips, for rows that span so much time. */
void buffers_size(arena *arena, row_buffers *own, floe_time extent, bool has_refs);
void buffers_free(arena *arena, row_buffers *own);

/* Returns false if the entry should be inserted at once, because searches keep coming there. */
bool buffers_add(arena *arena, row_buffers *own, const entry *added);

/* The nearest buffer with times in the range. */
bool buffers_find(const arena *arena, const row_buffers *own, span range, bool backward,
                  entry *found);

/* Hands a buffer's entries to the visitor, if there is one, and frees it. Returns their number. */
size_t buffers_drain(arena *arena, row_buffers *own, const entry *listed, entry_visitor *visit,
                     void *context);

#endif
