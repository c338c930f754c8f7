#include "explain/cost.h"

#include "plan/query.h"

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

static bool starts_with_key(const operand *of) {
    return of->at_points->needs_row && operand_leading_match(of);
}

/* The operand's next window from a place on, unless a keyed event comes first; NULL for none. */
static const window *next_bare_window(const operand *of, size_t *place) {
    while (of && !starts_with_key(of) && *place < of->leaves.count) {
        const condition *part = ((const leaf *)of->leaves.items)[(*place)++].condition;
        if (part->kind == CONDITION_WINDOW && part->window->kind == WINDOW_OPERATOR)
            return part->window;
    }
    return NULL;
}

static bool has_bare_window(const operand *of) {
    return next_bare_window(of, &(size_t){0});
}

static bool has_frequent_inner_goal(const operand *of) {
    size_t place = 0;
    for (const window *inner; (inner = next_bare_window(of, &place));)
        if (is_frequent(inner->goal))
            return true;
    return false;
}

/* Each frequent goal in one operand moves the place up to which the other must be searched. */
static bool has_windows_in_both_operands(const window *of) {
    return has_bare_window(of->goal) && has_bare_window(of->breach) &&
           (has_frequent_inner_goal(of->goal) || has_frequent_inner_goal(of->breach));
}

/* Its verdicts stay open, and each is woken as the gaps in the inner window close. */
static bool waits_on_every_gap(const operand *of) {
    const window *outer = of->window;
    return !outer->form.past && outer->form.interval.high == TIME_INFINITE &&
           outer->harmful == TRUTH_TRUE && of->depends.rows == ROWS_HURT && has_bare_window(of);
}

/* Whether it starts with rows that no key or bound narrows, or with every time point. */
static bool starts_without_key(const supplier *checked) {
    const supply_step *first = checked->steps;
    for (size_t i = 0; checked->count && i < first->count; i++)
        if (first->kind == STEP_UNION && starts_without_key(&first->suppliers[i]))
            return true;
    return checked->count && first->kind == STEP_ROWS &&
           !first->condition->match.relation->key_width && !first->condition->match.bound;
}

static const char *supplier_cost_warning(const window *of, bool is_member_goal) {
    if (starts_without_key(&of->goal->at_points->query->supplier))
        return "cost is unbounded: no argument ties these events to a valuation, so each verdict "
               "goes through all of them";
    return window_looks_back_endlessly(of) && !is_member_goal
               ? "cost grows with a key's events: each verdict reads all that are kept"
               : NULL;
}

static const char *query_cost_warning(const window *of, bool is_member_goal) {
    if (of->form.instant || of->form.strict)
        return NULL;
    if (of->kind == WINDOW_SUPPLIER)
        return supplier_cost_warning(of, is_member_goal);
    const supplier *rows = &of->goal->at_points->query->supplier;
    return of->measurement->drivers.count ? NULL
           : starts_without_key(rows)
               ? "cost is unbounded: no argument ties these events to a valuation, and each "
                 "verdict reads its whole window anew"
               : "cost grows with a key's events: each verdict reads its window anew";
}

const char *cost_warning(const operand *of, bool is_member_goal) {
    if (of->window->kind != WINDOW_OPERATOR)
        return query_cost_warning(of->window, is_member_goal);
    const leaf *leaves = of->leaves.items;
    const window *outer = of->window;
    bool has_one_point = outer->form.strict;
    if (!is_unshared(of) || starts_with_key(of) || has_one_point)
        return NULL;
    for (size_t i = 0; i < of->leaves.count; i++) {
        const condition *part = leaves[i].condition;
        if (part->kind == CONDITION_MATCH && tries_each_row(&part->match))
            return "cost is unbounded: no argument ties these events to a valuation, so each is "
                   "checked against every valuation in its window";
        if (part->kind == CONDITION_WINDOW && part->window->kind == WINDOW_OPERATOR &&
            changes_often(part->window))
            return "cost is unbounded: a window inside it can change at every time point and gap, "
                   "so it may be evaluated at each of them for every valuation";
    }
    bool is_first_unshared = of == outer->goal || !is_unshared(outer->goal);
    if (is_first_unshared && has_windows_in_both_operands(outer))
        return "cost can be high: both its sides have windows, and one turns on "
               "events without a key, so the other may be searched again at each of them";
    if (waits_on_every_gap(of))
        return "cost can be high amid disorder: it has no end, so each open verdict is evaluated "
               "again as the gaps in the window inside it close";
    return NULL;
}
