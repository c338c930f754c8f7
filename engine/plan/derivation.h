/* Derivations: how a derived relation is kept up to date.
 *
 *   define lit(x): (press(x) AND NOT PREV lit(x)) OR ((PREV lit(x)) AND NOT press(x))
 *
 *   changes        the rows of press at this time point and the last, and the tuples of lit that
 *                  came or went at the last; each names an x
 *   rederivation   for each such x, the formula is evaluated again
 *
 * A derivation takes the time points in their order, each as soon as no gap lies before it or
 * within the formula's reach ahead. Its tuples stay from one time point to the next, but for those
 * that a change names. So a time point costs what it changes, and the search does all evaluating.
 *
 * A derivation belongs to one rule, and serves all uses in that. All of this is immutable once the
 * rule is planned. */
#ifndef FLOE_PLAN_DERIVATION_H
#define FLOE_PLAN_DERIVATION_H

#include "plan/window.h"

/* Some of a relation's columns, by whose values its tuples are found. The first index has all. */
typedef struct {
    size_t width;
    const uint32_t *columns;
} derived_index;

static inline bool are_same_columns(derived_index a, derived_index b) {
    return a.width == b.width &&
           (!a.width || !memcmp(a.columns, b.columns, a.width * sizeof *a.columns));
}

/* A condition: some tuple has the key. As a step of a supplier, it gives the other arguments. */
typedef struct derived_use {
    const struct derivation *of;
    const term *const *arguments; /* by column; NULL for any value */
    uint32_t index;
    derived_index key;      /* the same index */
    derived_index supplied; /* the columns whose arguments get their values */
} derived_use;

/* The formula, for given values of some parameters. */
typedef struct {
    variable_set given;
    uint32_t index;            /* by those */
    const variable *variables; /* the same, by that index's columns */
    const window *window;      /* whose query gives the other parameters */
} rederivation;

typedef enum {
    CHANGES_AT_ROWS,   /* of a match without a key */
    CHANGES_AT_TUPLES, /* of a derived relation, when they come or go */
    CHANGES_ALWAYS,
    CHANGES_IN_PARTS,
    CHANGES_IN_WINDOW /* its parts are the goal's and the breach's, and may be NULL */
} change_kind;

/* Where a formula's value may change. A formula that never changes has NULL. */
typedef struct change_source {
    change_kind kind;
    uint32_t rederivation; /* for the parameters that a row or a tuple names */
    const condition *read; /* the match, or the use */
    size_t count;
    const struct change_source **parts;
    window_form form;
    /* The window's goal matters only where its source has a row, or wherever it is always. */
    bool is_goal_sparse;
} change_source;

/* What must be known beyond a time point before a formula is evaluated there. */
typedef struct lookahead {
    const struct derivation *derived; /* must have got that far; or NULL */
    /* A future window or a PREV, or NULL. It must be complete, and the parts look from its end. */
    const window_form *window;
    vector parts; /* const lookahead * */
} lookahead;

typedef struct derivation {
    uint32_t id, rule;
    const derived_source *source;
    uint64_t meaning;
    uint32_t shard_column; /* by whose value its tuples are dealt out, or NO_KEY */
    vector indexes;        /* derived_index */
    vector rederivations;  /* the first is for no given parameter */
    const change_source *changes;
    const window *changes_window; /* has all that those read */
    const lookahead *lookahead;   /* or NULL */
    size_t first_window, windows_end;
} derivation;

static inline derived_index derivation_index(const derivation *of, size_t number) {
    return ((const derived_index *)of->indexes.items)[number];
}

static inline const rederivation *rederivation_at(const derivation *of, size_t number) {
    return (const rederivation *)of->rederivations.items + number;
}

#endif
