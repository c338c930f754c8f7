/* Queries: supplied variables and measures, as they are run.
 *
 *   EXISTS p. (ONCE[0,5] shared(d, p)) AND NOT EVENTUALLY notify(p, d)
 *
 *   supplier   in the last 5 seconds: the rows of shared with the key d give p
 *   body       NOT EVENTUALLY notify(p, d)              evaluated for each of those candidates
 *
 * A supplier may give too many candidates; the body is false for them. A part of the formula that
 * holds for all candidates is left out of the body. All of this is immutable once planned. */
#ifndef FLOE_PLAN_QUERY_H
#define FLOE_PLAN_QUERY_H

#include "plan/window.h"

typedef struct {
    size_t count;
    const struct measurement **list;
} measurements;

/* A nested-loop join: each step runs for each solution of those before it. It runs at one time
 * point, or for all in a range; then a step that `pins` gives the later ones a time point. */
typedef struct {
    size_t count;
    const struct supply_step *steps;
} supplier;

typedef enum {
    STEP_ROWS,     /* of a match */
    STEP_DERIVED,  /* the tuples of a use */
    STEP_EQUATION, /* the variable gets the term's value */
    STEP_MEASURES,
    STEP_FILTER, /* a part of the body that reads no supplied variable, and may rule all out */
    STEP_WINDOW, /* the one supplier runs in its range */
    STEP_UNION   /* each supplier runs here */
} step_kind;

typedef struct supply_step {
    step_kind kind;
    bool pins;
    size_t variable_count;
    const variable *variables;  /* that it supplies, for an equation, a window or a union */
    const condition *condition; /* the match, the use, the filter or the window */
    const term *term;
    measurements measures;
    size_t count;
    const supplier *suppliers;
} supply_step;

/* Its solutions are the distinct values of the variables that make the formula true. */
typedef struct query {
    supplier supplier;
    const condition *body; /* NULL if it is true */
    size_t variable_count;
    const variable *variables;
    /* It only lists rows, and one that comes again nearer to an anchor hides the farther one. */
    bool keeps_nearest;
    /* A window in which the body needs there to be no goal. No solution is sure before that window
     * is complete. May be NULL. */
    const window *awaited;
} query;

/* A ONCE, EVENTUALLY or SINCE that supplies values at one time point, and whose events alone tell
 * for which it holds there: its *members*.
 *
 *   (NOT left(n, g)) SINCE joined(n, g)      with the key n, the members are values of g
 *
 * See graph/queries/members.h. */
typedef struct membership {
    const window *window;
    const window *previous; /* a PREV directly around a SINCE, which then has the membership */
    const supplier *goal;
    size_t key_count, variable_count;
    const variable *key, *variables;
    const operand *breach; /* or NULL */
    /* const match *: a member ends only at a row of one of these. With none, a breach ends all. */
    vector endings;
    const struct measurement *aggregate; /* of just the members, or NULL */
    /* A part of the query's body that reads only the key and a member, or NULL. A proof that it is
     * false stretches to other anchors. */
    const condition *filter;
} membership;

/* Whether it gives just its members. A SINCE that starts late may have to give all its goals, since
 * a gap after those leaves only some of them open. */
static inline bool membership_is_exact(const membership *of) {
    return !of->breach || !of->window->form.interval.low;
}

typedef struct measurement {
    measure_kind kind;
    variable variable;
    const char *place;
    /* The rest is for aggregates. The window's goal is the query. */
    const window *window;
    const query *query;
    const term *term;      /* NULL for a COUNT */
    measurements measures; /* in the term */
    bool is_distinct;      /* a solution counts once for the whole window */
    /* The matches without a row of which a time point has no solution, if their keys have all the
     * aggregate's variables. Then it can have a view; see graph/queries/views.h. */
    vector drivers;            /* const supply_step * */
    const membership *members; /* if it takes just those; else NULL */
} measurement;

/* A condition that reads measures. */
typedef struct measured {
    measurements measures;
    const condition *body;
    const formula *comparison; /* if the body is just that */
    /* It compares one aggregate of a key's rows, and so has an answer and a stretch at any
     * position. */
    bool is_steady;
} measured;

static inline bool supplier_only_lists_rows(const supplier *checked) {
    if (checked->count != 1)
        return false;
    for (size_t i = 0; checked->steps->kind == STEP_UNION && i < checked->steps->count; i++)
        if (!supplier_only_lists_rows(&checked->steps->suppliers[i]))
            return false;
    return checked->steps->kind == STEP_ROWS || checked->steps->kind == STEP_UNION;
}

/* Whether an aggregate's values follow from its rows alone. */
static inline bool rows_tell_all(const measurement *of) {
    return !of->query->body && !of->measures.count &&
           supplier_only_lists_rows(&of->query->supplier);
}

static inline bool measure_is_monotone(measure_kind kind) {
    return kind == MEASURE_COUNT || kind == MEASURE_MIN || kind == MEASURE_MAX;
}

/* The match whose rows are an aggregate's solutions, if their columns after the key are just its
 * variables; else NULL. Unless it `is_distinct`, rows at different positions are different ones. */
const match *measurement_rows(const measurement *of);

/* A comparison, seen from a side that is just a COUNT, MIN or MAX: "it is beyond the other side".
 */
typedef struct {
    const measurement *aggregate; /* NULL if the side is none */
    const term *other;
    comparison how; /* with a MIN mirrored, so that the aggregate can only rise */
} bounded_side;

/* For a condition that has a `comparison`. */
bounded_side measured_side(const measured *of, bool is_right);

/* Whether the comparison's value is settled only once the aggregate is past the other side. */
static inline bool side_is_strict(bounded_side side) {
    return side.how != AT_LEAST && side.how != LESS;
}

/* What a COUNT, MIN or MAX is to get beyond: above it, or for a MIN below. */
typedef struct {
    value limit;
    bool is_strict;
} bound_goal;

static inline bool bound_is_passed(measure_kind kind, const value *so_far, const bound_goal *goal) {
    comparison how = kind == MEASURE_MIN ? (goal->is_strict ? LESS : AT_MOST)
                                         : (goal->is_strict ? GREATER : AT_LEAST);
    return value_compare(how, so_far, &goal->limit);
}

/* The least COUNT that passes a number. */
int64_t bound_least_count(const bound_goal *goal);

#endif
