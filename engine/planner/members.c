/* Supplying windows -> memberships; see plan/query.h.
 *
 * A membership adds no relation and no window to the plan. A SINCE that supplies values is also
 * in its query's body, as an operator, and the membership reads that operator's breach. */
#include "planner/state.h"

/* Whether a time point's solutions follow from its own message. */
static bool reads_one_message(const supplier *checked) {
    for (size_t place = 0; place < checked->count; place++) {
        const supply_step *step = &checked->steps[place];
        if (step->kind == STEP_WINDOW || step->kind == STEP_FILTER || step->kind == STEP_DERIVED)
            return false;
        for (size_t i = 0; i < step->measures.count; i++)
            if (step->measures.list[i]->window)
                return false;
        for (size_t i = 0; i < step->count; i++)
            if (!reads_one_message(&step->suppliers[i]))
                return false;
    }
    return true;
}

/* For a condition that needs a row. */
static void add_endings(heap *heap, const condition *breach, vector *endings) {
    if (breach->kind == CONDITION_MATCH) {
        breach->match.relation->ends_members = true;
        *(const match **)vector_push(heap, endings, sizeof(match *)) = &breach->match;
    }
    for (size_t i = 0; i < breach->count; i++) {
        if (!breach->parts[i]->needs_row)
            continue;
        add_endings(heap, breach->parts[i], endings);
        if (breach->kind == CONDITION_ALL)
            return;
    }
}

static membership *membership_new(planner *planner, const window *of, const variable_set *key) {
    const query *goal = of->goal->at_points->query;
    membership *made = heap_alloc(planner->heap, sizeof *made);
    *made = (membership){of, .goal = &goal->supplier, .variable_count = goal->variable_count,
                         .variables = goal->variables};
    made->key = variables_list(planner->heap, key, &made->key_count);
    planner->plan->has_sliding_views = true;
    return made;
}

/* The operator that stands for the same formula, if the body has one. */
static const window *operator_of(const planner *planner, const formula *source) {
    const formula *planned = planned_before(planner, source, &(variable_set){0});
    return planned ? planned->window.planned : NULL;
}

static membership *plan_membership(planner *planner, const supplying_window *of) {
    if (!reads_one_message(&of->planned->goal->at_points->query->supplier))
        return NULL;
    if (of->source->count == 1)
        return membership_new(planner, of->planned, &of->key);
    const window *same = operator_of(planner, of->source);
    const operand *breach = same && same->form.past ? same->breach : NULL;
    if (!breach || breach->at_gaps || breach->at_points->is_temporal)
        return NULL;
    bool ends_all = !variables_meet(&breach->depends.free, &of->supplied);
    if (!ends_all && !breach->at_points->needs_row)
        return NULL;
    membership *made = membership_new(planner, of->planned, &of->key);
    made->breach = breach;
    made->previous = of->previous;
    if (!ends_all)
        add_endings(planner->heap, breach->at_points, &made->endings);
    if (window_looks_back_endlessly(of->planned))
        operand_end_rows(of->planned->goal, breach);
    return made;
}

static bool is_plain_rows(const operand *of) {
    return !of || (of->at_points->needs_row && !of->at_points->is_temporal);
}

/* Whether a proof's stretch also holds for the time points that are yet to come into it. */
static bool has_lasting_stretches(const condition *part) {
    return part->kind == CONDITION_WINDOW && is_plain_rows(part->window->goal) &&
           is_plain_rows(part->window->breach);
}

/* The body of a query that has a membership as its last step, sorted into what is left of it. */
typedef struct {
    heap *heap;
    const window *same; /* the membership, as an operator */
    variable_set supplied, told;
    vector rest, filters; /* const condition * */
} body_sorter;

static void sort_body(body_sorter *by, const condition *part) {
    for (size_t i = 0; part->kind == CONDITION_ALL && i < part->count; i++)
        sort_body(by, part->parts[i]);
    bool is_told = variables_within(&part->depends.free, &by->told);
    bool is_in_goal = part->kind == CONDITION_TEST && is_told &&
                      variables_meet(&part->depends.free, &by->supplied);
    if (part->kind == CONDITION_ALL || is_in_goal ||
        (part->kind == CONDITION_WINDOW && !part->is_negated && part->window == by->same))
        return;
    *(const condition **)vector_push(by->heap, &by->rest, sizeof(condition *)) = part;
    if (is_told && has_lasting_stretches(part))
        *(const condition **)vector_push(by->heap, &by->filters, sizeof(condition *)) = part;
}

static const condition *all_of(heap *heap, vector *parts) {
    const condition *made =
        parts->count ? condition_list(heap, CONDITION_ALL, parts->items, parts->count) : NULL;
    vector_free(heap, parts, sizeof(condition *));
    return made;
}

/* Its members need no test of what makes them members. */
static void shorten_body(planner *planner, query *of, const supplying_window *step,
                         membership *members) {
    body_sorter by = {planner->heap, operator_of(planner, step->outer_source), step->supplied,
                      .told = step->key};
    variables_join(&by.told, &step->supplied);
    sort_body(&by, of->body);
    of->body = all_of(planner->heap, &by.rest);
    members->filter = all_of(planner->heap, &by.filters);
}

static bool is_last_step(const query *of, const window *checked) {
    const supply_step *last = of->supplier.steps + of->supplier.count - 1;
    return last->kind == STEP_WINDOW && last->condition->window == checked;
}

void plan_memberships(planner *planner, query *of, size_t first) {
    for (size_t i = first; i < planner->supplying_windows.count; i++) {
        const supplying_window *each =
            (const supplying_window *)planner->supplying_windows.items + i;
        membership *made = plan_membership(planner, each);
        window *outer = each->previous ? each->previous : each->planned;
        outer->membership = made;
        if (made && membership_is_exact(made) && of->body && is_last_step(of, outer))
            shorten_body(planner, of, each, made);
    }
    planner->supplying_windows.count = first;
}

static membership *members_of_aggregate(planner *planner, const measurement *of) {
    const supplier *solutions = &of->query->supplier;
    if (of->is_distinct)
        return !of->drivers.count && reads_one_message(solutions)
                   ? membership_new(planner, of->window, &of->window->depends.free)
                   : NULL;
    return of->window->form.instant && solutions->count == 1 &&
                   solutions->steps->kind == STEP_WINDOW
               ? (membership *)solutions->steps->condition->window->membership
               : NULL;
}

void plan_aggregate_of_members(planner *planner, measurement *of) {
    membership *members =
        of->query->body || of->measures.count ? NULL : members_of_aggregate(planner, of);
    /* Without a breach, a COUNT, MIN or MAX takes rows beyond gaps, as members do not. */
    if (!members || (!members->breach && measure_is_monotone(of->kind)))
        return;
    members->key = variables_list(planner->heap, &of->window->depends.free, &members->key_count);
    members->aggregate = of;
    of->members = members;
}
