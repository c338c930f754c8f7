/* Which rules are run by operators over columns. */
#include "planner/operators/chain.h"
#include "planner/planner.h"
#include "tuning/tuning.h"

/* Each operator has rows of its own and takes a turn in each epoch. Beyond these numbers, the
 * search gains more by its shared stores and its index of rules. */
enum { MOST_READERS = 6, MOST_OPERATORS = 32 };

/* Empty unless what the router leaves of the violation is one window, and that has operators. */
static vector plan_chain(heap *heap, const rule_plan *rule, uint32_t number) {
    const formula *violation = rule->routed_violation;
    const formula *top = violation->kind == FORMULA_NOT ? violation->parts[0] : violation;
    chain made = {heap, {0}};
    if (top->kind != FORMULA_WINDOW || rule->bound.count + 2 > MOST_COLUMNS)
        return made.made;
    column_operator model = {.rule = number,
                             .window = top->window.planned,
                             .wanted = top == violation,
                             .width = rule->bound.count + 1,
                             .variable_count = rule->bound.count};
    for (size_t i = 0; i < rule->bound.count; i++)
        model.variables[i] = rule->bound.variables[i];
    if (!(model.window->kind == WINDOW_INSTANT   ? plan_measured_operators
          : model.window->kind == WINDOW_LISTING ? plan_listing_operators
                                                 : plan_window_operators)(&made, model))
        made.made.count = 0;
    return made.made;
}

static column_operator *link_of(const vector *chain, size_t place) {
    return ((column_operator *const *)chain->items)[place];
}

static void count_readers(const column_operator *of, unsigned *readers) {
    for (size_t i = 0; i < of->alternative_count; i++)
        readers[input_relation_at(of, INPUT_ROWS, i)->id]++;
}

static bool shares_much(const vector *chain, const unsigned *readers) {
    for (size_t i = 0; i < chain->count; i++)
        for (size_t k = 0; k < link_of(chain, i)->alternative_count; k++)
            if (readers[input_relation_at(link_of(chain, i), INPUT_ROWS, k)->id] > MOST_READERS)
                return true;
    return false;
}

static void route_rows_to(const column_operator *to, operator_input input) {
    for (size_t i = 0; input_is_routed(to, input) && input_relation_at(to, input, i); i++)
        ((relation *)input_relation_at(to, input, i))->inputs |= (uint64_t)1
                                                                 << input_number(to, input);
}

static void adopt_chain(plan *plan, heap *heap, rule_plan *rule, const vector *chain) {
    for (size_t i = 0; i < chain->count; i++) {
        column_operator *added = link_of(chain, i);
        added->id = (uint32_t)plan->operators.count;
        *(column_operator **)vector_push(heap, &plan->operators, sizeof(column_operator *)) = added;
        if (!added->relation && !added->anchors_from)
            rule->root_operator = added;
        for (operator_input input = 0; input < OPERATOR_INPUTS; input++)
            route_rows_to(added, input);
    }
}

static void note_searched(void *unused, const match *of) {
    (void)unused;
    of->relation->is_always_searched = true;
    if (of->absences)
        of->absences->is_always_searched = true;
}

void plan_operators(plan *plan, heap *heap) {
    size_t count = plan->rules.count;
    vector *chains = heap_alloc(heap, count * sizeof *chains);
    unsigned *readers = heap_alloc(heap, plan_relation_count(plan) * sizeof *readers);
    size_t total = 0;
    for (uint32_t rule = 0; rule < count && is_on(COLUMN_OPERATORS); rule++) {
        if (plan_rule(plan, rule)->first_derivation < plan_rule(plan, rule)->derivations_end)
            continue;
        chains[rule] = plan_chain(heap, plan_rule(plan, rule), rule);
        for (size_t i = 0; i < chains[rule].count; i++)
            count_readers(link_of(&chains[rule], i), readers);
    }
    for (size_t rule = 0; rule < count; rule++) {
        chains[rule].count = shares_much(&chains[rule], readers) ? 0 : chains[rule].count;
        total += chains[rule].count;
    }
    for (size_t rule = 0; rule < count; rule++) {
        rule_plan *own = (rule_plan *)plan->rules.items + rule;
        if (total <= MOST_OPERATORS)
            adopt_chain(plan, heap, own, &chains[rule]);
        if (!own->root_operator)
            windows_each_match(plan, own->first_window, own->windows_end, note_searched, NULL);
        vector_free(heap, &chains[rule], sizeof(column_operator *));
    }
    heap_free(heap, chains, count * sizeof *chains);
    heap_free(heap, readers, plan_relation_count(plan) * sizeof *readers);
}
