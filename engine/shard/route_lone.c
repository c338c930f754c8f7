#include "shard/route_lone.h"

#include "rules/lone.h"

/* Copies of what the loop reads, which its stores then cannot seem to change. */
typedef struct {
    router *router;
    vector *tasks;
    uint64_t seed;
    unsigned shards;
    const value *tuple;
    uint32_t message, first_value;
} lone_message;

static inline truth test_tuple(const formula *test, const value *tuple) {
    return scene_evaluate(&(scene){.valuation = (value *)tuple}, test); /* it binds nothing */
}

static uint64_t hash_computed(const term_list *key, const value *tuple, uint64_t hash) {
    for (size_t i = 0; i < key->count; i++) {
        value room;
        hash = value_hash(term_value(key->terms[i], tuple, &room), hash);
    }
    return hash;
}

__attribute__((always_inline)) static inline uint64_t hash_terms(const term_list *key,
                                                                 const lone_message *of) {
    if (key->only_field != NO_FIELD)
        return value_hash(&of->tuple[key->only_field], of->seed);
    return key->count ? hash_computed(key, of->tuple, of->seed) : of->seed;
}

static uint32_t bind_terms(router *router, const term_list *terms, const value *tuple) {
    value *values = router_bind(router, terms->count);
    for (size_t i = 0; i < terms->count; i++) {
        value room;
        values[i] = *term_value(terms->terms[i], tuple, &room);
    }
    return router->task.values;
}

static inline unsigned shard_of(const route *by, const lone_message *of, uint64_t own_hash) {
    unsigned target = routing_target(of->router->routing, by->model.rule, by->shard_key.count);
    if (target != SHARD_OF_KEY)
        return target;
    return shard_by_hash(by->operand && by->values.count == 1 ? own_hash
                                                              : hash_terms(&by->shard_key, of),
                         of->shards);
}

static inline void send_by(const route *by, const lone_message *of, truth known) {
    uint64_t hash = by->operand ? hash_terms(&by->values, of) : 0;
    uint32_t values = by->first_field == NO_FIELD ? bind_terms(of->router, &by->values, of->tuple)
                                                  : (of->first_value + by->first_field) | IN_TUPLE;
    uint64_t next_hashes[2] = {0, 0};
    if (by->model.next_window) {
        next_hashes[0] = hash_terms(&by->next_keys[0], of);
        next_hashes[1] = hash_terms(&by->next_keys[1], of);
    }
    unsigned shard = shard_of(by, of, hash);
    bool is_common = shard == EVERY_SHARD && by->operand && by->operand->may_be_common &&
                     by->first_field != NO_FIELD;
    vector *to = is_common ? &of->router->common : of->tasks + shard % EVERY_SHARD;
    const vector *end = shard == EVERY_SHARD && !is_common ? of->tasks + of->shards : to + 1;
    do { /* field by field: copying a task that was just written stalls */
        task *sent = vector_push(of->router->heap, to, sizeof(task));
        prefetch_later_items(sent);
        *sent = by->model;
        sent->message = of->message;
        sent->known = (uint8_t)known;
        sent->values = values;
        sent->hash = (uint32_t)(hash >> 32);
        sent->next_hashes[0] = (uint32_t)(next_hashes[0] >> 32);
        sent->next_hashes[1] = (uint32_t)(next_hashes[1] >> 32);
    } while (++to < end);
}

static inline void follow_route(const route *by, const lone_message *of, bool reports_held) {
    if (by->applies && test_tuple(by->applies, of->tuple) != TRUTH_TRUE)
        return;
    truth known = by->model.known;
    if (by->test)
        known = sieve_stops(&by->sieve, of->tuple) ? TRUTH_FALSE : test_tuple(by->test, of->tuple);
    if (known != TRUTH_FALSE || (!by->operand && reports_held))
        send_by(by, of, known);
    else
        of->router->held[by->model.rule] += !by->operand;
}

size_t route_lone_messages(router *router, const reader *parsed, size_t first) {
    const routing routing = *router->routing;
    const route_list *lists = routing.plan->lone_routes;
    const message *messages = parsed->messages.items;
    const fact *facts = parsed->facts.items;
    const value *values = parsed->values.items;
    content *contents = router->contents.items;
    lone_message of = {router, router->tasks, routing.seed, routing.shards, NULL, 0, 0};
    size_t index = first;
    for (size_t end = parsed->messages.count; index < end; index++) {
        const message *routed = &messages[index];
        if (routed->fact_count != 1 || routed->fault || routed->stamp.is_heartbeat)
            break;
        fact only = facts[routed->first_fact];
        const route_list *list = &lists[only.event];
        if (!list->is_usable)
            break;
        of.message = (uint32_t)index;
        of.first_value = only.first;
        of.tuple = values + only.first;
        reader_note_tuple(parsed, only);
        prefetch_later_items(&contents[index]);
        contents[index] = (content){routed->first_fact, 1, 0, 0};
        const route *by = list->routes.items;
        for (size_t left = list->routes.count; left; left--, by++)
            follow_route(by, &of, routing.reports_held);
    }
    return index;
}
