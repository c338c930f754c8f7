/* Messages -> each shard's tasks.
 *
 * The router evaluates what a message's events decide alone, which is most, so that a shard hears
 * only of rows and of verdicts that may stay open. A task that carries its rule's key goes to the
 * shard that the key's hash names, and any other to all that run the rule. It needs no state from
 * other messages, so batches are routed in parallel. A router belongs to one batch. */
#ifndef FLOE_SHARD_ROUTER_H
#define FLOE_SHARD_ROUTER_H

#include "formats/read/reader.h"
#include "shard/outbox.h"

typedef struct {
    outbox out;
    vector contents;    /* content, for each message */
    vector index;       /* uint64_t */
    vector *selections; /* by event: selected_tuple, the messages that have just one tuple, of it */
    vector narrowed;
    /* uint32_t: the rules for which it counts a verdict at a message without events, and at a
     * foreign one. */
    vector hold_when_empty, hold_when_foreign;
    bool needs_empty; /* some relation or rule has work at a message without events */

    /* The message being routed in the general way. */
    scene scene;
    task task;
    bool may_repeat, is_foreign;
    table seen;
    vector seen_slots; /* table_slot */
} router;

void router_start(router *router, heap *heap, const routing *routing);
/* Replaces the router's tasks, gives the messages their digests, and notes in the reader which
 * events and kinds of value occur. */
void router_route(router *router, reader *parsed);
/* After that, unless it `needs_empty`: counts the verdicts of more messages without tuples. */
void router_count_empty(router *router, uint64_t empty, uint64_t foreign);
/* Takes back what was counted for a message that turns out to be no new time point. */
void router_discount(router *router, const reader *parsed, size_t index);

#endif
