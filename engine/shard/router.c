#include "shard/router.h"

#include "plan/sets/tested_fields.h"
#include "shard/route_columns.h"
#include "shard/route_tuple.h"

static size_t routed_count(const routing *routing) {
    return routing->plan->operators.count * OPERATOR_INPUTS * routing->column_shards;
}

void router_start(router *router, heap *heap, const routing *routing) {
    const plan *plan = routing->plan;
    const value null = value_null();
    router->out = (outbox){.heap = heap, .routing = *routing};
    router->out.tasks = heap_alloc(heap, routing->shards * sizeof(vector));
    router->out.held = heap_alloc(heap, plan->rules.count * sizeof(uint64_t));
    router->out.routed = heap_alloc(heap, routed_count(routing) * sizeof(vector));
    router->out.boxes.heap = heap;
    router->selections = heap_alloc(heap, plan->catalog.events.count * sizeof(vector));
    router->scene.valuation = heap_alloc(heap, SELECTION_VARIABLES * sizeof(value));
    router->scene.seed = routing->seed;
    router->scene.calculator = &router->out.calculator;
    router->out.calculator = calculator_for(heap, routing);
    vector_reserve(heap, &router->out.bound, sizeof(value), 1);
    vector_reserve(heap, &router->index, sizeof(uint64_t), 1);
    router->needs_empty = routing->reports_held;
    for (size_t id = 0; id < plan_relation_count(plan); id++)
        router->needs_empty |= plan_relation(plan, id)->events & ANY_MESSAGE &&
                               plan_relation(plan, id)->spread.kind != SPREAD_UNUSED;
    for (uint32_t number = 0; number < plan->rules.count; number++) {
        router->needs_empty |= (plan_rule(plan, number)->events & ANY_MESSAGE) != 0;
        if (plan_rule(plan, number)->binder.kind == FORMULA_EXISTS)
            continue;
        if (!counts_by_key(routing, number))
            *(uint32_t *)vector_push(heap, &router->hold_when_foreign, sizeof number) = number;
        if (!counts_by_key(routing, number) || partition_has_key(routing->partition, &null))
            *(uint32_t *)vector_push(heap, &router->hold_when_empty, sizeof number) = number;
    }
}

static inline value *bound_values(const router *router) {
    return (value *)router->out.bound.items + router->task.values;
}

/* 2 and 2.0 are one valuation. In a row they may yet differ in arithmetic. */
static bool are_same(const router *router, const value *a, const value *b, size_t width) {
    for (size_t i = 0; router->task.kind == TASK_ROW && i < width; i++)
        if (a[i].kind != b[i].kind)
            return false;
    return values_equal(a, b, width);
}

/* Whether this message has given the values just bound before, since forget_seen. If so, it takes
 * them back. */
static bool is_repeated(router *router, size_t width) {
    const value *values = bound_values(router);
    table_slot added = {key_hash(values, width, router->scene.seed), router->task.values + 1};
    table_probe probe = table_start(&router->seen, added.hash);
    for (uint32_t item = 0; (item = table_next(&router->seen, &probe));) {
        if (are_same(router, (const value *)router->out.bound.items + item - 1, values, width)) {
            router->out.bound.count -= width;
            return true;
        }
    }
    table_insert(router->out.heap, &router->seen, added.hash, added.item);
    *(table_slot *)vector_push(router->out.heap, &router->seen_slots, sizeof added) = added;
    return false;
}

static inline void forget_seen(router *router) {
    while (router->seen_slots.count) {
        table_slot slot = ((table_slot *)router->seen_slots.items)[--router->seen_slots.count];
        table_remove(&router->seen, slot.hash, slot.item);
    }
}

static bool route_row(void *context) {
    router *router = context;
    const relation *of = plan_relation(router->out.routing.plan, router->task.target);
    if (of->freezer)
        scene_freeze(&router->scene, of->freezer);
    if (scene_evaluate(&router->scene, of->test) != TRUTH_TRUE)
        return false;
    value *row = outbox_bind(&router->out, &router->task, of->width);
    for (size_t i = 0; i < of->width; i++) {
        value room;
        row[i] = *term_value(of->columns[i], &router->scene, &room);
    }
    if (router->may_repeat && is_repeated(router, of->width))
        return false;
    if (relation_is_searched(&router->out.routing, of))
        outbox_send_row(&router->out, router->task, row);
    if (router->out.routing.column_shards)
        route_row_to_operators(&router->out, of, router->task.message, row);
    return false;
}

static inline void route_relation(router *router, const relation *of) {
    router->task.kind = TASK_ROW;
    router->task.target = of->id & TASK_TARGETS;
    if (of->guard_count)
        scene_each_choice(&router->scene, of->guards, of->guard_count, route_row, router);
    else
        route_row(router);
    forget_seen(router);
}

static inline void bind_valuation(router *router, const rule_plan *rule) {
    value *values = outbox_bind(&router->out, &router->task, rule->bound.count);
    for (size_t i = 0; i < rule->bound.count; i++)
        values[i] = router->scene.valuation[rule->bound.variables[i]];
}

/* A rule at the message at hand. */
typedef struct {
    router *router;
    const rule_plan *rule;
    bool sends_roots; /* else it only counts */
    uint64_t held;
} rule_routing;

/* For a verdict that holds at once, under the valuation at hand. */
static inline bool is_counted(const router *router, const rule_plan *rule) {
    const routing *routing = &router->out.routing;
    return !counts_by_key(routing, (size_t)(rule - plan_rule(routing->plan, 0))) ||
           partition_has_key(routing->partition,
                             &router->scene.valuation[rule->bound.variables[rule->shard_key]]);
}

static inline void route_valuation(rule_routing *of, bool may_repeat) {
    router *router = of->router;
    if (may_repeat) {
        bind_valuation(router, of->rule);
        if (is_repeated(router, of->rule->bound.count))
            return;
    }
    truth known = scene_evaluate(&router->scene, of->rule->violation);
    if (known == TRUTH_FALSE && !router->out.routing.reports_held) {
        of->held += is_counted(router, of->rule);
    } else if (of->sends_roots) {
        if (!may_repeat)
            bind_valuation(router, of->rule);
        router->task.known = known & 3;
        if (rule_is_searched(&router->out.routing, router->task.target))
            outbox_send_root(&router->out, router->task, bound_values(router));
        else
            route_root_to_operator(&router->out, &router->task, bound_values(router));
    }
    router->task.ordinal++;
}

static bool route_choice(void *context) {
    rule_routing *of = context;
    router *router = of->router;
    const rule_plan *rule = of->rule;
    for (size_t i = 0; i < rule->binder.guards.count; i++) {
        const guard *checked = &rule->binder.guards.list[i];
        bool is_certain =
            checked->known.count + checked->supplied.count == checked->atom->atom.count;
        if (!is_certain && scene_evaluate(&router->scene, checked->atom) != TRUTH_TRUE)
            return false;
    }
    route_valuation(of, router->may_repeat);
    return false;
}

/* Returns how many of its verdicts hold by the events alone. */
static inline uint64_t route_rule(router *router, uint32_t number, uint64_t events,
                                  bool sends_roots) {
    const rule_plan *rule = plan_rule(router->out.routing.plan, number);
    bool is_quantified = rule->binder.kind == FORMULA_EXISTS;
    bool is_by_key = counts_by_key(&router->out.routing, number);
    if (is_by_key && router->is_foreign)
        return 0;
    if (!(rule->events & events) &&
        (is_quantified || (!router->out.routing.reports_held && !is_by_key)))
        return !is_quantified;
    rule_routing of = {router, rule, sends_roots, 0};
    router->task.kind = TASK_ROOT;
    router->task.target = number & TASK_TARGETS;
    router->task.ordinal = 0;
    if (is_quantified) {
        scene_each_choice(&router->scene, rule->binder.guards.list, rule->binder.guards.count,
                          route_choice, &of);
        forget_seen(router);
        return of.held;
    }
    if (rule->binder.kind == FORMULA_FREEZE)
        scene_freeze(&router->scene, &rule->binder);
    route_valuation(&of, false);
    return of.held;
}

/* Returns the set of the message's events. Valuations can repeat only if an event does. */
static inline uint64_t note_events(router *router, const reader *parsed) {
    const facts *of = &router->scene.facts;
    uint64_t events = ANY_MESSAGE;
    router->may_repeat = false;
    for (const fact *at = of->list; at < of->list + of->count; at++) {
        router->may_repeat |= (events & event_bit(at->event)) != 0;
        events |= event_bit(at->event);
        reader_note_tuples(parsed, *at, 1);
    }
    return events;
}

/* Makes a message the one at hand. Returns its events, or 0 if it is no time point. */
static uint64_t take_message(router *router, const reader *parsed, size_t index) {
    const message *routed = (const message *)parsed->messages.items + index;
    sliced_part part = router->out.routing.takes_slices ? routed->part : SLICED_WHOLE;
    if (routed->fault || routed->stamp.is_heartbeat || part == SLICED_RELEASED ||
        part == SLICED_LEAP)
        return 0;
    router->is_foreign = part == SLICED_FOREIGN;
    facts *known = &router->scene.facts;
    *known = (facts){(const fact *)parsed->facts.items + routed->first_fact, parsed->values.items,
                     .count = routed->fact_count};
    size_t first_index = router->index.count;
    if (known->count > threshold_of(SCANNED_TUPLES)) {
        known->index_count = facts_index(router->out.heap, &router->index, known,
                                         &router->out.routing.plan->shapes, router->scene.seed);
        known->index = (const uint64_t *)router->index.items + first_index;
    }
    router->task.message = (uint32_t)index;
    if (router->out.routing.shards)
        ((content *)router->contents.items)[index] =
            (content){routed->first_fact, known->count, (uint32_t)first_index, known->index_count};
    return note_events(router, parsed);
}

static void route_message(router *router, const reader *parsed, size_t index) {
    const plan *plan = router->out.routing.plan;
    uint64_t events = take_message(router, parsed, index);
    for (size_t id = 0; id < plan_relation_count(plan); id++) {
        const relation *of = plan_relation(plan, id);
        if (of->events & events && of->spread.kind != SPREAD_UNUSED)
            route_relation(router, of);
    }
    for (uint32_t number = 0; events && number < plan->rules.count; number++)
        router->out.held[number] += route_rule(router, number, events, true);
}

/* Takes the messages from that place on that have just one tuple, and returns the place of the
 * first that needs the general way. Each joins its event's selection. */
__attribute__((always_inline)) static inline size_t route_lone_tuples(router *router,
                                                                      const reader *parsed,
                                                                      size_t index, size_t end,
                                                                      bool is_searched) {
    /* Nothing here changes these, which the compiler cannot know. */
    const message *all = parsed->messages.items;
    const fact *facts = parsed->facts.items;
    const event_routes *routes = router->out.routing.plan->routes;
    vector *selections = router->selections;
    for (; index < end; index++) {
        const message *routed = &all[index];
        if (routed->fact_count != 1 || routed->fault || routed->stamp.is_heartbeat)
            break;
        fact only = facts[routed->first_fact];
        if (!routes[only.event].is_usable)
            break;
        *(selected_tuple *)vector_push(router->out.heap, &selections[only.event],
                                       sizeof(selected_tuple)) =
            (selected_tuple){(uint32_t)index, only.first};
        if (!is_searched)
            continue;
        content *located = (content *)router->contents.items + index;
        prefetch_later_items(located);
        *located = (content){routed->first_fact, 1, 0, 0};
        route_tuple(&router->out, &routes[only.event],
                    &(lone_tuple){(const value *)parsed->values.items + only.first, only.first,
                                  (uint32_t)index});
    }
    return index;
}

static void start_batch(router *router, const reader *parsed) {
    outbox *out = &router->out;
    for (unsigned shard = 0; shard < out->routing.shards; shard++)
        out->tasks[shard].count = 0;
    for (size_t i = 0; i < routed_count(&out->routing); i++)
        out->routed[i].count = 0;
    if (out->boxes.chunks.count)
        arena_clear(&out->boxes);
    out->bound.count = router->index.count = 0;
    memset(out->held, 0, out->routing.plan->rules.count * sizeof *out->held);
    calculator_forget(&out->calculator);
    prefetch_members(out->routing.plan, parsed->facts.items, parsed->facts.count,
                     parsed->values.items);
    if (parsed->values.count >= IN_TUPLE)
        heap_fail(out->heap);
    if (out->routing.shards)
        vector_reserve(out->heap, &router->contents, sizeof(content), parsed->messages.count);
}

/* In a log that is not floe's own, and in a slice, most messages have no event. Counts those from
 * that place on, by their sliced_part, and returns the place of the first that has one. */
static size_t pass_empty(const router *router, const reader *parsed, size_t index, size_t end,
                         uint64_t *counts) {
    const message *all = parsed->messages.items;
    const bool has_parts = router->out.routing.takes_slices;
    const size_t first = index;
    uint64_t foreign = 0;
    uint64_t released = 0;
    for (; index < end && !router->needs_empty; index++) {
        const message *each = &all[index];
        if (each->fact_count || each->fault || each->stamp.is_heartbeat)
            break;
        foreign += has_parts && each->part == SLICED_FOREIGN;
        released += has_parts && (each->part == SLICED_RELEASED || each->part == SLICED_LEAP);
    }
    counts[SLICED_FOREIGN] += foreign;
    counts[SLICED_WHOLE] += index - first - foreign - released;
    return index;
}

static void count_held(router *router, const vector *rules, uint64_t count) {
    for (size_t i = 0; count && !router->out.routing.is_idle && i < rules->count; i++)
        router->out.held[((const uint32_t *)rules->items)[i]] += count;
}

void router_count_empty(router *router, uint64_t empty, uint64_t foreign) {
    count_held(router, &router->hold_when_empty, empty);
    count_held(router, &router->hold_when_foreign, foreign);
}

static void route_messages(router *router, const reader *parsed, size_t first, size_t end) {
    const routing *routing = &router->out.routing;
    uint64_t empty[SLICED_FOREIGN + 1] = {0};
    for (size_t i = first; i < end;) {
        i = routing->shards && !routing->is_idle ? route_lone_tuples(router, parsed, i, end, true)
                                                 : route_lone_tuples(router, parsed, i, end, false);
        size_t passed = pass_empty(router, parsed, i, end, empty) - i;
        i += passed;
        if (passed || i == end)
            continue;
        if (!routing->takes_slices)
            reader_digest(parsed, i);
        if (routing->is_idle)
            take_message(router, parsed, i);
        else
            route_message(router, parsed, i);
        i++;
    }
    router_count_empty(router, empty[SLICED_WHOLE], empty[SLICED_FOREIGN]);
}

/* A slice's router has compared the repeats, whose tuples a worker may lack. So a worker's messages
 * have no digests. */
static void note_selection(const router *router, const reader *parsed, uint32_t event) {
    const vector *selection = &router->selections[event];
    const selected_tuple *tuples = selection->items;
    if (!router->out.routing.takes_slices)
        reader_digest_selection(parsed, event, tuples, selection->count);
    for (size_t i = 0; router->out.routing.takes_slices && i < selection->count; i++)
        reader_note_tuples(parsed, (fact){event, tuples[i].first_value}, 1);
}

static void empty_selections(router *router, const reader *parsed) {
    outbox *out = &router->out;
    const plan *plan = out->routing.plan;
    if (out->routing.column_shards)
        route_selections(out, parsed->values.items, router->selections, &router->narrowed);
    for (uint32_t event = 0; event < plan->catalog.events.count; event++) {
        vector *selection = &router->selections[event];
        if (!selection->count)
            continue;
        note_selection(router, parsed, event);
        routes_count_presumed(out, &plan->routes[event],
                              out->routing.is_idle ? 0 : selection->count);
        selection->count = 0;
    }
}

void router_route(router *router, reader *parsed) {
    enum { SELECTED_AT_ONCE = 1000 }; /* so that they stay in the cache */
    outbox *out = &router->out;
    size_t count = parsed->messages.count;
    start_batch(router, parsed);
    for (size_t first = 0; first < count; first += SELECTED_AT_ONCE) {
        route_messages(router, parsed, first, size_min(first + SELECTED_AT_ONCE, count));
        empty_selections(router, parsed);
    }
    for (unsigned shard = 0; shard < out->routing.shards; shard++)
        *(task *)vector_reserve(out->heap, &out->tasks[shard], sizeof(task), 1) =
            (task){.message = NO_MESSAGE};
}

void router_discount(router *router, const reader *parsed, size_t index) {
    uint64_t events = take_message(router, parsed, index);
    for (uint32_t number = 0; events && number < router->out.routing.plan->rules.count; number++)
        router->out.held[number] -= route_rule(router, number, events, false);
}
