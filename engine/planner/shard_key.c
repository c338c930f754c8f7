/* Choosing the variable by whose value a rule is sharded. */
#include "planner/state.h"

static uint32_t column_of(const match *of, variable wanted) {
    for (uint32_t i = 0; i < of->relation->key_width; i++)
        if (of->key[i]->kind == TERM_VARIABLE && of->key[i]->variable == wanted)
            return i;
    return NO_KEY;
}

typedef struct {
    heap *heap;
    vector all; /* const match * */
} match_list;

static void list_match(void *context, const match *found) {
    match_list *into = context;
    *(const match **)vector_push(into->heap, &into->all, sizeof(match *)) = found;
}

/* What keying by the variable spares the other shards. Rows with more to them count for more. */
static size_t key_merit(const match *const *matches, size_t count, variable key) {
    size_t merit = 0;
    for (size_t i = 0; i < count; i++) {
        const match *of = matches[i];
        if (column_of(of, key) != NO_KEY)
            merit += of->rest || of->bound ? 4 : 2;
        else
            merit += (of->rest && variables_have(&of->rest->depends.free, key)) ||
                     (of->bound && variables_have(&of->bound->free, key));
    }
    return merit;
}

void plan_shard_key(const planner *planner, rule_plan *rule) {
    match_list found = {planner->heap, {0}};
    rule_each_match(planner->plan, rule, list_match, &found);
    vector list = found.all;
    const match *const *matches = list.items;
    size_t best = 0;
    rule->shard_key = NO_KEY;
    for (uint32_t i = 0; i < rule->bound.count; i++) {
        size_t merit = key_merit(matches, list.count, rule->bound.variables[i]);
        rule->shard_key = merit > best ? i : rule->shard_key;
        best = merit > best ? merit : best;
    }
    spread unkeyed = best ? (spread){SPREAD_TO_ALL, 0}
                          : (spread){SPREAD_TO_RULE, (uint32_t)planner->plan->rules.count};
    for (size_t i = 0; i < list.count; i++) {
        uint32_t column =
            best ? column_of(matches[i], rule->bound.variables[rule->shard_key]) : NO_KEY;
        relation_spread(matches[i]->relation,
                        column == NO_KEY ? unkeyed : (spread){SPREAD_BY_KEY, column});
        if (matches[i]->absences)
            relation_spread(matches[i]->absences, unkeyed);
    }
    vector_free(planner->heap, &list, sizeof(match *));
}
