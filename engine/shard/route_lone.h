/* Routing the messages that have just one tuple, by their event's routes. */
#ifndef FLOE_SHARD_ROUTE_LONE_H
#define FLOE_SHARD_ROUTE_LONE_H

#include "shard/router.h"

/* Routes the messages from `first` on, and returns the first that needs the general way. */
size_t route_lone_messages(router *router, const reader *parsed, size_t first);

#endif
