/* Relations: what is kept of the events that operands ask for.
 *
 *   EXISTS u, b. trans(c, u, b) AND b > 2000 AND b > a AND u != t
 *
 *   selection   each trans with sum > 2000 gives a row      evaluated as the message arrives
 *   row         | key: cid | score: sum | payload: tid |
 *   match       key = c, score > a, and then the rest, u != t      evaluated for a valuation
 *
 * A selection has variables of its own, numbered from 0, and knows no rule. So all operands that
 * select the same share one relation. All of this is immutable once planned. */
#ifndef FLOE_PLAN_RELATION_H
#define FLOE_PLAN_RELATION_H

#include "rules/formula.h"

#define EVERY_EVENT UINT32_MAX
#define NO_KEY UINT32_MAX

/* A selection may name each field of an event, beside the variables of its rule. */
enum { SELECTION_VARIABLES = MAX_VARIABLES + MAX_FIELDS };

/* Sets of events are approximate: a bit stands for every 63rd event. The last is in all messages.
 */
#define ANY_MESSAGE ((uint64_t)1 << 63)

static inline uint64_t event_bit(uint32_t event) {
    return event == EVERY_EVENT ? ANY_MESSAGE : (uint64_t)1 << (event < 63 ? event : event % 63);
}

/* The events without one of which a planned formula is surely not `wanted`. */
uint64_t needed_events(const formula *checked, bool wanted);

/* How the column after the key is compared: which way is better, and whether NULL always passes. */
typedef struct {
    int8_t sign; /* 0 without a score */
    bool passes_null;
} scoring;

/* Which shards get a row. */
typedef enum { SPREAD_UNUSED, SPREAD_BY_KEY, SPREAD_TO_RULE, SPREAD_TO_ALL } spread_kind;

typedef struct {
    spread_kind kind;
    uint32_t number; /* the column of the key, or the rule */
} spread;

/* Of rows that supply a SINCE: their match, and the breach that ends each. */
typedef struct {
    const struct condition *rows;
    const struct operand *breach;
} ending;

typedef struct {
    uint32_t id;
    uint32_t event;  /* that all rows come from, or EVERY_EVENT */
    uint64_t events; /* needed for a row */
    /* A row for each choice of the guards' tuples, if the test holds after freezing. */
    size_t guard_count;
    guard guards[2];
    const formula *freezer, *test;
    size_t key_width, width;
    const term **columns;
    scoring scoring;
    bool settles;      /* it has one match, whose rest may be evaluated for good; see match */
    bool drives_views; /* see measurement */
    bool ends_members; /* see membership */
    uint64_t inputs;   /* a bit for each input of an operator that the router sends its rows to */
    bool is_always_searched; /* a rule without operators reads it */
    ending ending;           /* if it has one, it has no other reader */
    uint64_t reading; /* the meaning of the rest that it settles, or of its ending; see meaning.h */
    spread spread;
} relation;

typedef struct {
    vector all;          /* relation * */
    name_set signatures; /* by id */
} relation_set;

/* True at a time point that has a row with this key, which passes the bound and the rest. */
typedef struct {
    relation *relation;
    uint32_t rule;
    const term **key;
    const uint32_t *key_fields; /* of its event, or NO_FIELD; only to explain it */
    const term *bound;          /* the score is compared with it; or NULL */
    comparison comparison;
    bool is_bound_negated;
    size_t variable_count;
    const variable *variables; /* of the last columns; the rest reads them, or they are supplied */
    const struct condition *rest;
    /* For a negation that looks back without end: the messages that lack its event. */
    relation *absences;
} match;

/* The parts must all hold, under a FREEZE, a quantifier with one guard, or no binder. */
typedef struct {
    const formula *binder;
    const formula *const *parts;
    size_t count;
    variable_set wanted; /* of the binder's variables, those that the rows are to supply */
    bool is_private;     /* no other match is to share the relation */
} conjunction;

/* How many arguments tie the best of its atoms to outer variables. */
size_t conjunction_key_width(const conjunction *of);

/* Plans all but the rest, whose parts it appends to `rest`, a vector of formula pointers. If
 * `may_settle` and the key gives all that a temporal rest needs, the relation `settles`. */
match match_plan(relation_set *relations, builder *builder, const conjunction *of, bool may_settle,
                 vector *rest);

/* The variables that are whole terms of its key. */
variable_set match_key_variables(const match *of);

/* Adds a reader that needs the rows spread so. */
void relation_spread(relation *of, spread wanted);

#endif
