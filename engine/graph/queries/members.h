/* The members of a ONCE, EVENTUALLY or SINCE at one anchor; see plan/query.h.
 *
 *   goals      a     b    ...gap...   c    a    b          anchor
 *   breaches                                  a              |
 *                                    [=========================]      sure members: c and b
 *
 * A gap may hide a breach, so the sure members of a SINCE have their goals after the last gap
 * before the anchor. Members are therefore always read from a range that is complete, and no late
 * message can change them. A short range is read row by row, and a long one gets a view. */
#ifndef FLOE_GRAPH_QUERIES_MEMBERS_H
#define FLOE_GRAPH_QUERIES_MEMBERS_H

#include "graph/queries/queries.h"

/* A membership under the present valuation, at an anchor. */
typedef struct {
    const membership *of;
    position anchor;
    position asked_at; /* the anchor that was given; a PREV moves the other */
    span goals;        /* the complete range in which its sure members have theirs */
} member_range;

/* Moves an anchor to the time point that a PREV reads, and returns whether there is one. If a gap
 * leaves that unknown, it watches the gap. */
truth step_back(const search_context *by, const window *previous, position *anchor);
/* Sets the rest of a range that has its anchor, and watches the gap that may hide more. Returns
 * false, and leaves no watch, if the window has a gap that calls for reading its rows as any
 * supplier's are: when all members are wanted, or when there is no breach. */
bool members_find(const search_context *by, member_range *range, bool wants_all);
/* Adds the members to a set, but perhaps not those for which the filter is false. */
void members_list(const search_context *by, const member_range *range, tuple_set *into);
/* The membership's aggregate of them. */
value members_total(const search_context *by, const member_range *range);

#endif
