/* A generated time point on its way: made in order by the bank, then delayed by the network. */
#ifndef FLOE_GEN_EVENT_H
#define FLOE_GEN_EVENT_H

#include "base/time.h"

typedef enum { EVENT_TRANSACTION, EVENT_REPORT, EVENT_UNFLAG, EVENT_COPIED } event_kind;

enum { LARGE_ABOVE = 2000 };

/* The policies' windows. */
#define REPORT_WITHIN (3 * TIME_SECOND)
#define WATCHED_FOR (6 * TIME_SECOND)

typedef struct {
    floe_time time, arrival;
    uint64_t seq;
    uint64_t id; /* the transaction; for a copied message, where its body starts */
    union {
        uint32_t customer;
        uint32_t length; /* of that body */
    };
    uint16_t amount, source;
    uint8_t kind;
} event;

static inline bool event_is_large(const event *checked) {
    return checked->kind == EVENT_TRANSACTION && checked->amount > LARGE_ABOVE;
}

typedef void (*event_sink)(void *context, const event *next);

/* The paper's (P1) to (P4), then (P1') to (P4'). */
typedef enum { P1, P2, P3, P4, P1_PROP, P2_PROP, P3_PROP, P4_PROP, POLICY_COUNT } policy;

#define POLICY_NAMES "p1|p2|p3|p4|p1_prop|p2_prop|p3_prop|p4_prop"

static inline bool policy_is_propositional(policy checked) {
    return checked >= P1_PROP;
}

#endif
