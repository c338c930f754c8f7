#include "explain/cost.h"

/* Searches are shared among valuations unless they depend on a variable's value. */
static bool is_unshared(const operand *of) {
    return of->valued_count > 0;
}

/* Neither a key nor a bound picks its rows, though they pass or fail by the valuation. That they
 * differ from an outer value is true of nearly all, and so found at once. */
static bool tries_each_row(const match *of) {
    const condition *rest = of->rest;
    if (!rest || of->relation->key_width || variables_empty(&rest->depends.free))
        return false;
    variable_set outer = rest->depends.free;
    for (size_t i = 0; i < of->variable_count; i++)
        variables_remove(&outer, of->variables[i]);
    if (rest->kind == CONDITION_TEST) {
        const formula *test = rest->test->kind == FORMULA_NOT ? rest->test->parts[0] : rest->test;
        if (test->kind == FORMULA_COMPARE &&
            test->compare.comparison == (test == rest->test ? NOT_EQUAL : EQUAL))
            return false;
    }
    return !variables_empty(&outer);
}

/* It may hold at time points that have no row of the valuation's. */
static bool is_frequent(const operand *of) {
    return of && (!of->at_points->needs_row || !of->valued_count);
}

/* Its value turns on the very next time points, or on one exact distance, so stretches are short.
 */
static bool changes_often(const window *of) {
    interval distance = of->form.interval;
    if (of->form.strict)
        return true;
    return distance.low &&
           (is_frequent(of->breach) ||
            ((of->breach || distance.low == distance.high) && is_frequent(of->goal)));
}

const char *cost_warning(const operand *of) {
    const leaf *leaves = of->leaves.items;
    bool has_key = of->at_points->needs_row && of->leaves.count &&
                   leaves->condition->kind == CONDITION_MATCH &&
                   leaves->condition->match.relation->key_width;
    bool has_one_point = of->window->form.strict;
    for (size_t i = 0; is_unshared(of) && !has_key && !has_one_point && i < of->leaves.count; i++) {
        const condition *part = leaves[i].condition;
        if (part->kind == CONDITION_MATCH && tries_each_row(&part->match))
            return "cost is unbounded: no argument ties these events to a valuation, so each is "
                   "checked against every valuation in its window";
        if (part->kind == CONDITION_WINDOW && changes_often(part->window))
            return "cost is unbounded: a window inside it can change at every time point and gap, "
                   "so it may be evaluated at each of them for every valuation";
    }
    return NULL;
}
