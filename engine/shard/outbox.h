/* Where the router puts the tasks of one batch, and which shard gets each. */
#ifndef FLOE_SHARD_OUTBOX_H
#define FLOE_SHARD_OUTBOX_H

#include "eval/workload.h"

typedef struct {
    heap *heap;
    routing routing;
    vector *tasks;         /* task, for each shard */
    vector *routed;        /* bytes of routed_tuple, by an operator's input and then by shard */
    arena boxes;           /* for their values that are not the reader's */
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

static inline void outbox_push(outbox *out, unsigned shard, task sent) {
    task *place = vector_push(out->heap, &out->tasks[shard], sizeof sent);
    prefetch_later_items(place);
    *place = sent;
}

static inline void outbox_push_to_all(outbox *out, shard_range to, task sent) {
    for (; to.first < to.end; to.first++)
        outbox_push(out, to.first, sent);
}

static inline void outbox_send_row(outbox *out, task sent, const value *row) {
    const routing *routing = &out->routing;
    const relation *of = plan_relation(routing->plan, sent.target);
    uint64_t hash = values_hash(row, of->key_width, routing->seed);
    sent.hash = key_hash_of(hash);
    shard_range to = shards_of_row(routing, of, row, hash);
    if (to.first + 1 == to.end)
        outbox_push(out, to.first, sent);
    else
        outbox_push_to_all(out, to, sent);
}

static inline void outbox_send_root(outbox *out, task sent, const value *valuation) {
    shard_range to = shards_of_root(&out->routing, sent.target, valuation);
    if (to.first < to.end)
        outbox_push(out, to.first, sent);
}

#endif
