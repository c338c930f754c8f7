#include "shard/router.h"

#include "shard/replays.h"
#include "shard/route_lone.h"

void router_start(router *router, heap *heap, const routing *routing) {
    router->heap = heap;
    router->routing = routing;
    router->tasks = heap_alloc(heap, routing->shards * sizeof(vector));
    router->held = heap_alloc(heap, routing->plan->rules.count * sizeof(uint64_t));
    router->scene.valuation = heap_alloc(heap, MAX_VARIABLES * sizeof(value));
    router->scene.seed = routing->seed;
    vector_reserve(heap, &router->bound, sizeof(value), 1);
    vector_reserve(heap, &router->index, sizeof(uint64_t), 1);
}

static inline value *bound_values(const router *router) {
    return (value *)router->bound.items + router->task.values;
}

static inline void bind_variables(router *router, const variable *variables, size_t count) {
    value *values = router_bind(router, count);
    for (size_t i = 0; i < count; i++)
        values[i] = router->scene.valuation[variables[i]];
}

/* Whether this message has given the values just bound before, since forget_seen. */
static bool is_repeated(router *router, size_t width) {
    const value *values = bound_values(router);
    table_slot added = {key_hash(values, width, router->routing->seed), router->task.values + 1};
    table_probe probe = table_start(&router->seen, added.hash);
    for (uint32_t item = 0; (item = table_next(&router->seen, &probe));) {
        if (values_equal((const value *)router->bound.items + item - 1, values, width)) {
            router->bound.count -= width;
            return true;
        }
    }
    table_insert(router->heap, &router->seen, added.hash, added.item);
    *(table_slot *)vector_push(router->heap, &router->seen_slots, sizeof added) = added;
    return false;
}

static inline void forget_seen(router *router) {
    while (router->seen_slots.count) {
        table_slot slot = ((table_slot *)router->seen_slots.items)[--router->seen_slots.count];
        table_remove(&router->seen, slot.hash, slot.item);
    }
}

static inline unsigned shard_for(const routing *routing, size_t rule, const value *values,
                                 uint32_t key) {
    unsigned target = routing_target(routing, rule, key != NO_KEY);
    if (target != SHARD_OF_KEY)
        return target;
    return shard_by_hash(value_hash(&values[key], routing->seed), routing->shards);
}

/* Inlined, it writes the task's fields straight to each place: copying one just written stalls. */
__attribute__((always_inline)) static inline void send(router *router, task sent, uint32_t key) {
    unsigned first =
        shard_for(router->routing, sent.rule, (value *)router->bound.items + sent.values, key);
    unsigned end = first == EVERY_SHARD ? router->routing->shards : first + 1;
    for (unsigned shard = first % EVERY_SHARD; shard < end; shard++)
        *(task *)vector_push(router->heap, &router->tasks[shard], sizeof(task)) = sent;
}

static uint32_t hash_of_key(const scene *scene, const operand *of) {
    uint64_t hash = scene->seed;
    for (size_t i = 0; of && i < operand_key_width(of); i++) {
        value room;
        hash = value_hash(term_value(of->patterns->key.arguments[i].term, scene->valuation, &room),
                          hash);
    }
    return (uint32_t)(hash >> 32);
}

static inline truth evaluate(router *router, const formula *evaluated) {
    router->scene.met = NULL;
    truth known = scene_evaluate(&router->scene, evaluated);
    const window *next = known == TRUTH_UNKNOWN ? router->scene.met : NULL;
    router->task.known = (uint8_t)known;
    router->task.next_window = next ? (uint16_t)(next->id + 1) : 0;
    router->task.next_hashes[0] = router->task.next_hashes[1] =
        key_hash(NULL, 0, router->scene.seed);
    if (next && next->variable_count) {
        router->task.next_hashes[0] = hash_of_key(&router->scene, next->goal);
        router->task.next_hashes[1] = hash_of_key(&router->scene, next->breach);
    }
    return known;
}

static inline void route_match(router *router, const operand *of, const pattern *matched,
                               const value *tuple, uint64_t events) {
    const lookup *key = &matched->key;
    if (of->eager) {
        for (size_t i = 0; i < key->count; i++)
            router->scene.valuation[of->variables[i]] = tuple[key->arguments[i].field];
        if (of->is_pattern_enough) {
            router->task.known = TRUTH_TRUE;
            router->task.next_window = 0;
        } else if (evaluate(router, of->mark) == TRUTH_FALSE) {
            return;
        }
    } else {
        router->task.known = of->is_usual && !(events & of->unusual) ? TRUTH_TRUE : TRUTH_UNKNOWN;
        router->task.next_window = 0;
    }
    value *values = router_bind(router, key->count);
    for (size_t i = 0; i < key->count; i++)
        values[i] = tuple[key->arguments[i].field];
    if ((router->may_repeat || of->pattern_count > 1) && is_repeated(router, key->count))
        return;
    router->task.hash = key_hash(values, key->count, router->routing->seed);
    send(router, router->task, matched->shard_key);
}

static inline void route_operand(router *router, const operand *of, uint64_t events) {
    router->task.kind = of->eager ? TASK_MARK : TASK_INDEX;
    router->task.target = (uint16_t)of->id;
    for (uint32_t p = 0; p < of->pattern_count; p++) {
        const pattern *matched = &of->patterns[p];
        router->task.detail = p;
        if (matched->filter.event == EVERY_EVENT) {
            route_match(router, of, matched, router->scene.facts.values, events);
            break;
        }
        tuple_cursor cursor = tuples_start(&router->scene, &matched->filter);
        for (const value *tuple = NULL;
             (tuple = tuples_next(&router->scene, &matched->filter, &cursor));)
            route_match(router, of, matched, tuple, events);
        if (!of->eager)
            forget_seen(router);
    }
    forget_seen(router);
}

static inline void count_held(router *router, size_t rule) {
    router->held[rule] += router->discounts ? UINT64_MAX : 1;
}

static inline void route_valuation(router *router, const rule_plan *rule, bool may_repeat) {
    if (may_repeat) {
        bind_variables(router, rule->variables, rule->variable_count);
        if (is_repeated(router, rule->variable_count))
            return;
    }
    if (evaluate(router, rule->violation) == TRUTH_FALSE && !router->routing->reports_held) {
        count_held(router, router->task.target);
    } else if (!router->discounts) {
        if (!may_repeat)
            bind_variables(router, rule->variables, rule->variable_count);
        send(router, router->task, rule->shard_key);
    }
    router->task.detail++;
}

static bool route_choice(void *context) {
    router *router = context;
    const rule_plan *rule = plan_rule(router->routing->plan, router->task.target);
    for (size_t i = 0; i < rule->binder.guards.count; i++) {
        const guard *checked = &rule->binder.guards.list[i];
        bool is_certain =
            checked->known.count + checked->supplied.count == checked->atom->atom.count;
        if (!is_certain && scene_evaluate(&router->scene, checked->atom) != TRUTH_TRUE)
            return false;
    }
    route_valuation(router, rule, router->may_repeat);
    return false;
}

static inline void route_rule(router *router, const rule_plan *rule, uint64_t events) {
    uint16_t number = router->task.rule;
    bool is_quantified = rule->binder.kind == FORMULA_EXISTS;
    if (!(rule->events & events) && (is_quantified || !router->routing->reports_held)) {
        if (!is_quantified)
            count_held(router, number);
        return;
    }
    router->task.kind = TASK_ROOT;
    router->task.target = number;
    router->task.detail = 0;
    if (is_quantified) {
        scene_each_choice(&router->scene, rule->binder.guards.list, rule->binder.guards.count,
                          route_choice, router);
        forget_seen(router);
        return;
    }
    if (rule->binder.kind == FORMULA_FREEZE)
        scene_freeze(&router->scene, &rule->binder);
    route_valuation(router, rule, false);
}

/* Returns the set of the message's events. Valuations can repeat only if an event does. */
static inline uint64_t note_events(router *router, const reader *parsed) {
    const facts *of = &router->scene.facts;
    uint64_t events = ANY_MESSAGE;
    router->may_repeat = false;
    for (const fact *at = of->list; at < of->list + of->count; at++) {
        router->may_repeat |= (events & event_bit(at->event)) != 0;
        events |= event_bit(at->event);
        reader_note_tuple(parsed, *at);
    }
    return events;
}

static void route_message(router *router, const reader *parsed, size_t index) {
    const message *routed = (const message *)parsed->messages.items + index;
    if (routed->fault || routed->stamp.is_heartbeat)
        return;
    const plan *plan = router->routing->plan;
    facts *known = &router->scene.facts;
    *known = (facts){(const fact *)parsed->facts.items + routed->first_fact, parsed->values.items,
                     .count = routed->fact_count};
    size_t first_index = router->index.count;
    if (known->count > INDEXED_FROM) {
        facts_index(router->heap, &router->index, known, &plan->shapes, router->routing->seed);
        known->index = (const uint64_t *)router->index.items + first_index;
        known->index_count = (uint32_t)(router->index.count - first_index);
    }
    router->task.message = (uint32_t)index;
    ((content *)router->contents.items)[index] =
        (content){routed->first_fact, known->count, (uint32_t)first_index, known->index_count};
    uint64_t events = note_events(router, parsed);
    for (size_t number = 0, id = 0; number < plan->rules.count; number++) {
        const rule_plan *rule = plan_rule(plan, number);
        router->task.rule = (uint16_t)number;
        for (; id < rule->operands_end; id++)
            if (plan_operand(plan, id)->events & events && !router->discounts)
                route_operand(router, plan_operand(plan, id), events);
        route_rule(router, rule, events);
    }
}

static void end_tasks(const router *router, vector *tasks) {
    *(task *)vector_reserve(router->heap, tasks, sizeof(task), 1) = (task){.message = NO_MESSAGE};
}

void router_route(router *router, reader *parsed) {
    for (unsigned shard = 0; shard < router->routing->shards; shard++)
        router->tasks[shard].count = 0;
    router->bound.count = router->index.count = router->common.count = 0;
    memset(router->held, 0, router->routing->plan->rules.count * sizeof *router->held);
    router->discounts = false;
    if (parsed->values.count >= IN_TUPLE)
        heap_fail(router->heap);
    vector_reserve(router->heap, &router->contents, sizeof(content), parsed->messages.count);
    for (size_t i = 0; (i = route_lone_messages(router, parsed, i)) < parsed->messages.count;) {
        size_t next = replay_messages(router, parsed, i, route_message);
        if (next == i)
            route_message(router, parsed, next++);
        i = next;
    }
    for (unsigned shard = 0; shard < router->routing->shards; shard++)
        end_tasks(router, &router->tasks[shard]);
    end_tasks(router, &router->common);
}

void router_discount(router *router, const reader *parsed, size_t index) {
    router->discounts = true;
    route_message(router, parsed, index);
}
