/* The directory that a state of version 1 implies.
 *
 * That version names nothing. A rule's windows are in the order in which they were planned, inner
 * ones first. Its tables are those of the matches in each window's goal and then in its breach,
 * each followed by its absences, and their columns are in the order of the relation's. The last
 * table has all time points. This is the one place that relies on those orders, and tests/saved/
 * has states of hundreds of random rules that hold the planner to them. */
#include "saved/directory.h"

typedef struct {
    loader *from;
    const plan *plan;
    directory *into;
    rule_entry *rule;
    uint64_t left; /* of the rule's tables */
} table_namer;

static void name_table(table_namer *by, const relation *read) {
    if (!read)
        return;
    load_require(by->from, by->left--);
    uint32_t table = (uint32_t)load_below(by->from, by->into->tables.count - 1);
    ((shape *)by->into->tables.items)[table] =
        relation_shape(by->from->heap, &by->plan->catalog, read);
    rule_entry_add_table(by->from->heap, by->rule, table);
}

static void name_tables_of(void *namer, const match *found) {
    name_table(namer, found->relation);
    name_table(namer, found->absences);
}

directory load_directory_of_version_1(loader *from, const plan *plan, const uint32_t *rules,
                                      size_t rule_count) {
    directory made = {0};
    for (uint64_t count = load_below(from, (uint64_t)1 << 29); count; count--)
        directory_add_table(from->heap, &made, (shape){0});
    uint32_t points = directory_add_table(from->heap, &made, points_shape());
    for (size_t saved = 0; saved < rule_count; saved++) {
        uint64_t windows = load_number(from);
        table_namer by = {from, plan, &made, NULL, load_number(from)};
        if (rules[saved] == NO_RULE) {
            *(rule_entry *)vector_push(from->heap, &made.rules, sizeof(rule_entry)) =
                (rule_entry){0};
            for (; by.left; by.left--)
                load_number(from);
            continue;
        }
        const rule_plan *rule = plan_rule(plan, rules[saved]);
        by.rule = directory_add_rule(from->heap, &made, plan, rule);
        windows_each_match(plan, rule->first_window, rule->first_shortcut_window, name_tables_of,
                           &by);
        load_require(from, !by.left && windows == by.rule->windows.count);
        rule_entry_add_table(from->heap, by.rule, points);
    }
    return made;
}
