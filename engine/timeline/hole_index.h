/* Which of many sources can have a hole in a range.
 *
 *   source a   [=========]        [==================...     times at which it may have holes
 *   source b        [====]   [=]       [=============...
 *
 * Holes only shrink, so no message has to update this. Each source starts with all of time, and a
 * search that finds none of its holes there cuts that part out.
 *
 * Invariant: a source's intervals are disjoint and cover its holes. It belongs to one timeline. */
#ifndef FLOE_TIMELINE_HOLE_INDEX_H
#define FLOE_TIMELINE_HOLE_INDEX_H

#include "timeline/source_log.h"

typedef struct {
    const page_store *store;
    const source_log *sources;
    ordered intervals; /* by their start; the ref is the source, and the weight the end */
    size_t count, purge_at;
    vector cuts; /* those that the present search has found */
} hole_index;

/* For one that is all zero, or whose sources have moved. */
void hole_index_start(hole_index *index, const page_store *store, const source_log *sources,
                      size_t source_count);

/* For a source that has got a new hole. */
void hole_index_renew(hole_index *index, uint32_t source);

static inline bool hole_index_is_used(const hole_index *index) {
    return index->sources;
}

/* Returns true to end the search. */
typedef bool source_visitor(void *context, size_t source);

/* Visits the sources that have a hole at the timestamps of a range, some more than once, and
 * returns whether the visitor ended that. The visitor may narrow the range as it goes. */
bool hole_index_each(hole_index *index, const span *range, bool backward, source_visitor *visit,
                     void *context);

#endif
