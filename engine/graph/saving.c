#include "graph/saving.h"

#include "graph/core/saving.h"
#include "graph/shard_state.h"

timeline *graph_timeline(graph *graph) {
    return &graph->timeline;
}

void graph_add_run(graph *graph, restart added) {
    restarts_add(graph->arena.heap, &graph->restarts, added);
}

position shards_last_abandoned(const shard_set *all) {
    return all->routing->shards ? core_last_abandoned(all->graphs[0]->core) : 0;
}

static store *table_in(const shard_set *all, unsigned shard, const relation *of) {
    const knowledge *known = &all->graphs[shard]->known;
    return of ? known->stores[of->id] : known->points;
}

static bool is_in_all_shards(const relation *of) {
    return of->spread.kind != SPREAD_BY_KEY && of->spread.kind != SPREAD_TO_RULE;
}

typedef struct {
    const shard_set *all;
    state_saver *to;
    const relation *table;
    value *values;
    unsigned shard;
} table_saver;

/* Each shard forgets by its own needs, so a row that all were sent may be left in any of them. */
static bool is_in_earlier_shard(const table_saver *by, const relation *of, position at) {
    uint32_t hash = key_hash(by->values, of->key_width, by->all->routing->seed);
    row found;
    for (unsigned shard = 0; shard < by->shard; shard++)
        if (store_find_row(table_in(by->all, shard, by->table), at, by->values, hash, &found))
            return true;
    return false;
}

static void save_stored_row(void *context, const uint8_t *packed_key, const row *saved) {
    const table_saver *by = context;
    const store *first = table_in(by->all, 0, by->table);
    const relation *of = store_relation(first);
    bool may_repeat = by->shard && is_in_all_shards(of);
    if (may_repeat && position_time(saved->at) >= store_intact_from(first))
        return;
    values_unpack(packed_key, by->values, of->key_width);
    values_unpack(saved->values, by->values + of->key_width, of->width - of->key_width);
    if (!may_repeat || !is_in_earlier_shard(by, of, saved->at))
        save_row(by->to, saved->flags ? *saved->flags : 0, saved->at, by->values, of->width);
}

void save_searched_rows(const shard_set *all, const relation *of, state_saver *to, value *room) {
    for (table_saver by = {all, to, of, room, 0}; by.shard < all->routing->shards; by.shard++)
        store_each_row(table_in(all, by.shard, of), save_stored_row, &by);
}

void load_searched_row(const shard_set *all, const relation *of, position at, const value *values,
                       uint8_t flags, bool may_repeat) {
    const routing *routing = all->routing;
    const relation *stored = store_relation(table_in(all, 0, of));
    uint64_t whole = values_hash(values, stored->key_width, routing->seed);
    uint32_t hash = stored->key_width ? key_hash_of(whole) : 0;
    for (shard_range to = shards_of_row(routing, stored, values, whole); to.first < to.end;
         to.first++) {
        store *into = table_in(all, to.first, of);
        row added;
        if (!may_repeat || !store_find_row(into, at, values, hash, &added))
            store_add(into, at, values, hash);
        if (flags && store_find_row(into, at, values, hash, &added) && added.flags)
            *added.flags = flags;
    }
}

void save_searched_verdicts(const shard_set *all, state_saver *to) {
    for (unsigned shard = 0; shard < all->routing->shards; shard++)
        core_save_verdicts(all->graphs[shard]->core, to);
}

void shards_resume_giving_up(const shard_set *all, position last_abandoned) {
    for (unsigned shard = 0; shard < all->routing->shards; shard++)
        core_resume_giving_up(all->graphs[shard]->core, last_abandoned);
}

void load_searched_verdict(const shard_set *all, state_loader *from, const verdict_head *head) {
    shard_range to = shards_of_root(all->routing, head->rule->rule, head->values);
    core_load_verdict(all->graphs[to.first]->core, from, head);
}

void shards_finish_loading(const shard_set *all) {
    for (unsigned shard = 0; shard < all->routing->shards; shard++)
        collector_postpone(&all->graphs[shard]->collector);
}
