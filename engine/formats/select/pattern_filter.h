/* Which of the events' patterns may match a text. PCRE2 then judges those.
 *
 * A pattern is found by one of its needs (see literals.h): the one that fewest others share. Those
 * literals are sought in many lines at once, and a line that has one is searched for the pattern's
 * other needs. Patterns without needs go to Vectorscan as they are, if they are many. What is left
 * is always tried. */
#ifndef FLOE_FORMATS_SELECT_PATTERN_FILTER_H
#define FLOE_FORMATS_SELECT_PATTERN_FILTER_H

#include "formats/select/vectorscan.h"
#include "rules/catalog.h"

/* Made once; any thread may use it. */
typedef struct pattern_filter pattern_filter;

/* One thread's findings in one text. All zero at the start. */
typedef struct {
    scan_room scan;
    const char *text;
    vector hits;   /* of literals, by their ends */
    size_t next;   /* among those */
    vector lines;  /* uint64_t, by literal: the last line in which it was found */
    uint64_t line; /* counts all lines with a hit */
} filter_room;

/* `events` is a vector of uint32_t. Free the filter before its heap, even if this fails. */
void pattern_filter_start(pattern_filter **filter, heap *heap, const catalog *catalog,
                          const vector *events);
void pattern_filter_free(pattern_filter *filter);

/* Seeks the literals in padded text. */
void filter_scan(heap *heap, const pattern_filter *filter, filter_room *room, slice text);
/* Adds the events that may match a subject to a vector of uint32_t, in any order and perhaps twice.
 * Subjects are that text, or lines of it in their order. */
void filter_select(heap *heap, const pattern_filter *filter, filter_room *room, slice subject,
                   vector *events);

#endif
