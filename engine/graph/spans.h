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

#endif
