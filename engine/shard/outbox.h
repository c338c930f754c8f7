/* Where the router puts the tasks of one batch, and which shard gets each. */
#ifndef FLOE_SHARD_OUTBOX_H
#define FLOE_SHARD_OUTBOX_H

#include "eval/workload.h"

typedef struct {
    heap *heap;
    routing routing;
    vector *tasks;         /* task, for each shard */
    vector bound;          /* value */
    uint64_t *held;        /* by rule: true verdicts that need no task */
    calculator calculator; /* the values may point at its strings */
} outbox;

/* Makes room for a task's values. */
static inline value *outbox_bind(outbox *out, task *sent, size_t width) {
    if (out->bound.count + width >= IN_TUPLE)
        heap_fail(out->heap);
    sent->values = (uint32_t)out->bound.count;
    return vector_extend(out->heap, &out->bound, sizeof(value), width);
}

static inline unsigned shard_by_hash(const routing *routing, uint64_t hash) {
    return (unsigned)((hash & UINT32_MAX) * routing->shards >> 32);
}

static inline void outbox_push(outbox *out, unsigned shard, task sent) {
    task *place = vector_push(out->heap, &out->tasks[shard], sizeof sent);
    prefetch_later_items(place);
    *place = sent;
}

static inline void outbox_send_row(outbox *out, task sent, const value *row) {
    const routing *routing = &out->routing;
    const relation *of = plan_relation(routing->plan, sent.target);
    uint64_t hash = values_hash(row, of->key_width, routing->seed);
    sent.hash = key_hash_of(hash);
    if (of->spread.kind == SPREAD_BY_KEY) {
        hash = of->key_width == 1 ? hash : value_hash(&row[of->spread.number], routing->seed);
        outbox_push(out, shard_by_hash(routing, hash), sent);
    } else if (of->spread.kind == SPREAD_TO_RULE) {
        outbox_push(out, of->spread.number % routing->shards, sent);
    } else {
        for (unsigned shard = 0; shard < routing->shards; shard++)
            outbox_push(out, shard, sent);
    }
}

static inline void outbox_send_root(outbox *out, task sent, const value *valuation) {
    const routing *routing = &out->routing;
    uint32_t key = plan_rule(routing->plan, sent.target)->shard_key;
    outbox_push(out,
                key == NO_KEY ? (unsigned)sent.target % routing->shards
                              : shard_by_hash(routing, value_hash(&valuation[key], routing->seed)),
                sent);
}

#endif
