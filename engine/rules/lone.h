/* Routes: the rules, specialised for a message that has just one tuple, as most do.
 *
 * With the event known, a FREEZE or a guard only renames a field, and an atom is false or compares
 * fields. What remains is a formula over the tuple itself: its variable n is the tuple's field n.
 */
#ifndef FLOE_RULES_LONE_H
#define FLOE_RULES_LONE_H

#include "rules/plan.h"
#include "rules/task.h"

typedef struct {
    size_t count;
    const term **terms;
    uint32_t only_field; /* if it is just one field; else NO_FIELD */
} term_list;

/* Integers in one field that make a test false, whatever the other fields are. */
typedef struct {
    uint32_t field;
    uint64_t first, count; /* modulo 2^64 */
} sieve;

/* What the tuple does for one pattern of an operand, or for a rule. */
typedef struct {
    task model;
    const operand *operand; /* NULL for the rule's own verdict */
    const formula *applies; /* NULL if it always does */
    const formula *test;    /* the mark or the violation, with windows unknown; NULL if constant */
    sieve sieve;
    term_list values;       /* the key, or the rule's valuation */
    uint32_t first_field;   /* of those, if they are fields in a row; else NO_FIELD */
    term_list shard_key;    /* one of those, or none for all shards */
    term_list next_keys[2]; /* of the first window in the test */
} route;

/* One event's routes, in the order of a message's tasks. */
typedef struct route_list {
    vector routes; /* route */
    bool is_usable;
} route_list;

static inline bool sieve_stops(const sieve *by, const value *tuple) {
    return by->count && tuple[by->field].kind == FLOE_INT &&
           (uint64_t)tuple[by->field].as.integer - by->first < by->count;
}

/* Once all rules are planned. If routes take much room, later events get none. */
void plan_routes(plan *plan, builder *builder);

#endif
