/* Routing to the inputs of operators; see plan/operator.h.
 *
 * The messages that have just one tuple, as most do, are routed an event at a time. A *selection*
 * lists that event's messages. Each condition narrows it in one loop, and what is left is written
 * out; so nothing is interpreted for each message, and no branch turns on its event. */
#ifndef FLOE_SHARD_ROUTE_COLUMNS_H
#define FLOE_SHARD_ROUTE_COLUMNS_H

#include "formats/read/reader.h"
#include "shard/outbox.h"

/* `selections` has a vector of selected_tuple for each event, and `room` is one more. */
void route_selections(outbox *out, const value *values, const vector *selections, vector *room);

/* For the other messages: one row, or one root, that this partition may not have. */
void route_row_to_operators(outbox *out, const relation *of, uint32_t message, const value *row);
void route_root_to_operator(outbox *out, const task *root, const value *valuation);

#endif
