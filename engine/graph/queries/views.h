/* Views: an aggregate for one valuation, kept up to date for all its anchors.
 *
 *   explored   [===================================]
 *   index        x  x   x x      x    x  x              what surely counts, by position
 *   open                     o              o           time points that may yet add to that
 *
 * A window is explored once, whichever anchor asks first. A row that comes into an explored range
 * opens its time point. An open point is a waiter, and is evaluated again when it is woken; so an
 * anchor is woken only when its threshold is reached, or the point that it waits for closes.
 *
 * A view holds nothing that the stores do not tell. Each collection ends all of them and wakes
 * their waiters, and those that are still needed are made anew. */
#ifndef FLOE_GRAPH_SEARCH_VIEWS_H
#define FLOE_GRAPH_SEARCH_VIEWS_H

#include "graph/aggregate/window_index.h"
#include "graph/queries/queries.h"

typedef struct view view;

/* These are for the present valuation. The first returns NULL if it has no view. */
view *view_find(const search_context *by, const measurement *of);
view *view_new(const search_context *by, const measurement *of);

/* For an anchor whose window is complete. Returns false while a point in it is open. */
bool view_result(const search_context *by, view *of, position anchor, value *result);
/* Whether what surely counts is beyond the goal. */
bool view_passes(const search_context *by, view *of, position anchor, const bound_goal *goal);

#endif
