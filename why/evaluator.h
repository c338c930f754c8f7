/* Evaluates a rule as it is written, on an extract, and gives the reasons for its value.
 *
 * It follows the definitions of the three-valued semantics, and shares with the engine only terms,
 * totals and the timeline's gaps. A variable may be unknown: it was bound in a gap, or has yet to
 * be supplied. A value that is then true or false is so whatever the variable is.
 *
 * A function that takes a reason `into` adds its reasons there, unless that is NULL. */
#ifndef FLOE_WHY_EVALUATOR_H
#define FLOE_WHY_EVALUATOR_H

#include "eval/tuple_set.h"
#include "program/program.h"
#include "why/forms.h"
#include "why/histories.h"
#include "why/reasons.h"
#include "why/totals.h"

/* A time point, or without one a part of a gap. */
typedef struct {
    span at;
    const time_point *point;
} place;

/* An aggregate that is still open may be known to be at least its value so far, or at most. */
typedef enum { IS_UNKNOWN, IS_KNOWN, IS_AT_LEAST, IS_AT_MOST } certainty;

typedef struct {
    const floe_monitor *monitor;
    const written_rule *rule; /* or the definition that is being explained */
    size_t rule_number;
    const history_set *histories;
    unsigned changes_explained; /* of derived tuples, on the way to the formula at hand */
    extract *log;
    timeline *timeline;
    uint64_t skipped; /* bad messages */
    time_style style;
    calculator calculator;
    value valuation[MAX_VARIABLES];
    uint8_t certainties[MAX_VARIABLES];
    variable_set known;
    total_set totals;
    vector trail;       /* the bindings that were replaced */
    size_t most_listed; /* children of one kind in a list */
    size_t listed_left; /* in the whole explanation */
    truth favour; /* the value of the formula at hand that the rule would want, if it has one */
} evaluator;

static inline truth truth_and(truth a, truth b) {
    return a < b ? a : b;
}

static inline truth truth_or(truth a, truth b) {
    return a > b ? a : b;
}

/* ---- evaluate.c ---- */

void bind_variable(evaluator *by, variable bound, certainty how, value given);
/* Takes back the bindings since the trail had that length. */
void unbind_to(evaluator *by, size_t mark);
/* For a FREEZE or a quantifier, whose variables become unknown; and for measures. */
void bind_own_variables(evaluator *by, const syntax *binder_of, place at, reason *into);
/* Returns false if it has an unknown variable. */
bool term_known(evaluator *by, const term *read, value *found);
/* What an atom asks of a tuple, by the known variables that are not hidden. */
pattern pattern_of(evaluator *by, const syntax *atom, const variable_set *hidden);
truth evaluate(evaluator *by, const syntax *formula, place at);
truth evaluate_claim(evaluator *by, claim of, place at);

/* ---- windows.c ---- */

/* A pattern for each trigger of the claim, or one for all time points. */
void add_patterns(evaluator *by, claim of, vector *patterns);
void free_patterns(vector *patterns);

/* The time points that fit some pattern, and the gaps, in their order or against it. */
typedef struct {
    evaluator *by;
    span rest;
    bool backward;
    bool splits_gaps; /* at every time point, since their extent matters */
    vector patterns;
    bool knows_gap, has_gap;
    position gap; /* the first in `rest` */
} walk;

walk walk_start(evaluator *by, claim first, claim second, span range, bool backward);
bool walk_next(walk *along, place *next);

/* Where a breach can lie, and where a goal can. */
span breach_range(const window_shape *of, place anchor);
span goal_range(const window_shape *of, place anchor);
truth is_in_bounds(const window_shape *of, place anchor, place at);

typedef struct {
    truth is_reached;
    const time_point *last; /* the goal or the breach that settles it, or NULL */
} window_outcome;

window_outcome search_window_at(evaluator *by, const window_shape *of, place anchor);
/* The first time point that surely is a breach, or NULL. */
const time_point *first_breach(evaluator *by, const window_shape *of, place anchor);

/* Visits the places in a range at which the claim may be true, and has `listing` cite each. */
void visit_range(evaluator *by, claim of, span range, bool backward, reason *listing,
                 void (*visit)(void *context, place at, reason *into), void *context);

/* ---- solutions.c ---- */

/* All valuations of the binders that may make the claim true, and perhaps more. */
tuple_set find_candidates(evaluator *by, const vector *binders, claim of, place at, reason *into);
/* Returns whether all their values are known. */
bool bind_candidate(evaluator *by, const vector *binders, const tuple_set *all, size_t number);

/* ---- aggregates.c ---- */

void bind_all_measures(evaluator *by, const vector *measures, place at, reason *into);

/* ---- definitions.c ---- */

truth evaluate_derived(evaluator *by, const syntax *use, place at);
/* Visits the tuples that agree with the use's known arguments. Returns false if those are not
 * known. */
bool each_derived_tuple(evaluator *by, const syntax *use, place at,
                        void (*visit)(void *context, const value *tuple), void *context);
void explain_derived(evaluator *by, const syntax *use, place at, reason *into);

/* ---- explain.c, explain_windows.c ---- */

void explain(evaluator *by, const syntax *formula, place at, reason *into);
/* For a quantifier whose variables may be partly known. Returns its value. */
truth explain_quantifier(evaluator *by, const syntax *quantifier, place at, reason *into);
/* Under the binders' present values. */
void explain_candidate(evaluator *by, const vector *binders, const syntax *body, place at,
                       reason *into);
void explain_window(evaluator *by, const syntax *window, place anchor, reason *into);

/* ---- wording.c ---- */

/* One more of a list. It is NULL, and counted as omitted, if there are enough. */
reason *list_reason(evaluator *by, reason *list, reason_kind kind);
/* The same for a time point or a gap. */
reason *list_place(evaluator *by, reason *list, place at);
/* With the known variables' values in their places. */
const char *claim_shown(evaluator *by, claim of);
const char *formula_shown(evaluator *by, const syntax *formula, const variable_set *known);
const char *aggregate_shown(evaluator *by, const measure *of);
const char *value_shown(const value *shown);
const char *range_shown(const evaluator *by, span range);
/* Ends the text of a listing with whether anything is missing in its range. */
void say_completeness(evaluator *by, reason *listing);

#endif
