/* Messages -> each shard's tasks.
 *
 * The router evaluates what a message's events decide alone, which is most, so that a shard hears
 * only of marks and of verdicts that may stay open. A task that carries its rule's key goes to the
 * shard that the key's hash names, and any other to all that run the rule. It needs no state from
 * other messages, so batches are routed in parallel. A router belongs to one batch. */
#ifndef FLOE_SHARD_ROUTER_H
#define FLOE_SHARD_ROUTER_H

#include "formats/reader.h"
#include "graph/graph.h"

typedef struct {
    const plan *plan;
    uint64_t seed;
    unsigned shards;
    bool reports_held, gives_up;
} routing;

/* Once gaps are abandoned, a window that is started again may be decided where the first was given
 * up. When it is started again depends on what else a shard holds, so such a rule stays whole. */
static inline bool routing_spreads(const routing *routing, size_t rule) {
    const rule_plan *planned = plan_rule(routing->plan, rule);
    return planned->shard_key != NO_KEY && !(routing->gives_up && planned->restarts_windows);
}

enum { EVERY_SHARD = MAX_THREADS, SHARD_OF_KEY };

/* Where a rule's task goes: to one shard, to EVERY_SHARD, or to the SHARD_OF_KEY. */
static inline unsigned routing_target(const routing *routing, size_t rule, bool has_key) {
    if (routing->shards == 1)
        return 0;
    if (!routing_spreads(routing, rule))
        return (unsigned)rule % routing->shards;
    return has_key ? SHARD_OF_KEY : EVERY_SHARD;
}

/* By the low half of the hash: tables use the high one. */
static inline unsigned shard_by_hash(uint64_t hash, unsigned shards) {
    return (unsigned)((hash & UINT32_MAX) * shards >> 32);
}

typedef struct replays replays;

typedef struct {
    heap *heap;
    const routing *routing;
    vector *tasks;   /* task, for each shard */
    vector contents; /* content, for each message */
    vector bound;    /* value */
    vector common;   /* task: for all shards, by way of the clerk */
    vector index;    /* uint64_t */
    uint64_t *held;  /* by rule: true verdicts that need no task */

    replays *replays; /* made when first needed */

    /* The message being routed. */
    scene scene;
    task task;
    bool may_repeat, discounts;
    table seen;
    vector seen_slots; /* table_slot */
} router;

/* Makes room for the values of the router's `task`. */
static inline value *router_bind(router *router, size_t width) {
    if (router->bound.count + width >= IN_TUPLE)
        heap_fail(router->heap);
    router->task.values = (uint32_t)router->bound.count;
    return vector_extend(router->heap, &router->bound, sizeof(value), width);
}

void router_start(router *router, heap *heap, const routing *routing);
/* Replaces the router's tasks, and notes in the reader which events and kinds of value occur. */
void router_route(router *router, reader *parsed);
/* Takes back what was counted for a message that turns out to be no new time point. */
void router_discount(router *router, const reader *parsed, size_t index);

#endif
