/* The inside of the planner, and the calls that go round with the nesting of a formula. */
#ifndef FLOE_PLANNER_STATE_H
#define FLOE_PLANNER_STATE_H

#include "plan/names/meaning.h"
#include "plan/query.h"
#include "planner/planner.h"
#include "planner/setting.h"

/* For one rule. */
typedef struct {
    plan *plan;
    builder *builder;
    heap *heap;
    size_t first_derivation, derivations_planned; /* places in the plan's */
    bool is_in_shortcut;
    vector made;              /* planned_part */
    table known;              /* places in `made`, plus one */
    vector supplying_windows; /* supplying_window: of the queries that are being planned */
} planner;

/* What a source formula has become where some of its variables are unbound. */
typedef struct {
    const formula *source;
    variable_set unbound;
    const void *planned;
} planned_part;

/* ---- windows.c ---- */

/* The formula for one setting. It takes the wanted values exactly when the source does. */
const formula *plan_formula(planner *planner, const formula *source, const setting *where,
                            unsigned wanted);
/* A source that stands in several places is planned once. The first returns NULL if it is new. */
const void *planned_before(const planner *planner, const formula *source,
                           const variable_set *unbound);
void remember_planned(planner *planner, const formula *source, const variable_set *unbound,
                      const void *planned);

/* For formulas that are to share no window with those so far. */
void forget_planned(planner *planner);

window *window_new(planner *planner, window_kind kind, window_form form, const char *name);
/* Once it has its operands. */
void window_finish(planner *planner, window *made);
const formula *window_formula(planner *planner, const window *made, const variable_set *free);
operand *plan_operand(planner *planner, const window *owner, const formula *source,
                      const variable_set *unbound);
/* One that is evaluated only at time points that are known, and never searched for. */
operand *plan_query_operand(planner *planner, const window *owner, const condition *query,
                            bool needs_points);

/* ---- queries.c ---- */

/* What a query's parts read. */
typedef struct {
    vector conditions;     /* const condition * */
    variable_set computed; /* as for a dependence */
    bool needs_points;
} query_reads;

void reads_add(planner *planner, query_reads *reads, const condition *added);
/* A condition of the kind CONDITION_SUPPLIED. */
const condition *query_condition(planner *planner, const query *planned, const query_reads *reads,
                                 const variable_set *free);
/* NULL for TRUE. */
const condition *plan_at_point(planner *planner, const formula *source, query_reads *reads);
/* Those among the parts of a FORMULA_MEASURED or a FORMULA_MEASURE. */
measurements plan_measures(planner *planner, const formula *owner, query_reads *reads);
/* For a FORMULA_SUPPLIED, a FORMULA_MEASURED or a FORMULA_DERIVED whose variables are all bound. */
const formula *plan_query(planner *planner, const formula *source);

/* ---- suppliers.c ---- */

/* Plans the solutions of a formula for the `wanted` variables: at one time point, or with
 * `is_in_range` at each of a range. */
query *plan_solutions(planner *planner, const formula *source, const variable_set *wanted,
                      bool is_in_range, query_reads *reads);

/* ---- members.c ---- */

/* A window that supplies variables at one time point, by a goal that needs no further test. */
typedef struct {
    window *planned;
    const formula *source;
    variable_set key, supplied;
    window *previous;            /* a PREV directly around it, or NULL */
    const formula *outer_source; /* that PREV's, or else its own */
} supplying_window;

/* Once a query has its body: makes memberships of the planner's supplying windows from that place
 * on, where they qualify, and takes them off the list. */
void plan_memberships(planner *planner, query *of, size_t first);
/* Once an aggregate has its query. */
void plan_aggregate_of_members(planner *planner, measurement *of);

/* ---- derivations.c ---- */

/* The rule's own. If it is new, it is planned later. */
derivation *derivation_for(planner *planner, const derived_source *source);
window *plan_deriving_window(planner *planner, const query *planned, const query_reads *reads,
                             const variable_set *given);
/* A use of a derived relation in which the `known` variables have values. It supplies the other
 * variables that are its arguments. */
const condition *plan_derived_use(planner *planner, const formula *use, const variable_set *known);
/* Plans the derivations that the rule has come to use, and those that they use. */
void plan_derivations(planner *planner);

/* ---- changes.c ---- */

/* Whether events and other derived relations tell when the formula's value can change. */
bool has_told_changes(const formula *checked);
/* Sets the derivation's `changes`, `changes_window` and `lookahead`, and lists its rederivations.
 */
void plan_changes(planner *planner, derivation *of, const formula *source);

/* ---- extraction.c ---- */

/* An equal formula, in which parts that would be listed or searched anew at each time point are
 * derived relations; or the formula itself, if it has none. */
const formula *extract_from_violation(planner *planner, const formula *violation);
const formula *extract_from_derivation(planner *planner, const derived_source *of);

/* ---- shard_key.c ---- */

/* Also says which shards get the rows of the rule's relations. */
void plan_shard_key(const planner *planner, rule_plan *rule);

#endif
