/* Evaluating queries; see plan/query.h. These calls go round with those of searcher.h:
 *
 *   condition_holds -> supplied_holds -> solve -> supply -> a store
 *                   -> measured_holds -> a view, or gather -> solve
 *
 * They find either what is sure so far, and watch for more; or all that there will ever be, and if
 * they cannot, watch one thing that is in the way. */
#ifndef FLOE_GRAPH_SEARCH_QUERIES_H
#define FLOE_GRAPH_SEARCH_QUERIES_H

#include "graph/search/searcher.h"

/* One time point, or all of those in a range. */
typedef struct {
    span range;
    bool is_point;
} region;

static inline region region_at(position point) {
    return (region){span_at(point), true};
}

typedef struct {
    const search_context *by;
    bool wants_all;
    size_t rows_left; /* it stops when it has read so many */
} solving;

/* Where solutions go. */
typedef struct {
    tuple_set *set;
    const variable *variables; /* as many as the set is wide */
    bool takes_position;       /* of their time points; else all are put at `at` */
    bool wants_one;            /* it stops at the first */
    bool expects_few;          /* of the candidates to be solutions */
    position at;
} sink;

/* Room for the work of one call. It is borrowed and returned like a stack. */
typedef struct workspace {
    tuple_set solutions;
    vector values; /* value */
} workspace;

workspace *workspace_borrow(const search_context *by, size_t width);

static inline void workspace_return(const search_context *by) {
    by->searcher->workspaces_used--;
}

/* Sets the variables to a solution. */
static inline void bind_solution(const search_context *by, const tuple_set *from, size_t place,
                                 const variable *variables) {
    for (size_t i = 0; i < from->width; i++)
        by->scene->valuation[variables[i]] = tuple_at(from, place)[i];
}

/* Adds the variables' values to a set. */
static inline void add_valuation(const search_context *by, tuple_set *to, const variable *variables,
                                 position at) {
    value *tuple = tuple_set_room(searcher_heap(by), to);
    for (size_t i = 0; i < to->width; i++)
        tuple[i] = by->scene->valuation[variables[i]];
    tuple_set_add(searcher_heap(by), to, at);
}

/* Whether no message can lie in a range but those that have come. If not, it watches for that. */
bool range_is_complete(const search_context *by, const window *of, span range);

/* These return false if they have stopped early: for want of all, of rows, or at the first. The
 * first runs some steps of a supplier. With `wants_all`, the region must be complete. */
bool supply(solving *run, const supply_step *steps, size_t count, region where, const sink *into);
bool solve(solving *run, const query *of, region where, const sink *into);
/* The solutions of an aggregate, and unless it is a COUNT the term's value for each; for all of
 * them, unless that is not known. */
bool gather(solving *run, const measurement *of, region where, bool by_position, workspace *into);

/* Calls `visit` for each tuple that a use supplies in a region, with its variables set, until that
 * returns false. It returns false then, or if all is wanted and is not known. */
bool derived_each(const solving *run, const derived_use *of, region where,
                  bool (*visit)(const void *context), const void *context);

/* The aggregate of the known rows in a range, if it is of a kind that needs no list of solutions.
 * Returns false if not, or if it runs out of rows. */
bool fold_rows(solving *run, const measurement *of, span range, value *result);

typedef enum { SCAN_DONE, SCAN_OPEN, SCAN_TOO_LONG } scan_outcome;

/* Gathers an aggregate's window row by row, unless that takes long and a view could serve. */
scan_outcome scan_window(const search_context *by, const measurement *of, position anchor,
                         bool wants_all, value *result);

/* Sets the variables of those measures that are in the set, or of all if that is NULL. Returns
 * false if one has no value yet. */
bool bind_measures(const search_context *by, const measurements *all, const variable_set *only,
                   position at);

#endif
