/* Spans in an ordered set, found by what they overlap.
 *
 * They are grouped by the magnitude of their size and keyed by their start, so a search reads, in
 * each group in use, only starts within that size of the range. */
#ifndef FLOE_GRAPH_SPANS_H
#define FLOE_GRAPH_SPANS_H

#include "graph/state.h"

/* A family of spans takes this many groups from its first. */
enum { SPAN_GROUPS = 44 };

/* `ref` names a block that starts with the span; `range` is that span, perhaps mirrored. */
entry span_entry(unsigned family, span range, arena_ref ref);

/* Pushes the family's entries whose span meets `range` onto the scratch stack, and returns where
 * they start. `mirrored` says that the family's keys are the mirrors of its blocks' spans. */
size_t spans_collect(graph *graph, const ordered *set, unsigned family, bool mirrored, span range);

/* In a large set most of those searches find nothing. A census spares them: for each magnitude it
 * cuts the positions into cells of that size, and counts the spans that touch each. One census
 * serves many sets, which `owner` tells apart. */
void census_count(graph *graph, table *census, arena_ref owner, span range, int change);
/* Like spans_collect for one position, in a set whose spans have all been counted. */
size_t census_collect(graph *graph, const table *census, arena_ref owner, unsigned family,
                      position at);

#endif
