/* Member views: a membership for one key, as the list of its changes.
 *
 *   changes    +a   +b   -a   +c   +a   -b          each with the first anchor that has it
 *                             ^cursor         ^explored
 *
 * The members and their aggregate are kept for the anchor at the cursor, and moving that takes a
 * step for each change on the way, forward or back. The list grows only at its end, over ranges
 * that are complete, so nothing in it is ever taken back.
 *
 * To grow, a view reads the key's new goals. A member that enters is given a *review* at its first
 * known breach, or where its goal leaves the window; and a breach that arrives later brings the
 * review forward. The review ends the member, unless a newer goal has come, and then it sets the
 * next one.
 *
 * A view holds nothing that the stores do not tell, and each collection ends all of them. Their
 * strings last until then. */
#ifndef FLOE_GRAPH_QUERIES_MEMBER_VIEWS_H
#define FLOE_GRAPH_QUERIES_MEMBER_VIEWS_H

#include "graph/queries/members.h"

typedef struct member_view member_view;

/* The first returns NULL if no view can serve the range. */
member_view *member_view_find(const search_context *by, const member_range *range);
member_view *member_view_new(const search_context *by, const member_range *range);
/* Returns false if it has met equal numbers of two kinds, such as 2 and 2.0, which it cannot tell
 * apart. */
bool member_view_move(const search_context *by, member_view *moved, const member_range *to);

/* These are for the anchor that it was moved to. The second returns false if it cannot tell. */
void member_view_list(const search_context *by, member_view *of, position anchor, tuple_set *into);
bool member_view_total(const search_context *by, const member_view *of, value *result);

/* The goals in a complete range. Returns false if that takes more rows. */
static inline bool read_goals(const search_context *by, const membership *of, span range,
                              size_t most_rows, const sink *into) {
    return supply(&(solving){by, true, most_rows}, of->goal->steps, of->goal->count,
                  (region){range, false}, into);
}

/* The first known breach in a range, or the last. It leaves no watches. */
static inline bool find_breach(const search_context *by, const membership *of, span range,
                               bool backward, position *found) {
    size_t mark = watches_mark(by->waker);
    search_context quiet = with_watches_if(by, false);
    scan in = scan_of(of->breach, range, backward);
    bool has_found = false;
    while (!has_found && !span_is_empty(in.rest))
        has_found = step_to_possible_point(&quiet, &in);
    watches_drop(by->waker, mark);
    *found = in.nearest;
    return has_found;
}

#endif
