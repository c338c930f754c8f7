/* Temporal operators over events -> semi-joins, anti-joins, and the pair for UNTIL and SINCE. */
#include "planner/operators/chain.h"

#include "tuning/tuning.h"

static size_t count_tests(const condition *in) {
    size_t count = in->kind == CONDITION_TEST;
    for (size_t i = 0; i < in->count; i++)
        count += count_tests(in->parts[i]);
    return count;
}

/* The window in a rest that has nothing else but tests beside it; else NULL. */
static const condition *only_window(const condition *rest) {
    rest = condition_without_tests(rest);
    return rest->kind == CONDITION_WINDOW ? rest : NULL;
}

static const match *plain_match(const operand *of) {
    return of->at_gaps ? NULL : of->only_match;
}

/* Whether the search keeps only the best rows of the window, which no operator does. */
static bool keeps_best_rows(const window *of, const match *rows) {
    return rows && rows->bound && window_looks_back_endlessly(of);
}

/* Of an operand that is a plain match and tests of outer variables, the match. Such tests are false
 * at all time points and in all gaps, or in none. */
static const match *match_beside_tests(const operand *of) {
    const condition *rows = condition_without_tests(of->at_points);
    return rows != of->at_points && rows->kind == CONDITION_MATCH && !rows->is_negated &&
                   !rows->match.rest && of->at_gaps && is_tests(of->at_gaps) &&
                   count_tests(of->at_gaps) == count_tests(of->at_points)
               ? &rows->match
               : NULL;
}

/* A match's rows as anchors. Returns false unless a row tells all that the window reads. */
static bool anchor_at_rows(column_operator *model, const match *of) {
    const dependence *reads = &model->window->depends;
    variable_set told = {0};
    model->relation = of->relation;
    model->width = model->variable_count = of->relation->width;
    if (model->width > MOST_COLUMNS)
        return false;
    size_t first_payload = model->width - of->variable_count;
    for (size_t i = 0; i < model->width; i++) {
        /* 2 and 2.0 are one key, but differ in arithmetic. */
        bool is_key = i < of->relation->key_width && of->key[i]->kind == TERM_VARIABLE &&
                      !variables_have(&reads->computed, of->key[i]->variable);
        model->variables[i] = i >= first_payload ? of->variables[i - first_payload]
                              : is_key           ? of->key[i]->variable
                                                 : NO_VARIABLE;
        if (model->variables[i] != NO_VARIABLE)
            variables_add(&told, model->variables[i]);
    }
    return variables_within(&reads->free, &told);
}

static column_operator *plan_semi_join(chain *to, column_operator model, const match *rows) {
    const condition *inner = rows && rows->rest ? only_window(rows->rest) : NULL;
    column_operator *deriving = NULL;
    if (inner) {
        column_operator of_rows = {
            .rule = model.rule, .window = inner->window, .wanted = !inner->is_negated};
        if (is_endless(model.window) || is_endless(inner->window) ||
            !anchor_at_rows(&of_rows, rows) || !(deriving = plan_window_operators(to, of_rows)))
            return NULL;
        model.width += !model.relation;
    }
    model.rows_from = deriving;
    model.needed_rows = 1;
    column_operator *made = add_operator(to, model, OPERATOR_SEMI_JOIN, rows);
    if (deriving)
        deriving->feeds = made;
    return made;
}

/* A window with a breach is true by its nearest goal, and false by its nearest breach. If it starts
 * later than its anchor, a breach before that makes it false whatever the gaps. */
static column_operator *plan_nearest(chain *to, column_operator model) {
    const window *of = model.window;
    const match *ending = plain_match(model.wanted ? of->goal : of->breach);
    const match *other = plain_match(model.wanted ? of->breach : of->goal);
    if (!ending || !other || ending->bound ||
        (model.wanted ? of->form.weak : of->form.interval.low > 0) || keeps_best_rows(of, other))
        return NULL;
    column_operator *nearest = add_operator(to, model, OPERATOR_NEAREST, ending);
    model.anchors_from = nearest;
    column_operator *between = nearest ? add_operator(to, model, OPERATOR_BETWEEN, other) : NULL;
    if (between)
        nearest->feeds = between;
    return between;
}

static bool is_bare(const condition *checked) {
    return checked->kind == CONDITION_MATCH && !checked->is_negated && !checked->match.rest &&
           checked->match.relation->width == checked->match.relation->key_width;
}

static bool have_equal_keys(const match *a, const match *b) {
    bool are_equal = a->relation->key_width == b->relation->key_width;
    for (size_t i = 0; are_equal && i < a->relation->key_width; i++)
        are_equal = a->key[i]->kind == TERM_VARIABLE && b->key[i]->kind == TERM_VARIABLE &&
                    a->key[i]->variable == b->key[i]->variable;
    return are_equal;
}

/* Of an operand that is an OR of events with one key: lists them in the model, and returns the
 * first. Else NULL. */
static const match *list_alternatives(column_operator *model, const operand *of) {
    const condition *any = of->at_points;
    if (of->at_gaps || any->kind != CONDITION_ANY || any->count > MOST_ALTERNATIVE_ROWS)
        return NULL;
    for (size_t i = 0; i < any->count; i++) {
        const match *each = model->alternatives[i] = &any->parts[i]->match;
        if (!is_bare(any->parts[i]) || each->relation->width >= MOST_COLUMNS)
            return NULL;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (model->alternatives[earlier]->relation == each->relation ||
                !have_equal_keys(model->alternatives[earlier], each))
                return NULL;
    }
    model->alternative_count = any->count;
    return uses(ALTERNATIVE_ROWS) ? model->alternatives[0] : NULL;
}

static bool is_plain_from_anchor(const window *of) {
    return of->kind == WINDOW_OPERATOR && !of->breach && !of->form.strict && !of->form.weak &&
           !of->form.interval.low && !is_endless(of);
}

/* ONCE[0,a] EVENTUALLY[0,b] f holds just if f does from a before the anchor to b after it: the
 * inner window can start at an earlier f itself, and for a later f at the anchor. Returns the inner
 * window of such a pair, in either order; else NULL. */
static const window *opposite_window(const window *outer) {
    const condition *goal = outer->goal->at_points;
    return goal->kind == CONDITION_WINDOW && !goal->is_negated && !outer->goal->at_gaps &&
                   is_plain_from_anchor(outer) && is_plain_from_anchor(goal->window) &&
                   goal->window->form.past != outer->form.past && uses(TWO_SIDED_WINDOWS)
               ? goal->window
               : NULL;
}

static column_operator *plan_anti_join(chain *to, column_operator model) {
    model.opposite = model.relation ? NULL : opposite_window(model.window);
    const operand *goal = (model.opposite ? model.opposite : model.window)->goal;
    const match *rows = plain_match(goal) ? plain_match(goal) : list_alternatives(&model, goal);
    /* The search tests a row once for all anchors of an outer window, and an operator for each. */
    return keeps_best_rows(model.window, rows) || (model.opposite && rows && rows->rest)
               ? NULL
               : add_operator(to, model, OPERATOR_ANTI_JOIN, rows);
}

column_operator *plan_window_operators(chain *to, column_operator model) {
    const window *of = model.window;
    if (of->kind != WINDOW_OPERATOR || of->form.strict)
        return NULL;
    if (of->breach)
        return plan_nearest(to, model);
    if (of->form.weak)
        return NULL;
    if (!model.wanted)
        return plan_anti_join(to, model);
    const match *goal = plain_match(of->goal);
    if (!goal && (goal = match_beside_tests(of->goal)))
        model.anchor_tests = of->goal->at_points;
    return !goal || keeps_best_rows(of, goal) ? NULL : plan_semi_join(to, model, goal);
}
