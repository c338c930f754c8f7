/* Vectorscan, which seeks many literals in one pass. It is large, so it is loaded only when it is
 * needed; where it is missing, floe does without.
 *
 * It gets no whole patterns. The automata of version 5.4.9 skip some matches that end just before a
 * literal, and a prefilter must drop none; tests/test_selection.c has such cases. */
#ifndef FLOE_FORMATS_SELECT_VECTORSCAN_H
#define FLOE_FORMATS_SELECT_VECTORSCAN_H

#include "base/text.h"

/* Compiled once; any thread may scan with it. */
typedef struct scan_database scan_database;

/* One thread's room for scanning. All zero at the start. */
typedef struct {
    struct hs_scratch *scratch;
    const scan_database *database; /* the last for which it was made large enough */
    vector copy;                   /* bytes */
} scan_room;

/* It finds literals without line feeds, whatever the case of their ASCII letters. NULL if
 * Vectorscan is missing or refuses. Free the result before its heap. */
scan_database *vectorscan_for_literals(heap *heap, const slice *literals, size_t count);
void vectorscan_free(scan_database *database);
void scan_room_free(scan_room *room);

/* It gets the place in the list and the end in the text, in the order of the ends, and returns
 * whether to go on. It must not jump out. */
typedef bool (*scan_visitor)(void *context, uint32_t found, size_t end);

/* Returns false if the visitor has stopped it. */
bool vectorscan_scan(heap *heap, const scan_database *database, scan_room *room, slice text,
                     scan_visitor visit, void *context);

#endif
