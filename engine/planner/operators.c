/* Which rules are run by operators over columns, and by which; see plan/operator.h. */
#include "planner/planner.h"

#include "tuning/tuning.h"

enum {
    /* A row that comes late is tried for each open anchor in its reach, up to so many times. */
    MOST_NEEDED_ROWS = 128,
    /* Each operator has rows of its own and takes a turn in each epoch. Beyond these numbers, the
     * search gains more by its shared stores and its index of rules. */
    MOST_READERS = 6,
    MOST_OPERATORS = 32
};

/* The operators of one rule, each after those that feed it. */
typedef struct {
    heap *heap;
    vector made; /* column_operator * */
} chain;

static bool is_tests(const condition *checked) {
    for (size_t i = 0; i < checked->count; i++)
        if (!is_tests(checked->parts[i]))
            return false;
    return checked->count || checked->kind == CONDITION_TEST;
}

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

static bool find_column(const variable *variables, size_t count, const term *wanted,
                        uint32_t *column) {
    for (*column = 0; wanted->kind == TERM_VARIABLE && *column < count; ++*column)
        if (variables[*column] == wanted->variable)
            return true;
    return false;
}

static bool is_endless(const window *of) {
    return of->form.interval.high == TIME_INFINITE;
}

static reach reach_with(const window *of) {
    floe_time length = of->form.interval.high;
    return (reach){time_add(of->inside.back, of->form.past ? length : 0),
                   time_add(of->inside.ahead, of->form.past ? 0 : length), 0};
}

static unsigned round_after(const column_operator *feeder) {
    return feeder ? feeder->round + 1 : 0;
}

/* Adds a copy of the model, over the match's rows. Returns NULL if its anchors do not give the key.
 */
static column_operator *add_operator(chain *to, column_operator model, operator_kind kind,
                                     const match *rows) {
    if (!rows || rows->relation->width > MOST_COLUMNS ||
        (rows->rest && !model.rows_from && !is_tests(rows->rest)))
        return NULL;
    for (size_t i = 0; i < rows->relation->key_width; i++)
        if (!find_column(model.variables, model.variable_count, rows->key[i],
                         &model.key_columns[i]))
            return NULL;
    model.kind = kind;
    model.rows = rows;
    model.tests = rows->rest && rows->rest->kind != CONDITION_WINDOW ? rows->rest : NULL;
    model.round = round_after(model.rows_from ? model.rows_from : model.anchors_from);
    model.reach = reach_with(model.window);
    column_operator *made = memcpy(heap_alloc(to->heap, sizeof model), &model, sizeof model);
    *(column_operator **)vector_push(to->heap, &to->made, sizeof(column_operator *)) = made;
    return made;
}

static const match *plain_match(const operand *of) {
    return of->at_gaps ? NULL : of->only_match;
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

static column_operator *plan_window_operators(chain *to, column_operator model);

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
        (model.wanted ? of->form.weak : of->form.interval.low > 0) ||
        (other->bound && window_looks_back_endlessly(of)))
        return NULL;
    column_operator *nearest = add_operator(to, model, OPERATOR_NEAREST, ending);
    model.anchors_from = nearest;
    column_operator *between = nearest ? add_operator(to, model, OPERATOR_BETWEEN, other) : NULL;
    if (between)
        nearest->feeds = between;
    return between;
}

/* Returns the last of the operators, or NULL if the window has none. */
static column_operator *plan_window_operators(chain *to, column_operator model) {
    const window *of = model.window;
    const match *goal = plain_match(of->goal);
    if (of->kind != WINDOW_OPERATOR || of->form.strict)
        return NULL;
    if (of->breach)
        return plan_nearest(to, model);
    if (!goal && model.wanted && (goal = match_beside_tests(of->goal)))
        model.anchor_tests = of->goal->at_points;
    /* The search keeps only the best rows of such a window. */
    if (!goal || of->form.weak || (goal->bound && window_looks_back_endlessly(of)))
        return NULL;
    return model.wanted ? plan_semi_join(to, model, goal)
                        : add_operator(to, model, OPERATOR_ANTI_JOIN, goal);
}

/* For a comparison that more rows can give the wanted value. Only a COUNT that is ordered against a
 * constant gets that value in no other way. */
static column_operator *plan_threshold(chain *to, column_operator model, bounded_side side) {
    if (side.aggregate->kind != MEASURE_COUNT || side.how == EQUAL || side.how == NOT_EQUAL ||
        side.other->kind != TERM_CONSTANT || !value_is_number(&side.other->constant))
        return NULL;
    int64_t needed = bound_least_count(&(bound_goal){side.other->constant, side_is_strict(side)});
    model.needed_rows = (uint32_t)needed;
    model.counts_values = side.aggregate->is_distinct && needed > 1;
    return needed < 1 || needed > MOST_NEEDED_ROWS
               ? NULL
               : add_operator(to, model, OPERATOR_SEMI_JOIN, measurement_rows(side.aggregate));
}

/* Makes the model that of one of its aggregates. Returns false if no operator can find that. */
static bool choose_measure(column_operator *model, uint32_t measure) {
    const measurement *aggregate = model->measured->measures.list[measure];
    const match *rows = aggregate->window ? measurement_rows(aggregate) : NULL;
    model->window = aggregate->window;
    model->measure = measure;
    return rows && !aggregate->window->form.instant &&
           !(aggregate->query->keeps_nearest && is_endless(aggregate->window)) &&
           (!aggregate->term || find_column(rows->variables, rows->variable_count, aggregate->term,
                                            &model->measured_column));
}

static bool have_equal_ranges(const window_form *a, const window_form *b) {
    return a->past == b->past && a->interval.low == b->interval.low &&
           a->interval.high == b->interval.high;
}

static column_operator *plan_aggregates(chain *to, column_operator model) {
    const measurements *all = &model.measured->measures;
    column_operator *last = NULL;
    for (uint32_t i = 0; i < all->count; i++, model.width++) {
        if (model.width > MOST_COLUMNS || !choose_measure(&model, i) || all->list[i]->is_distinct ||
            !have_equal_ranges(&model.window->form, &all->list[0]->window->form))
            return NULL;
        model.anchors_from = last;
        column_operator *added =
            add_operator(to, model, OPERATOR_AGGREGATE, measurement_rows(all->list[i]));
        if (!added)
            return NULL;
        if (last)
            last->feeds = added;
        last = added;
    }
    return last;
}

static column_operator *plan_measured_operator(chain *to, column_operator model) {
    const condition *goal = model.window->goal->at_points;
    const measured *of = model.measured = goal->kind == CONDITION_MEASURED ? goal->measured : NULL;
    if (!of || !of->body || !is_tests(of->body) || !choose_measure(&model, 0))
        return NULL;
    for (size_t is_right = 0; of->comparison && of->measures.count == 1 && is_right < 2;
         is_right++) {
        bounded_side side = measured_side(of, is_right);
        if (side.aggregate && comparison_holds(side.how, 1) == model.wanted)
            return plan_threshold(to, model, side);
    }
    return plan_aggregates(to, model);
}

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
    if (!(model.window->kind == WINDOW_INSTANT ? plan_measured_operator
                                               : plan_window_operators)(&made, model))
        made.made.count = 0;
    return made.made;
}

static column_operator *link_of(const vector *chain, size_t place) {
    return ((column_operator *const *)chain->items)[place];
}

static bool shares_much(const vector *chain, const unsigned *readers) {
    for (size_t i = 0; i < chain->count; i++)
        if (readers[link_of(chain, i)->rows->relation->id] > MOST_READERS)
            return true;
    return false;
}

static void adopt_chain(plan *plan, heap *heap, rule_plan *rule, const vector *chain) {
    for (size_t i = 0; i < chain->count; i++) {
        column_operator *added = link_of(chain, i);
        added->id = (uint32_t)plan->operators.count;
        *(column_operator **)vector_push(heap, &plan->operators, sizeof(column_operator *)) = added;
        if (!added->relation && !added->anchors_from)
            rule->root_operator = added;
        for (operator_input input = 0; input < OPERATOR_INPUTS; input++)
            if (input_is_routed(added, input) && input_relation(added, input))
                ((relation *)input_relation(added, input))->inputs |= (uint64_t)1
                                                                      << input_number(added, input);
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
            readers[link_of(&chains[rule], i)->rows->relation->id]++;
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
