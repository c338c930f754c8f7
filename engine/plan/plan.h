/* How the rules are run: their windows, and the relations that those search.
 *
 * A plan is immutable once all rules are added, and all threads read it. */
#ifndef FLOE_PLAN_PLAN_H
#define FLOE_PLAN_PLAN_H

#include "plan/derivation.h"
#include "plan/operator.h"

typedef struct {
    size_t count;
    const variable *variables;
    const char **names;
} verdict_values;

typedef struct {
    const written_rule *written;
    formula binder; /* the outermost FORALL's guards or FREEZE, if there is one */
    const formula *violation;
    const formula *routed_violation; /* what is left of it once the router has let it through */
    bool reads_events;               /* that does, outside its windows */
    verdict_values bound;            /* the binder's variables */
    verdict_values violated;         /* a violation has the supplied ones too */
    uint32_t shard_key;              /* the variable, by its place among the binder's, or NO_KEY */
    uint64_t events;                 /* without one of them there is no violation */
    reach reach;
    size_t first_window, windows_end;
    /* The *shortcut* is the same violation over derived relations, or NULL. It serves time points
     * that have no gap before them, and gives the same verdicts. Its windows and derivations are
     * the rule's last. */
    const formula *shortcut;
    size_t first_shortcut_window;
    size_t first_derivation, first_shortcut, derivations_end;
    const window *leading_window;         /* the one that is evaluated first, or NULL */
    const column_operator *root_operator; /* that takes its roots, or NULL if it has none */
} rule_plan;

typedef struct {
    catalog catalog;
    vector rules;         /* rule_plan */
    vector windows;       /* window * */
    vector shapes;        /* lookup */
    vector operators;     /* column_operator * */
    vector derivations;   /* derivation * */
    vector tested_fields; /* see plan/sets/tested_fields.h */
    relation_set relations;
    size_t shortcut_windows; /* how many of the windows are in shortcuts */
    uint32_t operand_count;
    const struct event_routes *routes; /* by event; see routes.h */
    const vector *input_routes;        /* by input of an operator: input_route; see routes.h */
    bool needs_points;      /* some operand can hold at a time point that has no row for it */
    bool measures_gaps;     /* some operand is temporal in gaps, so their extent matters */
    bool has_sliding_views; /* those are best asked in the order of the anchors */
    floe_time finite_reach; /* how far back abandoned gaps must stay exact */
} plan;

static inline const rule_plan *plan_rule(const plan *plan, size_t rule) {
    return (const rule_plan *)plan->rules.items + rule;
}

static inline const window *plan_window(const plan *plan, size_t id) {
    return ((window *const *)plan->windows.items)[id];
}

static inline const column_operator *plan_operator(const plan *plan, size_t id) {
    return ((column_operator *const *)plan->operators.items)[id];
}

static inline const derivation *plan_derivation(const plan *plan, size_t id) {
    return ((derivation *const *)plan->derivations.items)[id];
}

static inline bool is_in_shortcut(const plan *plan, const derivation *checked) {
    return checked->id >= plan_rule(plan, checked->rule)->first_shortcut;
}

static inline size_t plan_relation_count(const plan *plan) {
    return plan->relations.all.count;
}

static inline const relation *plan_relation(const plan *plan, size_t id) {
    return ((relation *const *)plan->relations.all.items)[id];
}

/* Visits the leaves of the windows from one id to before another. */
void windows_each_leaf(const plan *plan, size_t first, size_t end,
                       void (*visit)(void *context, const condition *found), void *context);
/* The same for just the matches. */
void windows_each_match(const plan *plan, size_t first, size_t end,
                        void (*visit)(void *context, const match *found), void *context);

static inline const verdict_values *rule_values(const rule_plan *rule, truth verdict) {
    return verdict == TRUTH_FALSE ? &rule->violated : &rule->bound;
}

#endif
