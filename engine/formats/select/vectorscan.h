/* Vectorscan, which seeks many literals or patterns in one pass. It is large, so it is loaded only
 * when it is needed; where it is missing, floe does without. */
#ifndef FLOE_FORMATS_SELECT_VECTORSCAN_H
#define FLOE_FORMATS_SELECT_VECTORSCAN_H

#include "base/text.h"

/* Compiled once; any thread may scan with it. */
typedef struct scan_database scan_database;

/* One thread's room for scanning. All zero at the start. */
typedef struct {
    struct hs_scratch *scratch;
    const scan_database *database; /* the last for which it was made large enough */
} scan_room;

/* These return NULL if Vectorscan is missing or refuses. Free the result before its heap. The first
 * finds literals whatever the case of their ASCII letters. */
scan_database *vectorscan_for_literals(heap *heap, const slice *literals, size_t count);
/* It finds those PCRE2 patterns that may match UTF-8 text, and clears `is_taken` for those that it
 * cannot take. They end with a zero byte. */
scan_database *vectorscan_for_patterns(heap *heap, const char *const *patterns, bool *is_taken,
                                       size_t count);
void vectorscan_free(scan_database *database);
void scan_room_free(scan_room *room);

/* It gets the place in the list and the end in the text, in the order of the ends, and returns
 * whether to go on. It must not jump out. */
typedef bool (*scan_visitor)(void *context, uint32_t found, size_t end);

/* Returns false if the visitor has stopped it. */
bool vectorscan_scan(heap *heap, const scan_database *database, scan_room *room, slice text,
                     scan_visitor visit, void *context);

#endif
