/* Windows as they are run.
 *
 * A window asks where its operands hold: the goal, and the breach of what must hold until then. An
 * operand has one condition for time points and one for gaps. Variables that are unbound in a gap
 * never reach the graph: there, whatever reads them is the constant unknown. */
#ifndef FLOE_PLAN_WINDOW_H
#define FLOE_PLAN_WINDOW_H

#include "plan/condition.h"
#include "rules/reach.h"

/* Which of the time points in a window's range a part of its operand can matter at. */
typedef enum {
    KEEP_ALL,
    KEEP_NEAREST,  /* in a window without an end, those nearest to an anchor hide the others */
    KEEP_UNENDED,  /* in such a window, those that no breach follows; see `ended_by` */
    KEEP_EXTREME,  /* in such a MIN or MAX, the one with a key's best value hides the others */
    KEEP_UNSETTLED /* it is in the rest of a relation that settles */
} keeping;

/* A match, a window or a derived tuple in a condition, but in no window of that. */
typedef struct {
    const condition *condition;
    keeping keeping;
} leaf;

typedef struct operand {
    uint32_t id;
    const struct window *window;
    const condition *at_points;
    const condition *at_gaps; /* tells only where it is false; NULL if it never is */
    bool needs_points;        /* it reads the store of all time points */
    const condition *leading; /* the first leaf or its match, if the valuation gives the key */
    const struct window *later_aggregate; /* the first among the other leaves that is such too */
    const match *only_match;              /* if `at_points` is just that */
    dependence depends;
    size_t variable_count, valued_count;
    const variable *variables, *valued; /* those of `depends`, listed */
    vector leaves, gap_leaves;          /* leaf */
    const struct operand *ended_by;     /* the breach, for the leaves that keep the unended */
    keeping points;                     /* if it needs them */
    unsigned depth;                     /* of the windows in it */
} operand;

/* All but the first have a query as their goal; see query.h. */
typedef enum {
    WINDOW_OPERATOR, /* a temporal operator */
    WINDOW_SUPPLIER, /* the same, as a step of a supplier; it needs a breach only to forget rows */
    WINDOW_AGGREGATE,
    WINDOW_INSTANT, /* it stands for a query outside all other windows */
    WINDOW_LISTING, /* the same, but each solution is a violation */
    WINDOW_DERIVING /* it stands for a rederivation, or for what changes are read from */
} window_kind;

typedef struct window {
    uint32_t id; /* greater than those of the windows inside it */
    uint32_t rule;
    window_kind kind;
    window_form form;
    operand *goal, *breach;
    bool breach_first; /* it is cheaper to search, and so bounds the search for the goal */
    dependence depends;
    unsigned depth; /* 1 if it has no window in it */
    reach inside;   /* of its operands */
    const char *name;
    uint64_t meaning; /* of an operator, or of an outermost window; see meaning.h */
    const struct measurement *measurement; /* of an aggregate */
    const struct membership *membership;   /* of a supplier, or NULL */

    /* These are for a window that is in no other. */
    bool is_outermost;
    bool is_closed; /* it reads no variable, so all its verdicts share its value */
    truth harmful;  /* the value that brings a violation nearer; unknown if either may */
    size_t variable_count;
    const variable *variables; /* the rule's, and then its own others */
} window;

/* Sets its `leaves`, `gap_leaves`, `leading`, `later_aggregate`, `points` and `depth` from the
 * rest. */
void operand_list_leaves(heap *heap, operand *of);

/* For the goal of a SINCE without an end: lets the rows go that a breach has ended for every
 * valuation that could read them. */
void operand_end_rows(operand *goal, const operand *breach);

/* The match that a search of the operand starts with, if it has a key; else NULL. */
static inline const match *operand_leading_match(const operand *of) {
    const condition *first = of ? of->leading : NULL;
    return first && first->kind == CONDITION_MATCH && first->match.relation->key_width
               ? &first->match
               : NULL;
}

static inline bool window_looks_back_endlessly(const window *of) {
    return of->form.past && !of->form.strict && of->form.interval.high == TIME_INFINITE;
}

#endif
