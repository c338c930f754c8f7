/* How the rules are run.
 *
 * Each operand of a window has a `mark` formula: the goal, or the breach of the condition that must
 * hold. For most valuations a mark is false at nearly all time points, so the graph keeps only the
 * others, on a track. The operand's patterns name the events that can make such an exception.
 *
 *   eager   the event supplies the whole valuation, so the mark is evaluated as the event arrives
 *   lazy    it does not, so the event is kept in an index and evaluated for each valuation in
 * demand
 *
 * Variables that are unbound in a gap never reach the graph: the planner makes a second form of
 * the mark, in which whatever reads them is the constant unknown. */
#ifndef FLOE_RULES_PLAN_H
#define FLOE_RULES_PLAN_H

#include "rules/formula.h"

#define EVERY_EVENT UINT32_MAX
#define NO_KEY UINT32_MAX

enum { LEDGER_WIDTH = 8 }; /* the widest key in a ledger */

typedef struct {
    lookup filter;      /* the constant arguments; its event may be EVERY_EVENT */
    lookup key;         /* eager: one plain variable for each of the operand's, in their order */
    uint32_t width;     /* the fields of its event */
    uint32_t shard_key; /* the argument of `key` that names the shard, or NO_KEY for all shards */
} pattern;

typedef struct operand {
    uint32_t id; /* an operand's is greater than those of the operands inside it */
    const struct window *window;
    const formula *mark;
    const formula *routed_mark; /* what is left to evaluate of a mark that the router let through */
    const formula *gap_mark;    /* tells when the mark is false in a gap; NULL if it never is */
    /* Without variables: the goal whose coming closes the mark, and the other way round. */
    const struct operand *answer, *asker;
    interval distance; /* from an anchor to the marks that matter to it */
    bool eager;
    bool is_plain;       /* the mark is true or false as soon as it is evaluated */
    bool suits_ledger;   /* its quiet keys need no tracks; see graph/ledger.h */
    bool may_be_common;  /* all shards get its keys, and need only those; see graph/clerk.h */
    bool sees_own_point; /* its time point may matter to a node started by the same message */
    bool is_open_at_end; /* the gap mark is unknown in the gap that never ends */
    bool is_unhurried; /* that a range has no mark can at best make the rule hold; see graph/naps.h
                        */
    bool defers;       /* a ledger holds its events, not its marks */
    bool is_pattern_enough; /* eager: a match makes the mark true */
    size_t variable_count;
    const variable *variables;
    size_t pattern_count;
    pattern *patterns;
    /* Lazy over every time point: if `is_usual`, the mark is true for all valuations unless the
     * message has one of the events in `unusual`. */
    bool is_usual;
    uint64_t unusual;
    uint64_t events; /* those of the patterns */
} operand;

typedef struct window {
    uint32_t id, rule;
    window_form form;
    operand *goal, *breach;
    bool breach_first; /* which operand is cheaper to search, and so bounds the other's search */

    size_t variable_count; /* those of both operands */
    const variable *variables;

    bool in_gaps;            /* it is also evaluated at gaps */
    bool follows_neighbours; /* a NEXT or PREV that only starts at new messages */
    bool restarts;           /* it is in a lazy mark, which may be forgotten and evaluated again */
    /* New anchors lie at most this long after, and before, a place where a message is missing. */
    floe_time after_gap, before_gap;
    const syntax *written;
} window;

typedef struct {
    const written_rule *written;
    formula binder; /* the outermost FORALL's guards or FREEZE, if there is one */
    const formula *violation;
    const formula *routed_violation; /* what is left of it once the router has let it through */
    size_t variable_count;
    const variable *variables; /* the binder's */
    const char **names;
    uint32_t shard_key; /* the variable, by its place among those, or NO_KEY */
    uint64_t events;    /* without one of them there is no violation; all bits for no such set */
    floe_time past_reach, future_reach;
    size_t operands_end;   /* its operands follow those of the rule before, up to this id */
    bool reads_events;     /* the routed violation does, outside its windows */
    bool restarts_windows; /* a lazy mark has windows in it */
} rule_plan;

typedef struct {
    catalog catalog;
    vector rules;                         /* rule_plan */
    vector windows;                       /* window * */
    vector operands;                      /* operand * */
    vector shapes;                        /* lookup */
    const struct route_list *lone_routes; /* by event; see lone.h */
    bool has_keys;                        /* some operand has variables */
    bool has_neighbours;                  /* some window follows them */
    bool measures_gaps;     /* some gap mark is temporal, so the extent of a gap matters */
    floe_time finite_reach; /* how far back abandoned gaps must stay exact */
} plan;

/* Sets of events are approximate: a bit stands for every 63rd event. The last is in all messages.
 */
#define ANY_MESSAGE ((uint64_t)1 << 63)

static inline uint64_t event_bit(uint32_t event) {
    return event == EVERY_EVENT ? ANY_MESSAGE : (uint64_t)1 << (event < 63 ? event : event % 63);
}

static inline const rule_plan *plan_rule(const plan *plan, size_t rule) {
    return (const rule_plan *)plan->rules.items + rule;
}

static inline const window *plan_window(const plan *plan, size_t id) {
    return ((window *const *)plan->windows.items)[id];
}

static inline const operand *plan_operand(const plan *plan, size_t id) {
    return ((operand *const *)plan->operands.items)[id];
}

/* Of the first pattern, whose key is the one worth prefetching. */
static inline size_t operand_key_width(const operand *of) {
    return of->pattern_count ? of->patterns->key.count : 0;
}

/* Plans `builder->rule`. */
void plan_add_rule(plan *plan, builder *builder);

/* The members of a set, in order. */
const variable *plan_list_variables(heap *heap, const variable_set *set, size_t *count);
/* Finds the operand's patterns, and whether it is eager. */
void plan_patterns(builder *builder, operand *planned);
/* The events without which the formula is surely not `wanted`; ANY_MESSAGE if there are none. */
uint64_t plan_needed_events(builder *builder, const formula *checked, bool wanted);

/* Appends what `floe explain` shows. */
void plan_explain(heap *heap, vector *out, const plan *plan);

#endif
