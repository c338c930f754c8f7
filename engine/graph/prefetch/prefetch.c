#include "graph/prefetch/prefetch.h"

/* The match that a search of the operand starts with, if it has a key. */
static const match *leading_match(const operand *of) {
    const condition *first = of && of->leaves.count ? ((leaf *)of->leaves.items)->condition : NULL;
    return first && first->kind == CONDITION_MATCH && first->match.relation->key_width
               ? &first->match
               : NULL;
}

static void prefetch_topic(const prefetcher *by, uint32_t relation, uint32_t hash) {
    const table *listed = &by->waker->subscriptions.channels[CHANNEL_ROWS + relation].listed;
    if (listed->count)
        prefetch_soon(table_home(listed, hash));
}

static void note_key(prefetcher *by, const operand *of) {
    const match *leading = leading_match(of);
    if (!leading)
        return;
    uint64_t whole = by->known->seed;
    for (size_t i = 0; i < leading->relation->key_width; i++) {
        value room;
        whole = value_hash(term_value(leading->key[i], by->valuation, &room), whole);
    }
    key_hint *hint = &by->hints[by->count++];
    *hint = (key_hint){by->known->stores[leading->relation->id], key_hash_of(whole), 0};
    store_prefetch(hint->store, hint->hash);
    prefetch_topic(by, leading->relation->id, hint->hash);
}

/* A new node that waits for a future range to lack a goal does not look for one yet. */
static void note_root(prefetcher *by, const rule_plan *rule, const value *values) {
    const window *first = rule->leading_window;
    if (!first || first->variable_count > rule->variable_count)
        return;
    for (size_t i = 0; i < rule->variable_count; i++)
        by->valuation[rule->variables[i]] = values[i];
    if (first->harmful != TRUTH_FALSE || first->form.past)
        note_key(by, first->goal);
    note_key(by, first->breach);
}

void prefetch_tasks(prefetcher *by, const workload *work, const task *first, size_t count) {
    note_use(GROUP_PREFETCH);
    for (const task *at = first; at < first + count; at++) {
        if (at->kind == TASK_ROOT) {
            note_root(by, plan_rule(by->known->plan, at->target), task_values(work, at));
        } else {
            prefetch_soon(task_values(work, at));
            store_prefetch(by->known->stores[at->target], at->hash);
            prefetch_topic(by, at->target, at->hash);
        }
    }
}

void prefetch_noted_rows(prefetcher *by) {
    stores_prefetch_rows(by->hints, by->count);
    by->count = 0;
}

void prefetch_nodes(prefetcher *by, const arena_ref *refs, size_t count) {
    prefetch_noted_rows(by);
    for (size_t i = 0; i < count; i++)
        prefetch(arena_at(by->waker->ready.arena, refs[i]));
    for (size_t i = 0; i < count; i++) {
        const window *of = core_peek(by->core, refs[i]);
        if (!of)
            continue;
        arena_ref subscription = waiter_at(by->waker->ready.arena, refs[i])->subscriptions;
        prefetch(arena_at(by->waker->ready.arena, subscription));
        note_key(by, of->goal);
        note_key(by, of->breach);
    }
    prefetch_noted_rows(by);
}
