/* Quantifiers without guards, and measures -> queries. */
#include "planner/compile.h"
#include "planner/state.h"
#include "tuning/tuning.h"

void reads_add(planner *planner, query_reads *reads, const condition *added) {
    *(const condition **)vector_push(planner->heap, &reads->conditions, sizeof(condition *)) =
        added;
    variables_join(&reads->computed, &added->depends.computed);
}

static condition *reading_condition(planner *planner, condition_kind kind, const query_reads *reads,
                                    const variable_set *free) {
    condition *made = heap_alloc(planner->heap, sizeof *made);
    *made = (condition){.kind = kind,
                        .is_temporal = true,
                        .reads = reads->conditions,
                        .depends = {*free, *free, reads->computed, .rows = ROWS_HELP | ROWS_HURT}};
    variables_intersect(&made->depends.computed, free);
    return made;
}

const condition *query_condition(planner *planner, const query *planned, const query_reads *reads,
                                 const variable_set *free) {
    condition *made = reading_condition(planner, CONDITION_SUPPLIED, reads, free);
    made->query = planned;
    return made;
}

const condition *plan_at_point(planner *planner, const formula *source, query_reads *reads) {
    if (formula_is_constant(source, TRUTH_TRUE))
        return NULL;
    const condition *made =
        compile_at_point(&planner->plan->relations, planner->builder,
                         plan_formula(planner, source, &(setting){0}, MAY_BE_EITHER));
    reads_add(planner, reads, made);
    return made;
}

/* Returns false if a row's key does not tell whose solution it may give. */
static bool add_drivers(planner *planner, const supplier *of, const variable_set *free,
                        vector *drivers) {
    const supply_step *first = of->steps;
    for (size_t i = 0; first->kind == STEP_UNION && i < first->count; i++)
        if (!add_drivers(planner, &first->suppliers[i], free, drivers))
            return false;
    if (first->kind != STEP_ROWS)
        return first->kind == STEP_UNION;
    variable_set keyed = match_key_variables(&first->condition->match);
    *(const supply_step **)vector_push(planner->heap, drivers, sizeof(supply_step *)) = first;
    return variables_within(free, &keyed);
}

static void plan_drivers(planner *planner, measurement *made, const variable_set *free) {
    bool is_indexable = !made->is_distinct || made->kind == MEASURE_COUNT;
    if (made->window->form.instant || !is_indexable ||
        !add_drivers(planner, &made->query->supplier, free, &made->drivers))
        made->drivers.count = 0;
    for (size_t i = 0; i < made->drivers.count; i++)
        ((const supply_step **)made->drivers.items)[i]->condition->match.relation->drives_views =
            true;
    planner->plan->has_sliding_views |= made->kind == MEASURE_MEDIAN && made->drivers.count;
}

/* An aggregate of the values that ONCE or EVENTUALLY supplies takes the distinct ones in that
 * window. */
static bool takes_distinct_values(const formula *source) {
    const formula *body = source->parts[0];
    return source->window.form.instant && body->kind == FORMULA_WINDOW && body->count == 1 &&
           !body->window.form.strict &&
           (source->count == 1 || source->window.measure->kind == MEASURE_COUNT);
}

/* Of the rows whose columns give the term its value. */
static void keep_only_extremes(const measurement *of) {
    const vector *leaves = &of->window->goal->leaves;
    for (size_t i = 0; i < leaves->count; i++) {
        leaf *each = (leaf *)leaves->items + i;
        const match *rows = &each->condition->match;
        if (each->keeping != KEEP_NEAREST || rows->rest || rows->bound)
            continue;
        variable_set told = variables_of(rows->variables, rows->variable_count);
        if (variables_within(&of->term->free, &told))
            each->keeping = KEEP_EXTREME;
    }
}

static void plan_aggregate(planner *planner, const formula *source, measurement *made) {
    bool is_distinct = takes_distinct_values(source);
    bool is_extreme = made->kind == MEASURE_MIN || made->kind == MEASURE_MAX;
    const formula *ranging = is_distinct ? source->parts[0] : source;
    window *range =
        window_new(planner, WINDOW_AGGREGATE, ranging->window.form, measure_name(made->kind));
    query_reads reads = {0};
    query *solutions =
        plan_solutions(planner, ranging->parts[0], &source->bound, !range->form.instant, &reads);
    if (made->kind != MEASURE_COUNT) {
        made->term = source->window.measure->term;
        made->measures = plan_measures(planner, source, &reads);
        variables_join(&reads.computed, &made->term->free);
    }
    solutions->keeps_nearest = (is_distinct || is_extreme) && !made->measures.count &&
                               !solutions->body && supplier_only_lists_rows(&solutions->supplier);
    range->goal = plan_query_operand(planner, range,
                                     query_condition(planner, solutions, &reads, &source->free),
                                     reads.needs_points);
    range->measurement = made;
    window_finish(planner, range);
    made->window = range;
    made->query = solutions;
    made->is_distinct = is_distinct && !is_extreme;
    plan_drivers(planner, made, &source->free);
    plan_aggregate_of_members(planner, made);
    if (is_extreme)
        keep_only_extremes(made);
}

static const measurement *plan_measure(planner *planner, const formula *source) {
    const measurement *known = planned_before(planner, source, &(variable_set){0});
    if (known)
        return known;
    const measure *written = source->window.measure;
    measurement *made = heap_alloc(planner->heap, sizeof *made);
    made->kind = written->kind;
    made->variable = written->variable;
    made->place = rule_variable(planner->builder->rule, written->variable)->place;
    if (written->body)
        plan_aggregate(planner, source, made);
    remember_planned(planner, source, &(variable_set){0}, made);
    return made;
}

measurements plan_measures(planner *planner, const formula *owner, query_reads *reads) {
    measurements all = {owner->count - 1,
                        heap_alloc(planner->heap, (owner->count - 1) * sizeof(measurement *))};
    for (size_t i = 0; i < all.count; i++) {
        const window *range = (all.list[i] = plan_measure(planner, owner->parts[1 + i]))->window;
        if (range)
            reads_add(planner, reads, condition_window(planner->heap, range, &range->depends));
    }
    return all;
}

static const formula *query_formula(planner *planner, const formula *source,
                                    const condition *planned) {
    formula *made = formula_constant(planner->builder, TRUTH_UNKNOWN);
    *made = (formula){
        .kind = FORMULA_QUERY, .temporal = true, .query = {source, planned}, .free = source->free};
    return made;
}

static const formula *plan_measured(planner *planner, const formula *source) {
    query_reads reads = {0};
    measured *planned = heap_alloc(planner->heap, sizeof *planned);
    planned->measures = plan_measures(planner, source, &reads);
    planned->body = plan_at_point(planner, source->parts[0], &reads);
    planned->comparison = source->parts[0]->kind == FORMULA_COMPARE ? source->parts[0] : NULL;
    const measurement *first = planned->measures.list[0];
    planned->is_steady = planned->comparison && planned->measures.count == 1 &&
                         first->drivers.count && first->window->goal->variable_count &&
                         rows_tell_all(first) && is_on(MEASURE_STRETCHES);
    condition *made = reading_condition(planner, CONDITION_MEASURED, &reads, &source->free);
    made->measured = planned;
    return query_formula(planner, source, made);
}

/* Which events a time point must have for the formula to be true there, whatever their fields. */
static const formula *needed_events_of(builder *builder, const formula *source) {
    if (source->kind == FORMULA_ATOM)
        return formula_any_tuple(builder, source->atom.event);
    if (formula_binds(source))
        return needed_events_of(builder, source->parts[0]);
    bool is_list = source->kind == FORMULA_AND || source->kind == FORMULA_OR;
    const formula *needed = formula_constant(builder, truth_of(source->kind != FORMULA_OR));
    for (size_t i = 0; is_list && i < source->count; i++)
        needed = formula_join(builder, source->kind, needed,
                              needed_events_of(builder, source->parts[i]));
    return needed;
}

/* What the time point's events decide alone stays outside the query, where the router sees it. */
static const formula *plan_supplied(planner *planner, const formula *source) {
    builder *builder = planner->builder;
    const formula *body = source->parts[0];
    const formula *const *parts = body->kind == FORMULA_AND ? body->parts : source->parts;
    const formula *inside = formula_constant(builder, TRUTH_TRUE);
    const formula *outside = inside;
    for (size_t i = 0; i < (body->kind == FORMULA_AND ? body->count : 1); i++) {
        bool stays_out =
            formula_is_plain(parts[i]) && !variables_meet(&parts[i]->free, &source->bound);
        const formula **side = stays_out ? &outside : &inside;
        *side = formula_join(builder, FORMULA_AND, *side, parts[i]);
    }
    query_reads reads = {0};
    const query *planned = plan_solutions(planner, inside, &source->bound, false, &reads);
    const formula *rest =
        query_formula(planner, source, query_condition(planner, planned, &reads, &source->free));
    outside = formula_join(builder, FORMULA_AND, outside, needed_events_of(builder, inside));
    return formula_join(builder, FORMULA_AND, outside, rest);
}

const formula *plan_query(planner *planner, const formula *source) {
    if (source->kind == FORMULA_DERIVED)
        return query_formula(planner, source, plan_derived_use(planner, source, &source->free));
    return (source->kind == FORMULA_SUPPLIED ? plan_supplied : plan_measured)(planner, source);
}
