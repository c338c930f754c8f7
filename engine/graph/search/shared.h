/* Shared searches: the scans of one operand, for all valuations that are alike to it.
 *
 *   searched   [==========================]      [=========...
 *   hits             x         x
 *   rescans                  [..]       [....]           [....        parts that have watches
 *
 * Each part of time is scanned once, whichever anchor asks first. A part in which the operand may
 * yet turn out to hold surely is left to a rescan, which is woken in place of all who asked, scans
 * it again, and tells only those whose range gets a hit. Where it cannot even hold possibly is just
 * noted. Forgetting any of this but the rescans costs only time. */
#ifndef FLOE_GRAPH_SEARCH_SHARED_H
#define FLOE_GRAPH_SEARCH_SHARED_H

#include "graph/search/searcher.h"

typedef enum { SCAN_SURE_POINTS, SCAN_POSSIBLE_POINTS, SCAN_POSSIBLE_GAPS, SCAN_KINDS } scan_kind;

static inline bool take_step(const search_context *by, scan *in, scan_kind kind) {
    assert(!span_is_empty(in->rest));
    return kind == SCAN_SURE_POINTS       ? step_to_sure_point(by, in)
           : kind == SCAN_POSSIBLE_POINTS ? step_to_possible_point(by, in)
                                          : step_to_possible_gap(by, in);
}

struct shared_searches *shared_searches_new(heap *heap, const plan *plan);

/* Whether the operand's scans under the present valuation are to be shared from the start. */
bool is_shared(const search_context *by, const operand *of);
/* Runs a scan that has yet to start. One for possible points must be in a range whose gaps are not
 * possible. */
bool shared_find(const search_context *by, scan *in, scan_kind kind);

#endif
