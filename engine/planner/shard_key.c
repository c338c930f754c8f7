/* Choosing the variable by whose value a rule is sharded, and the columns of its derivations. */
#include "planner/state.h"

/* Of a derivation that no use has been seen of. */
#define ANY_COLUMN (NO_KEY - 1)

/* A rule's own windows, or those of one of its derivations. */
typedef struct {
    const planner *planner;
    variable key; /* whose value is the shard's; or NO_KEY */
    spread unkeyed;
    size_t merit;
    bool has_changed;
} keyed_windows;

static bool is_variable(const term *checked, variable wanted) {
    return checked && checked->kind == TERM_VARIABLE && checked->variable == wanted;
}

/* Only a derivation's key can be one that the rows supply. */
static uint32_t column_of(const match *of, variable wanted) {
    for (uint32_t i = 0; i < of->relation->key_width; i++)
        if (is_variable(of->key[i], wanted))
            return i;
    for (size_t i = 0; i < of->variable_count; i++)
        if (of->variables[i] == wanted)
            return (uint32_t)(of->relation->width - of->variable_count + i);
    return NO_KEY;
}

static uint32_t derived_column_of(const derived_use *of, variable wanted) {
    for (uint32_t i = 0; i < of->of->source->width; i++)
        if (is_variable(of->arguments[i], wanted))
            return i;
    return NO_KEY;
}

/* What keying by the variable spares the other shards. Rows with more to them count for more. */
static void add_merit(void *context, const condition *leaf) {
    keyed_windows *by = context;
    if (leaf->kind == CONDITION_DERIVED)
        by->merit += derived_column_of(leaf->derived, by->key) != NO_KEY ? 4 : 0;
    if (leaf->kind != CONDITION_MATCH)
        return;
    const match *of = &leaf->match;
    if (column_of(of, by->key) != NO_KEY)
        by->merit += of->rest || of->bound ? 4 : 2;
    else
        by->merit += (of->rest && variables_have(&of->rest->depends.free, by->key)) ||
                     (of->bound && variables_have(&of->bound->free, by->key));
}

/* A derivation is dealt out by a column only if all its uses have their shard's key there. */
static void narrow_column(void *context, const condition *leaf) {
    keyed_windows *by = context;
    if (leaf->kind != CONDITION_DERIVED)
        return;
    derivation *used = (derivation *)leaf->derived->of;
    uint32_t column = derived_column_of(leaf->derived, by->key);
    column = used->shard_column == ANY_COLUMN || used->shard_column == column ? column : NO_KEY;
    by->has_changed |= column != used->shard_column;
    used->shard_column = column;
}

static void spread_rows(void *context, const condition *leaf) {
    const keyed_windows *by = context;
    if (leaf->kind != CONDITION_MATCH)
        return;
    uint32_t column = column_of(&leaf->match, by->key);
    relation_spread(leaf->match.relation,
                    column == NO_KEY ? by->unkeyed : (spread){SPREAD_BY_KEY, column});
    if (leaf->match.absences)
        relation_spread(leaf->match.absences, by->unkeyed);
}

/* Visits the leaves of the rule's windows before an id, each under its owner's key. A derivation
 * whose column is still open is passed over. */
static void each_keyed_leaf(keyed_windows *by, const rule_plan *rule, size_t end, variable key,
                            void (*visit)(void *context, const condition *leaf)) {
    const plan *plan = by->planner->plan;
    size_t next = rule->first_window;
    for (size_t id = rule->first_derivation; id <= rule->derivations_end && next < end; id++) {
        const derivation *each = id < rule->derivations_end ? plan_derivation(plan, id) : NULL;
        by->key = key;
        windows_each_leaf(plan, next, each ? size_min(each->first_window, end) : end, visit, by);
        next = each ? each->windows_end : end;
        if (!each || each->shard_column == ANY_COLUMN)
            continue;
        by->key =
            each->shard_column == NO_KEY ? NO_KEY : each->source->parameters[each->shard_column];
        windows_each_leaf(plan, each->first_window, each->windows_end, visit, by);
    }
}

/* The shortcut has no say, so that a partition's keys do not depend on whether there is one. */
static uint32_t best_key(const planner *planner, const rule_plan *rule) {
    uint32_t best = NO_KEY;
    size_t best_merit = 0;
    for (uint32_t i = 0; i < rule->bound.count; i++) {
        keyed_windows by = {.planner = planner};
        each_keyed_leaf(&by, rule, rule->first_shortcut_window, rule->bound.variables[i],
                        add_merit);
        best = by.merit > best_merit ? i : best;
        best_merit = size_max(by.merit, best_merit);
    }
    return best;
}

static void narrow_columns(keyed_windows *by, const rule_plan *rule, variable key) {
    do {
        by->has_changed = false;
        each_keyed_leaf(by, rule, rule->windows_end, key, narrow_column);
    } while (by->has_changed);
}

void plan_shard_key(const planner *planner, rule_plan *rule) {
    const plan *plan = planner->plan;
    for (size_t id = rule->first_derivation; id < rule->derivations_end; id++)
        ((derivation *)plan_derivation(plan, id))->shard_column = ANY_COLUMN;
    rule->shard_key = best_key(planner, rule);
    bool is_keyed = rule->shard_key != NO_KEY;
    variable key = is_keyed ? rule->bound.variables[rule->shard_key] : NO_KEY;
    keyed_windows by = {
        planner, .unkeyed = is_keyed ? (spread){SPREAD_TO_ALL, 0}
                                     : (spread){SPREAD_TO_RULE, (uint32_t)plan->rules.count}};
    narrow_columns(&by, rule, key);
    /* Its only use may have been in a part that turned out to be constant. */
    for (size_t id = rule->first_derivation; id < rule->derivations_end; id++)
        if (plan_derivation(plan, id)->shard_column == ANY_COLUMN)
            ((derivation *)plan_derivation(plan, id))->shard_column = NO_KEY;
    narrow_columns(&by, rule, key);
    each_keyed_leaf(&by, rule, rule->windows_end, key, spread_rows);
}
