/* Where the formula of a derived relation can change, and what it waits for; see
 * plan/derivation.h.
 *
 * A formula that needs an event can change only at that event's rows, whatever else it reads. Any
 * other changes where its parts do, shifted by its windows. A row or a tuple names the parameters
 * that are its arguments, and only the tuples that agree with it on those are derived again. */
#include "planner/compile.h"
#include "planner/state.h"

/* Each is a plan of the whole formula. A change that would need another takes a coarser one. */
enum { MOST_REDERIVATIONS = 8 };

typedef struct {
    planner *planner;
    derivation *derivation;
    variable_set parameters;
    query_reads reads;
} change_planner;

static bool is_sparse(const formula *checked) {
    return formula_needs_event(checked, true) || formula_needs_event(checked, false);
}

static bool has_range(const formula *checked) {
    return (checked->kind == FORMULA_WINDOW || checked->kind == FORMULA_MEASURE) &&
           !checked->window.form.instant;
}

/* TIME, NUMBER and frozen values are new at each time point, and so is a count of time points. */
static bool changes_always(const formula *checked) {
    return checked->kind == FORMULA_FREEZE || checked->kind == FORMULA_EXISTS ||
           (checked->kind == FORMULA_MEASURE && (!checked->count || has_range(checked)));
}

static bool is_sparse_aggregate(const formula *checked) {
    return checked->kind == FORMULA_MEASURE && has_range(checked) &&
           formula_needs_event(checked->parts[0], true);
}

bool has_told_changes(const formula *checked) {
    if (is_sparse(checked) || is_sparse_aggregate(checked))
        return true;
    for (size_t i = 0; i < checked->count; i++)
        if (!has_told_changes(checked->parts[i]))
            return false;
    return !changes_always(checked);
}

static change_source *source_new(const change_planner *by, change_kind kind, size_t parts) {
    change_source *made = heap_alloc(by->planner->heap, sizeof *made);
    made->kind = kind;
    made->parts = heap_alloc(by->planner->heap, parts * sizeof(change_source *));
    return made;
}

static uint32_t rederivation_for(const change_planner *by, variable_set named) {
    vector *all = &by->derivation->rederivations;
    uint32_t coarser = 0;
    variables_intersect(&named, &by->parameters);
    for (uint32_t i = 0; i < all->count; i++) {
        const variable_set *given = &rederivation_at(by->derivation, i)->given;
        if (!variables_within(given, &named))
            continue;
        if (variables_within(&named, given))
            return i;
        coarser = variables_count(given) >
                          variables_count(&rederivation_at(by->derivation, coarser)->given)
                      ? i
                      : coarser;
    }
    if (all->count == MOST_REDERIVATIONS)
        return coarser;
    *(rederivation *)vector_push(by->planner->heap, all, sizeof(rederivation)) =
        (rederivation){.given = named};
    return (uint32_t)all->count - 1;
}

/* Its relation has the atom's rows without a key, and only the parameters as columns. */
static const change_source *at_rows(change_planner *by, const lookup *atom) {
    builder *builder = by->planner->builder;
    guard *only = heap_alloc(by->planner->heap, sizeof *only);
    variable_set unnamed = by->parameters;
    *only = guard_from(builder, atom, &(variable_set){0}, &unnamed);
    formula binder = {.kind = FORMULA_EXISTS, .guards = {1, only}, .bound = by->parameters};
    variables_subtract(&binder.bound, &unnamed);
    change_source *made = source_new(by, CHANGES_AT_ROWS, 0);
    made->read = compile_rows(&by->planner->plan->relations, builder,
                              &(conjunction){.binder = &binder, .wanted = binder.bound});
    made->rederivation = rederivation_for(by, binder.bound);
    reads_add(by->planner, &by->reads, made->read);
    return made;
}

static const change_source *at_tuples(change_planner *by, const formula *use) {
    change_source *made = source_new(by, CHANGES_AT_TUPLES, 0);
    made->read = plan_derived_use(by->planner, use, &(variable_set){0});
    const derived_use *planned = made->read->derived;
    variable_set named = {0};
    for (size_t i = 0; i < planned->supplied.width; i++)
        variables_add(&named, planned->arguments[planned->supplied.columns[i]]->variable);
    made->rederivation = rederivation_for(by, named);
    reads_add(by->planner, &by->reads, made->read);
    return made;
}

static bool is_needed_part(const formula *whole, bool wanted) {
    return whole->kind == (wanted ? FORMULA_AND : FORMULA_OR);
}

/* For a formula that needs an event to have that value: how many parameters its events name at
 * least. */
static size_t count_named(const change_planner *by, const formula *of, bool wanted) {
    if (of->kind == FORMULA_ATOM) {
        variable_set named = {0};
        for (size_t i = 0; i < of->atom.count; i++)
            if (of->atom.arguments[i].term->kind == TERM_VARIABLE)
                variables_add(&named, of->atom.arguments[i].term->variable);
        variables_intersect(&named, &by->parameters);
        return variables_count(&named);
    }
    if (of->kind != FORMULA_AND && of->kind != FORMULA_OR)
        return count_named(by, of->parts[0], wanted != (of->kind == FORMULA_NOT));
    size_t named = is_needed_part(of, wanted) ? 0 : SIZE_MAX;
    for (size_t i = 0; i < of->count; i++)
        if (formula_needs_event(of->parts[i], wanted))
            named = (is_needed_part(of, wanted) ? size_max : size_min)(
                named, count_named(by, of->parts[i], wanted));
    return named;
}

/* The rows without one of which the formula does not have that value. */
static const change_source *at_needed_rows(change_planner *by, const formula *of, bool wanted) {
    if (of->kind == FORMULA_ATOM)
        return at_rows(by, &of->atom);
    if (of->kind != FORMULA_AND && of->kind != FORMULA_OR)
        return at_needed_rows(by, of->parts[0], wanted != (of->kind == FORMULA_NOT));
    size_t most_named = count_named(by, of, wanted);
    for (size_t i = 0; is_needed_part(of, wanted); i++)
        if (formula_needs_event(of->parts[i], wanted) &&
            count_named(by, of->parts[i], wanted) == most_named)
            return at_needed_rows(by, of->parts[i], wanted);
    change_source *made = source_new(by, CHANGES_IN_PARTS, of->count);
    for (; made->count < of->count; made->count++)
        made->parts[made->count] = at_needed_rows(by, of->parts[made->count], wanted);
    return made;
}

static const change_source *changes_of(change_planner *by, const formula *of);

/* An aggregate's goal counts at each time point at which it holds, changed or not. */
static const change_source *in_window(change_planner *by, const formula *of) {
    change_source *made = source_new(by, CHANGES_IN_WINDOW, 2);
    const formula *goal = of->parts[0];
    bool is_aggregate = of->kind == FORMULA_MEASURE;
    made->count = 2;
    made->form = of->window.form;
    made->is_goal_sparse = is_aggregate || formula_needs_event(goal, true);
    made->parts[0] = formula_needs_event(goal, true) ? at_needed_rows(by, goal, true)
                     : is_aggregate                  ? source_new(by, CHANGES_ALWAYS, 0)
                                                     : changes_of(by, goal);
    if (is_aggregate || of->count == 1 || made->form.strict)
        return made;
    const change_source *breach = changes_of(by, of->parts[1]);
    made->parts[1] = breach ? breach : source_new(by, CHANGES_IN_PARTS, 0);
    return made;
}

static const change_source *changes_of(change_planner *by, const formula *of) {
    if (is_sparse(of))
        return at_needed_rows(by, of, formula_needs_event(of, true));
    if (has_range(of))
        return in_window(by, of);
    if (changes_always(of))
        return source_new(by, CHANGES_ALWAYS, 0);
    if (of->kind == FORMULA_DERIVED)
        return at_tuples(by, of);
    change_source *made = source_new(by, CHANGES_IN_PARTS, of->count);
    for (size_t i = 0; i < of->count; i++)
        made->count += (made->parts[made->count] = changes_of(by, of->parts[i])) != NULL;
    return made->count > 1 ? made : made->count ? made->parts[0] : NULL;
}

static const lookahead *lookahead_of(const change_planner *by, const formula *of) {
    heap *heap = by->planner->heap;
    bool looks_ahead = has_range(of) && !of->window.form.past;
    bool steps_back = has_range(of) && of->window.form.past && of->window.form.strict;
    lookahead found = {.window = looks_ahead || steps_back ? &of->window.form : NULL};
    if (of->kind == FORMULA_DERIVED && of->derived.of != by->derivation->source)
        found.derived = derivation_for(by->planner, of->derived.of);
    for (size_t i = 0; of->temporal && i < of->count; i++) {
        const lookahead *part = lookahead_of(by, of->parts[i]);
        if (part)
            *(const lookahead **)vector_push(heap, &found.parts, sizeof(lookahead *)) = part;
    }
    if (!looks_ahead && !found.derived && found.parts.count < 2U - steps_back)
        return found.parts.count ? *(const lookahead **)found.parts.items : NULL;
    return memcpy(heap_alloc(heap, sizeof found), &found, sizeof found);
}

void plan_changes(planner *planner, derivation *of, const formula *source) {
    change_planner by = {planner, of,
                         .parameters = variables_of(of->source->parameters, of->source->width)};
    *(rederivation *)vector_push(planner->heap, &of->rederivations, sizeof(rederivation)) =
        (rederivation){0};
    of->changes = changes_of(&by, source);
    of->lookahead = lookahead_of(&by, source);
    of->changes_window = plan_deriving_window(planner, heap_alloc(planner->heap, sizeof(query)),
                                              &by.reads, &(variable_set){0});
}
