/* Aggregates over the rows of a key -> a semi-join for a count's threshold, or else an operator for
 * each aggregate. */
#include "planner/operators/chain.h"

#include "tuning/tuning.h"

/* A row that comes late is tried for each open anchor in its reach, up to so many times. */
enum { MOST_NEEDED_ROWS = 128 };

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

column_operator *plan_measured_operators(chain *to, column_operator model) {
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

/* ---- Rules that name an aggregate's result ---- */

typedef struct {
    heap *heap;
    vector measures;  /* const measurement * */
    vector equations; /* const supply_step * */
    variable_set bound;
} sole_solution;

/* The operators bind all measures first, so no variable may serve twice. */
static bool binds_anew(sole_solution *in, variable added) {
    bool is_new = !variables_have(&in->bound, added);
    variables_add(&in->bound, added);
    return is_new;
}

/* Returns false unless the supplier only measures and then equates, and so has one solution. An
 * equation before all measures would warn of its faults also for verdicts that stay open. */
static bool add_steps(sole_solution *to, const supplier *from) {
    for (size_t place = 0; place < from->count; place++) {
        const supply_step *step = &from->steps[place];
        bool is_taken = step->kind == STEP_MEASURES;
        if (step->kind == STEP_UNION) {
            is_taken = step->count == 1 && add_steps(to, step->suppliers);
        } else if (step->kind == STEP_EQUATION) {
            is_taken = to->measures.count && binds_anew(to, *step->variables);
            *(const supply_step **)vector_push(to->heap, &to->equations, sizeof(void *)) = step;
        }
        for (size_t i = 0; i < step->measures.count; i++) {
            is_taken &= binds_anew(to, step->measures.list[i]->variable);
            *(const measurement **)vector_push(to->heap, &to->measures, sizeof(void *)) =
                step->measures.list[i];
        }
        if (!is_taken)
            return false;
    }
    return true;
}

column_operator *plan_listing_operators(chain *to, column_operator model) {
    const query *listed = model.window->goal->at_points->query;
    sole_solution solution = {.heap = to->heap};
    if ((listed->body && !is_tests(listed->body)) || !add_steps(&solution, &listed->supplier) ||
        model.variable_count + listed->variable_count > MOST_COLUMNS || !uses(NAMED_AGGREGATES))
        return NULL;
    measured *all = heap_alloc(to->heap, sizeof *all);
    *all = (measured){{solution.measures.count, solution.measures.items}, .body = listed->body};
    model.measured = all;
    model.equations = solution.equations;
    return plan_aggregates(to, model);
}
