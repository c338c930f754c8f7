/* Which of the events' patterns may match a text. PCRE2 then judges those.
 *
 * A pattern is found by one of its needs (see literals.h): the one that fewest others share. Those
 * literals are sought in many lines at once, and a line that has one is searched for the pattern's
 * other needs. A pattern without needs is always tried.
 *
 * A need that all patterns share is a *gate*. If few lines have it, only those need the search for
 * all the other literals. Whether they are few is found out on the way. */
#ifndef FLOE_FORMATS_SELECT_PATTERN_FILTER_H
#define FLOE_FORMATS_SELECT_PATTERN_FILTER_H

#include "formats/select/literal_finder.h"
#include "rules/catalog.h"

/* Made once; any thread may use it. */
typedef struct pattern_filter pattern_filter;

/* One thread's findings in one text. All zero at the start. */
typedef struct {
    finder_room found;
    const char *text;
    size_t next;         /* among the hits */
    bool selects_always; /* even without a hit */
    bool is_gated;       /* those are a gate's, and `in_line` has the literals of one line */
    finder_room in_line;
    size_t gate;   /* the one to try next */
    unsigned rest; /* texts to scan without, after none was rare */
} filter_room;

/* `events` is a vector of uint32_t. Free the filter before its heap, even if this fails. */
void pattern_filter_start(pattern_filter **filter, heap *heap, const catalog *catalog,
                          const vector *events);
void pattern_filter_free(pattern_filter *filter);
void filter_room_free(filter_room *room);

/* Seeks the literals in padded text. */
void filter_scan(heap *heap, const pattern_filter *filter, filter_room *room, slice text);
/* Adds the events that may match a subject to a vector of uint32_t, in any order and perhaps twice.
 * Subjects are that text, or lines of it in their order. */
void filter_select(heap *heap, const pattern_filter *filter, filter_room *room, slice subject,
                   vector *events);

/* Whether filter_select may add any. */
static inline bool filter_may_select(const filter_room *room, slice subject) {
    return room->selects_always ||
           (room->next < room->found.hits.count &&
            room->text + ((const literal_hit *)room->found.hits.items)[room->next].end <=
                subject.text + subject.length);
}

#endif
