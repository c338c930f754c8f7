#include "graph/saving.h"

#include "graph/core/saving.h"
#include "graph/shard_state.h"

timeline *graph_timeline(graph *graph) {
    return &graph->timeline;
}

void graph_add_run(graph *graph, restart added) {
    restarts_add(graph->arena.heap, &graph->restarts, added);
}

static void add_table(heap *heap, vector *tables, const relation *of) {
    if (of)
        *(uint32_t *)vector_push(heap, tables, sizeof(uint32_t)) = of->id;
}

/* The ids of the relations that a rule reads, in an order that the rule alone gives. */
static vector tables_of_rule(heap *heap, const plan *plan, size_t number) {
    const rule_plan *rule = plan_rule(plan, number);
    vector tables = {0};
    for (size_t id = rule->first_window; id < rule->windows_end; id++) {
        const window *owner = plan_window(plan, id);
        for (const operand *of = owner->goal; of; of = of == owner->goal ? owner->breach : NULL) {
            for (size_t i = 0; i < of->leaves.count; i++) {
                const condition *read = ((const leaf *)of->leaves.items)[i].condition;
                if (read->kind != CONDITION_MATCH)
                    continue;
                add_table(heap, &tables, read->match.relation);
                add_table(heap, &tables, read->match.absences);
            }
        }
    }
    return tables;
}

/* The table after the last relation is that of all time points. It may be NULL. */
static store *table_in(const shard_set *all, unsigned shard, size_t table) {
    const knowledge *known = &all->graphs[shard]->known;
    return table < plan_relation_count(known->plan) ? known->stores[table] : known->points;
}

static bool is_in_all_shards(const relation *of) {
    return of->spread.kind != SPREAD_BY_KEY && of->spread.kind != SPREAD_TO_RULE;
}

typedef struct {
    const shard_set *all;
    state_saver *to;
    size_t table;
    unsigned shard;
    const relation *relation;
    value *values;
} table_saver;

/* Each shard forgets by its own needs, so a row that all were sent may be left in any of them. */
static bool is_in_earlier_shard(const table_saver *by, position at) {
    uint32_t hash = key_hash(by->values, by->relation->key_width, by->all->routing->seed);
    row found;
    for (unsigned shard = 0; shard < by->shard; shard++)
        if (store_find_row(table_in(by->all, shard, by->table), at, by->values, hash, &found))
            return true;
    return false;
}

static void save_row(void *context, const uint8_t *packed_key, const row *saved) {
    const table_saver *by = context;
    const relation *of = by->relation;
    bool may_repeat = by->shard && is_in_all_shards(of);
    if (may_repeat &&
        position_time(saved->at) >= store_intact_from(table_in(by->all, 0, by->table)))
        return;
    values_unpack(packed_key, by->values, of->key_width);
    values_unpack(saved->values, by->values + of->key_width, of->width - of->key_width);
    if (may_repeat && is_in_earlier_shard(by, saved->at))
        return;
    save_number(&by->to->bytes, 1U + (saved->flags ? *saved->flags : 0));
    save_position(by->to, saved->at);
    save_values(&by->to->bytes, by->values, of->width);
    save_record_end(&by->to->bytes);
}

static void save_table(table_saver *by) {
    const store *first = table_in(by->all, 0, by->table);
    by->relation = first ? store_relation(first) : NULL;
    save_number(&by->to->bytes, first ? by->relation->key_width : 0);
    save_number(&by->to->bytes, first ? by->relation->width : 0);
    for (by->shard = 0; first && by->shard < by->all->routing->shards; by->shard++)
        store_each_row(table_in(by->all, by->shard, by->table), save_row, by);
    save_number(&by->to->bytes, 0);
}

void save_shards(const shard_set *all, state_saver *to) {
    const plan *plan = all->routing->plan;
    heap *heap = to->bytes.heap;
    save_number(&to->bytes, all->graphs[0]->forgetting_at);
    save_position(to, core_last_abandoned(all->graphs[0]->core));
    save_number(&to->bytes, plan_relation_count(plan));
    for (size_t rule = 0; rule < plan->rules.count; rule++) {
        vector tables = tables_of_rule(heap, plan, rule);
        save_number(&to->bytes,
                    plan_rule(plan, rule)->windows_end - plan_rule(plan, rule)->first_window);
        save_number(&to->bytes, tables.count);
        for (size_t i = 0; i < tables.count; i++)
            save_number(&to->bytes, ((const uint32_t *)tables.items)[i]);
        vector_free(heap, &tables, sizeof(uint32_t));
    }
    table_saver by = {all, to, .values = heap_alloc(heap, SELECTION_VARIABLES * sizeof(value))};
    for (; by.table <= plan_relation_count(plan); by.table++)
        save_table(&by);
    for (unsigned shard = 0; shard < all->routing->shards; shard++)
        core_save_verdicts(all->graphs[shard]->core, to);
    save_number(&to->bytes, 0);
}

typedef struct {
    const shard_set *all;
    state_loader *from;
    bool is_addition;
    value *values;
    vector *readers; /* by saved table: uint32_t, the tables now that take its rows */
    size_t table_count;
} shard_loader;

static void match_tables(const shard_loader *by, uint32_t rule, bool *is_taken) {
    loader *in = &by->from->bytes;
    const plan *plan = by->all->routing->plan;
    vector tables = rule == NO_RULE ? (vector){0} : tables_of_rule(in->heap, plan, rule);
    uint64_t windows = load_number(in);
    uint64_t count = load_number(in);
    load_require(in, rule == NO_RULE || (count == tables.count &&
                                         windows == plan_rule(plan, rule)->windows_end -
                                                        plan_rule(plan, rule)->first_window));
    for (size_t i = 0; i < count; i++) {
        vector *readers = &by->readers[load_below(in, by->table_count)];
        const uint32_t *table = rule == NO_RULE ? NULL : (const uint32_t *)tables.items + i;
        if (table && !is_taken[*table]) {
            is_taken[*table] = true;
            *(uint32_t *)vector_push(in->heap, readers, sizeof *table) = *table;
        }
    }
}

static void add_row(const shard_loader *by, uint32_t table, position at, uint8_t flags) {
    const routing *routing = by->all->routing;
    const relation *of = store_relation(table_in(by->all, 0, table));
    uint64_t whole = values_hash(by->values, of->key_width, routing->seed);
    uint32_t hash = of->key_width ? key_hash_of(whole) : 0;
    for (shard_range to = shards_of_row(routing, of, by->values, whole); to.first < to.end;
         to.first++) {
        store *into = table_in(by->all, to.first, table);
        row added;
        if (by->is_addition && store_find_row(into, at, by->values, hash, &added))
            continue;
        store_add(into, at, by->values, hash);
        if (flags && store_find_row(into, at, by->values, hash, &added) && added.flags)
            *added.flags = flags;
    }
}

static void load_table(const shard_loader *by, const vector *readers) {
    loader *in = &by->from->bytes;
    const uint32_t *tables = readers->items;
    uint64_t key_width = load_number(in);
    uint64_t width = load_below(in, SELECTION_VARIABLES + 1);
    for (size_t i = 0; i < readers->count; i++) {
        const relation *of = store_relation(table_in(by->all, 0, tables[i]));
        load_require(in, of->key_width == key_width && of->width == width);
    }
    for (uint64_t flags = 0; (flags = load_below(in, ROW_IS_FALSE + 2));) {
        position at = load_point(by->from);
        load_values(in, by->values, width);
        for (size_t i = 0; i < readers->count; i++)
            add_row(by, tables[i], at, (uint8_t)(flags - 1));
    }
}

static void load_verdict(const shard_loader *by, uint32_t rule) {
    loader *in = &by->from->bytes;
    verdict_head head = {.rule = rule, .at = load_point(by->from), .values = by->values};
    head.ordinal = (uint32_t)load_below(in, UINT32_MAX);
    const uint8_t *end = load_part_start(in);
    if (rule != NO_RULE) {
        load_values(in, by->values, plan_rule(by->all->routing->plan, rule)->bound.count);
        shard_range to = shards_of_root(by->all->routing, rule, by->values);
        if (to.first < to.end) {
            core_load_verdict(by->all->graphs[to.first]->core, by->from, &head);
            load_require(in, in->at == end);
        }
    }
    in->at = end;
}

void load_shards(const shard_set *all, state_loader *from, const uint32_t *rules, size_t rule_count,
                 bool is_addition) {
    loader *in = &from->bytes;
    size_t points = plan_relation_count(all->routing->plan);
    uint64_t forgetting_at = load_number(in);
    position last_abandoned = load_position(from);
    for (unsigned shard = 0; !is_addition && shard < all->routing->shards; shard++) {
        all->graphs[shard]->forgetting_at = forgetting_at;
        core_resume_giving_up(all->graphs[shard]->core, last_abandoned);
    }
    shard_loader by = {all, from, is_addition,
                       heap_alloc(in->heap, SELECTION_VARIABLES * sizeof(value)),
                       .table_count = load_below(in, TASK_TARGETS)};
    by.readers = heap_alloc(in->heap, (by.table_count + 1) * sizeof(vector));
    bool *is_taken = heap_alloc(in->heap, points);
    for (size_t saved = 0; saved < rule_count; saved++)
        match_tables(&by, rules[saved], is_taken);
    if (table_in(all, 0, points))
        *(uint32_t *)vector_push(in->heap, &by.readers[by.table_count], sizeof(uint32_t)) =
            (uint32_t)points;
    for (size_t saved = 0; saved <= by.table_count; saved++)
        load_table(&by, &by.readers[saved]);
    for (uint64_t saved = 0; (saved = load_below(in, rule_count + 1));)
        load_verdict(&by, rules[saved - 1]);
    for (unsigned shard = 0; shard < all->routing->shards; shard++)
        collector_postpone(&all->graphs[shard]->collector);
}
