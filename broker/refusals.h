/* The server's reasons for a failure, sorted by whether trying again can help. */
#ifndef FLOE_BROKER_REFUSALS_H
#define FLOE_BROKER_REFUSALS_H

#include "broker/libnats.h"

/* JetStream's codes that the client library has no names for. */
enum { REPLICAS_MUST_MATCH = 10134, INACTIVITY_TOO_LONG = 10153, REVISION_HAS_CHANGED = 10164 };

typedef enum {
    WILL_PASS, /* an outage, an election, or a limit that others' use has reached */
    MAY_PASS,  /* as servers start and stop, but else it is for good */
    WILL_STAY
} outlook;

typedef struct {
    char cause[300];
    outlook outlook;
    int code; /* JetStream's, or 0 */
} refusal;

outlook outlook_of(natsStatus status, int code);

#endif
