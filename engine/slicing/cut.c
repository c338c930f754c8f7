#include "slicing/cut.h"

#include <assert.h>

typedef struct {
    heap *heap;
    const plan *plan;
    uint32_t partitions;
    event_cut *events;
    bool *is_read; /* by event: of the relation or the rule at hand */
} cutter;

static bool has_number(const vector *list, uint32_t wanted) {
    for (size_t i = 0; i < list->count; i++)
        if (((const uint32_t *)list->items)[i] == wanted)
            return true;
    return false;
}

static void add_number(const cutter *by, vector *list, uint32_t added) {
    if (!has_number(list, added))
        *(uint32_t *)vector_push(by->heap, list, sizeof added) = added;
}

static size_t event_count(const cutter *by) {
    return by->plan->catalog.events.count;
}

/* ---- What reads which events ---- */

static void note_reads(const cutter *by, const formula *read) {
    if (!read || read->kind >= FORMULA_WINDOW) /* a window has relations of its own */
        return;
    if (read->kind == FORMULA_ATOM)
        by->is_read[read->atom.event] = true;
    for (size_t i = 0; read->kind == FORMULA_EXISTS && i < read->guards.count; i++)
        by->is_read[read->guards.list[i].known.event] = true;
    for (size_t i = 0; read->kind == FORMULA_FREEZE && i < read->freezes.count; i++)
        for (size_t event = 0; event < event_count(by); event++)
            by->is_read[event] |= read->freezes.list[i].places[event] != NO_FIELD;
    for (size_t i = 0; i < read->count; i++)
        note_reads(by, read->parts[i]);
}

/* Sends the events that have been noted, and that are among `needed`, to a rule's partition; or to
 * all for NO_KEY. Any message with none of them gives what one without events gives. */
static void send_reads(const cutter *by, uint64_t needed, uint32_t rule) {
    for (uint32_t event = 0; event < event_count(by); event++) {
        if (!by->is_read[event] || !(needed & (ANY_MESSAGE | event_bit(event))))
            continue;
        if (rule == NO_KEY)
            by->events[event].is_for_all = true;
        else
            add_number(by, &by->events[event].partitions,
                       partition_of_rule(plan_rule(by->plan, rule)->written->name, by->partitions));
    }
    memset(by->is_read, 0, event_count(by));
}

/* ---- Keys ---- */

static bool send_by_guards(const cutter *by, const guard *guards, size_t count, variable key) {
    for (const guard *each = guards; each < guards + count; each++) {
        for (size_t i = 0; i < each->supplied.count; i++) {
            if (each->supplied.arguments[i].term->variable != key)
                continue;
            add_number(by, &by->events[each->known.event].fields,
                       each->supplied.arguments[i].field);
            return true;
        }
    }
    return false;
}

/* In a message with several tuples, any that has the field may give the key. */
static bool send_by_freezer(const cutter *by, const formula *freezer, uint64_t needed,
                            variable key) {
    const freeze *found = NULL;
    for (size_t i = 0; freezer && i < freezer->freezes.count; i++)
        found = freezer->freezes.list[i].variable == key ? &freezer->freezes.list[i] : found;
    value null = value_null();
    for (uint32_t event = 0; found && event <= event_count(by); event++) {
        if (event < event_count(by) && found->places[event] != NO_FIELD)
            add_number(by, &by->events[event].fields, found->places[event]);
        else if (needed & ANY_MESSAGE || (event < event_count(by) && needed & event_bit(event)))
            add_number(by, &by->events[event].partitions, partition_of_key(&null, by->partitions));
    }
    return found;
}

static void cut_relation(const cutter *by, const relation *of) {
    const term *key = of->spread.kind == SPREAD_BY_KEY ? of->columns[of->spread.number] : NULL;
    if (of->spread.kind == SPREAD_UNUSED)
        return;
    if (key && key->kind == TERM_VARIABLE &&
        (send_by_guards(by, of->guards, of->guard_count, key->variable) ||
         (!(of->events & ANY_MESSAGE) &&
          send_by_freezer(by, of->freezer, of->events, key->variable))))
        return;
    for (size_t i = 0; i < of->guard_count; i++)
        by->is_read[of->guards[i].known.event] = true;
    note_reads(by, of->freezer);
    note_reads(by, of->test);
    send_reads(by, of->events, of->spread.kind == SPREAD_TO_RULE ? of->spread.number : NO_KEY);
}

static void cut_roots(const cutter *by, uint32_t number) {
    const rule_plan *rule = plan_rule(by->plan, number);
    const formula *binder = &rule->binder;
    if (rule->shard_key == NO_KEY) {
        note_reads(by, binder);
        note_reads(by, rule->violation);
        send_reads(by, ANY_MESSAGE, number);
        return;
    }
    variable key = rule->bound.variables[rule->shard_key];
    bool is_sent = binder->kind == FORMULA_EXISTS
                       ? send_by_guards(by, binder->guards.list, binder->guards.count, key)
                       : send_by_freezer(by, binder, ANY_MESSAGE, key);
    assert(is_sent);
    (void)is_sent;
}

event_cut *cut_for_rules(heap *heap, const plan *plan, uint32_t partitions) {
    size_t events = plan->catalog.events.count;
    cutter by = {heap, plan, partitions, heap_alloc(heap, (events + 1) * sizeof(event_cut)),
                 heap_alloc(heap, events)};
    for (size_t id = 0; id < plan_relation_count(plan); id++)
        cut_relation(&by, plan_relation(plan, id));
    for (uint32_t number = 0; number < plan->rules.count; number++)
        cut_roots(&by, number);
    for (size_t event = 0; partitions == 1 && event <= events; event++)
        by.events[event].is_for_all = true;
    heap_free(heap, by.is_read, events);
    return by.events;
}

static bool has_all_numbers(const vector *list, const vector *wanted) {
    for (size_t i = 0; i < wanted->count; i++)
        if (!has_number(list, ((const uint32_t *)wanted->items)[i]))
            return false;
    return true;
}

bool cut_covers(const event_cut *made, const event_cut *needed) {
    return made->is_for_all ||
           (!needed->is_for_all && has_all_numbers(&made->fields, &needed->fields) &&
            has_all_numbers(&made->partitions, &needed->partitions));
}

static bool gives_key(const rule_plan *rule, uint32_t event) {
    for (size_t i = 0; rule->shard_key != NO_KEY && rule->binder.kind == FORMULA_FREEZE &&
                       i < rule->binder.freezes.count;
         i++)
        if (rule->binder.freezes.list[i].variable == rule->bound.variables[rule->shard_key])
            return rule->binder.freezes.list[i].places[event] != NO_FIELD;
    return false;
}

bool event_is_unread(const plan *plan, uint32_t event) {
    uint64_t read = 0;
    for (size_t id = 0; id < plan_relation_count(plan); id++)
        read |= plan_relation(plan, id)->spread.kind == SPREAD_UNUSED
                    ? 0
                    : plan_relation(plan, id)->events;
    for (size_t number = 0; number < plan->rules.count; number++) {
        const rule_plan *rule = plan_rule(plan, number);
        read |= rule->events | (gives_key(rule, event) ? ANY_MESSAGE : 0);
        for (size_t i = 0; rule->binder.kind == FORMULA_EXISTS && i < rule->binder.guards.count;
             i++)
            read |= event_bit(rule->binder.guards.list[i].known.event);
    }
    return !(read & (ANY_MESSAGE | event_bit(event)));
}
