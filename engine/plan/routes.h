/* Routes: the plan, specialised for a message that has just one tuple, as most do.
 *
 * With the event known, a FREEZE or a guard only renames a field, and an atom is false or compares
 * fields. What remains is a formula over the tuple itself: its variable n is the tuple's field n.
 * Routes that need a constant in a field are found through an index, not by trying each. */
#ifndef FLOE_PLAN_ROUTES_H
#define FLOE_PLAN_ROUTES_H

#include "plan/plan.h"

/* What the tuple does for a relation, or for a rule. */
typedef struct {
    uint32_t target;
    const formula *applies; /* there is a row, or a valuation; NULL if there always is */
    const formula *test;    /* a rule's violation, with windows unknown; NULL if that is `known` */
    truth known;
    bool is_for_operators; /* alone, where those are used */
    bool is_presumed;      /* the rule is among its event's `presumed` */
    size_t width;
    const term **values;  /* the row, or the valuation */
    uint32_t first_field; /* of those, if they are fields in a row; else NO_FIELD */
} route;

typedef struct {
    uint32_t field;
    table by_constant; /* places in `indexed`, plus one */
} route_index;

typedef struct {
    vector tried, indexed; /* route */
    vector indexes;        /* route_index */
} route_set;

typedef struct event_routes {
    bool is_usable;
    route_set rows, roots;
    /* Routes of rules that hold at such a message unless the index says otherwise; or always, if
     * they are `known` not to be violated. */
    vector presumed;
} event_routes;

/* An event's route to an input of an operator. */
typedef struct {
    uint32_t event;
    uint32_t alternative; /* the place of the route's relation among the input's */
    route route;
} input_route;

static inline uint32_t constant_hash(const value *constant) {
    return (uint32_t)(value_hash(constant, 0) >> 32);
}

/* Once all rules are planned. If routes take much room, later events get none. */
void plan_routes(plan *plan, builder *builder);

#endif
