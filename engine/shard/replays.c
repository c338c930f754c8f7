#include "shard/replays.h"

enum { MOST_EVENTS = 4, EVENT_BITS = 16, SLOT_BITS = 6, MOST_STEPS = 1 << 14 };

/* A task for a shard, or with HOLDS for the shard a true verdict of the task's rule. */
typedef struct {
    task task;
    unsigned shard;
} step;

enum { HOLDS = EVERY_SHARD };

typedef struct {
    uint64_t events;     /* 0 in an empty slot */
    uint32_t first, end; /* among the steps */
} replay;

struct replays {
    replay slots[1 << SLOT_BITS];
    vector steps;
    size_t *counts; /* before a message is routed: tasks by shard, then true verdicts by rule */
};

/* The message's events in one word, or 0 if they do not fit or have fields. */
static inline uint64_t events_of(const reader *parsed, const message *of) {
    const fact *at = (const fact *)parsed->facts.items + of->first_fact;
    uint64_t events = 0;
    if (of->fact_count > MOST_EVENTS || of->fault || of->stamp.is_heartbeat)
        return 0;
    for (const fact *end = at + of->fact_count; at < end; at++) {
        if (catalog_event(parsed->schema->catalog, at->event)->field_count ||
            (at->event + 1) >> EVENT_BITS)
            return 0;
        events = events << EVENT_BITS | (at->event + 1);
    }
    return events;
}

static void add_step(router *router, step added) {
    *(step *)vector_push(router->heap, &router->replays->steps, sizeof added) = added;
}

static void note_counts(const router *router) {
    size_t *count = router->replays->counts;
    for (unsigned shard = 0; shard < router->routing->shards; shard++)
        *count++ = router->tasks[shard].count;
    for (size_t rule = 0; rule < router->routing->plan->rules.count; rule++)
        *count++ = router->held[rule];
}

static void add_steps_since(router *router) {
    const size_t *count = router->replays->counts;
    for (unsigned shard = 0; shard < router->routing->shards; shard++)
        for (size_t i = *count++; i < router->tasks[shard].count; i++)
            add_step(router, (step){((const task *)router->tasks[shard].items)[i], shard});
    for (size_t rule = 0; rule < router->routing->plan->rules.count; rule++)
        for (size_t i = *count++; i < router->held[rule]; i++)
            add_step(router, (step){.task.rule = (uint16_t)rule, .shard = HOLDS});
}

/* Tasks with values cannot be copied, because those go with the batch. */
static void record(router *router, const reader *parsed, size_t index, message_router *route,
                   replay *into) {
    replays *known = router->replays;
    size_t bound = router->bound.count;
    note_counts(router);
    route(router, parsed, index);
    if (router->bound.count > bound)
        return;
    if (known->steps.count > MOST_STEPS) {
        memset(known->slots, 0, sizeof known->slots);
        known->steps.count = 0;
    }
    into->events = events_of(parsed, (const message *)parsed->messages.items + index);
    into->first = (uint32_t)known->steps.count;
    add_steps_since(router);
    into->end = (uint32_t)known->steps.count;
}

static inline void play(router *router, const replay *played, size_t index) {
    const step *steps = router->replays->steps.items;
    for (uint32_t i = played->first; i < played->end; i++) {
        if (steps[i].shard == HOLDS) {
            router->held[steps[i].task.rule]++;
            continue;
        }
        task *sent = vector_push(router->heap, &router->tasks[steps[i].shard], sizeof(task));
        prefetch_later_items(sent);
        *sent = steps[i].task;
        sent->message = (uint32_t)index;
        sent->values = 0;
    }
}

static void start(router *router) {
    router->replays = heap_alloc(router->heap, sizeof(replays));
    router->replays->counts =
        heap_alloc(router->heap,
                   (router->routing->shards + router->routing->plan->rules.count) * sizeof(size_t));
}

size_t replay_messages(router *router, const reader *parsed, size_t first, message_router *route) {
    const message *messages = parsed->messages.items;
    size_t index = first;
    for (uint64_t events = 0;
         index < parsed->messages.count && (events = events_of(parsed, &messages[index]));
         index++) {
        if (!router->replays)
            start(router);
        replay *slot = &router->replays->slots[events * 0x9e3779b97f4a7c15 >> (64 - SLOT_BITS)];
        if (slot->events != events) {
            record(router, parsed, index, route, slot);
            continue;
        }
        content *located = (content *)router->contents.items + index;
        prefetch_later_items(located);
        *located = (content){messages[index].first_fact, messages[index].fact_count, 0, 0};
        play(router, slot, index);
    }
    return index;
}
