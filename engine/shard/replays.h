/* Replays: how messages whose events have no fields were routed.
 *
 * Such a message is routed like every other with the same events, so a router remembers the tasks
 * of a few recent lists of events, and copies them. */
#ifndef FLOE_SHARD_REPLAYS_H
#define FLOE_SHARD_REPLAYS_H

#include "shard/router.h"

typedef void message_router(router *router, const reader *parsed, size_t index);

/* Routes the messages from `first` on that have a few events without fields, the first of each kind
 * by `route`. Returns the first message that is not one of those. */
size_t replay_messages(router *router, const reader *parsed, size_t first, message_router *route);

#endif
