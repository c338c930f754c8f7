/* Routing a message that has just one tuple, by its event's routes; see plan/routes.h. */
#ifndef FLOE_SHARD_ROUTE_TUPLE_H
#define FLOE_SHARD_ROUTE_TUPLE_H

#include "plan/routes.h"
#include "shard/outbox.h"

typedef struct {
    const value *fields;
    uint32_t first_value; /* where those start among the batch's values */
    uint32_t message;
} lone_tuple;

void route_tuple(outbox *out, const event_routes *routes, const lone_tuple *routed);
/* Counts the verdicts that were presumed for that many messages of the event. */
void routes_count_presumed(outbox *out, const event_routes *routes, uint64_t messages);

#endif
