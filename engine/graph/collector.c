#include "graph/collector.h"

#include <assert.h>

void collector_start(collector *own) {
    own->next_collection = collection_period(own->waker->ready.arena->heap->budget);
}

/* Reviewing a window that has yet to pass is mostly wasted, so it waits until memory matters;
 * unless the nodes are so few that it costs little. */
static bool is_patient(const collector *own) {
    enum { FEW_NODES = 64 /* items for each */ };
    const budget *shared = own->waker->ready.arena->heap->budget;
    return own->items < threshold_of(PATIENT_ITEMS) &&
           own->items < FEW_NODES * core_node_count(own->core) &&
           (!shared->limit ||
            atomic_load_explicit(&shared->used, memory_order_relaxed) < shared->limit / 8);
}

static void review_nodes(void *context, const arena_ref *nodes, size_t count) {
    collector *own = context;
    arena_ref reviewed[PREFETCH_BLOCK] = {0};
    size_t chosen = 0;
    bool may_wait = is_patient(own);
    assert(count <= PREFETCH_BLOCK);
    for (size_t i = 0; i < count; i++)
        if (core_is_worth_reviewing(own->core, nodes[i], may_wait))
            reviewed[chosen++] = nodes[i];
    if (prefetch_pays(own->prefetcher, own->items))
        prefetch_nodes(own->prefetcher, reviewed, chosen);
    for (size_t i = 0; i < chosen; i++)
        core_review(own->core, reviewed[i]);
    anchored_window open;
    for (size_t i = 0; i < count; i++)
        if (core_peek(own->core, nodes[i], &open))
            retention_note_node(own->retention, &open);
}

static size_t count_items(const collector *own) {
    const knowledge *known = own->known;
    size_t items = core_node_count(own->core) + (known->points ? store_count(known->points) : 0);
    for (size_t id = 0; id < plan_relation_count(known->plan); id++)
        items += store_count(known->stores[id]);
    for (size_t id = 0; id < known->plan->derivations.count; id++)
        items += known->derived[id].spells.count;
    return items;
}

/* A collection takes time for all that it leaves, so the next comes when that has doubled. */
void collector_postpone(collector *own) {
    enum { WINDOW_ITEMS = 32 /* a window costs it as much as so many items */ };
    const plan *plan = own->known->plan;
    own->items = count_items(own);
    size_t left = own->items + searcher_size(own->searcher);
    size_t least = collection_period(own->waker->ready.arena->heap->budget);
    size_t fixed = core_node_capacity(own->core) / 8 + WINDOW_ITEMS * plan->windows.count;
    own->next_collection =
        left + (left > least ? left : least) + fixed * least / usual_threshold(FIRST_COLLECTION);
}

void collect(collector *own) {
    note_use(FORGETTING);
    if (own->deriver)
        deriver_drop_stuck(own->deriver);
    retention_begin(own->retention, own->items);
    core_each_node(own->core, review_nodes, own);
    retention_forget(own->retention);
    searcher_forget(own->searcher);
    waker_purge(own->waker);
    collector_postpone(own);
}
