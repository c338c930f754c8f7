/* Choosing the suppliers of a formula's variables, and their order. */
#include "rules/suppliers.h"

#include "planner/compile.h"
#include "planner/state.h"
#include "tuning/tuning.h"

#include <assert.h>

/* A conjunction that is being planned. */
typedef struct {
    planner *planner;
    query_reads *reads;
    variable_set known, wanted;
    vector parts;    /* const formula *: those that may not hold for what the steps give */
    vector steps;    /* supply_step */
    bool is_pinned;  /* the next step runs at one time point */
    bool is_private; /* its relations are not to be shared */
    supplying_window previous;    /* the PREV at one time point that has just these parts, if any */
    const variable_set *filtered; /* the variables that a filter may read; NULL for no filter */
} join;

static const formula *part_of(const join *in, size_t place) {
    return ((const formula *const *)in->parts.items)[place];
}

static void remove_part(join *from, size_t place) {
    const formula **parts = from->parts.items;
    memmove(parts + place, parts + place + 1, (--from->parts.count - place) * sizeof(formula *));
}

static void add_parts(join *into, const formula *source) {
    for (size_t i = 0; source->kind == FORMULA_AND && i < source->count; i++)
        add_parts(into, source->parts[i]);
    if (source->kind != FORMULA_AND && !formula_is_constant(source, TRUTH_TRUE))
        *(const formula **)vector_push(into->planner->heap, &into->parts, sizeof(formula *)) =
            source;
}

static join join_inside(const join *outer, const formula *source, const variable_set *wanted) {
    join inner = {outer->planner, outer->reads, outer->known, *wanted,
                  .is_pinned = outer->is_pinned};
    add_parts(&inner, source);
    return inner;
}

static void add_step(join *to, supply_step step, const variable_set *supplied) {
    step.variables = variables_list(to->planner->heap, supplied, &step.variable_count);
    *(supply_step *)vector_push(to->planner->heap, &to->steps, sizeof step) = step;
    variables_join(&to->known, supplied);
    to->is_pinned |= step.pins;
}

/* The rows of a binder, or of any time point. They take over the parts that they can tell. */
static void add_rows(join *to, const formula *binder) {
    planner *planner = to->planner;
    variable_set fresh = binder ? binder->bound : (variable_set){0};
    conjunction rows = {.binder = binder, .wanted = to->wanted, .is_private = to->is_private};
    vector taken = {0};
    variables_join(&to->known, &fresh);
    for (size_t i = 0; i < to->parts.count;) {
        const formula *part = part_of(to, i);
        if (formula_is_plain(part) && variables_within(&part->free, &to->known)) {
            *(const formula **)vector_push(planner->heap, &taken, sizeof(formula *)) = part;
            remove_part(to, i);
        } else {
            variables_join(&rows.wanted, &part->free);
            i++;
        }
    }
    variables_intersect(&rows.wanted, &fresh);
    rows.parts = taken.items;
    rows.count = taken.count;
    const condition *match = compile_rows(&planner->plan->relations, planner->builder, &rows);
    vector_free(planner->heap, &taken, sizeof(formula *));
    reads_add(planner, to->reads, match);
    add_step(to, (supply_step){.kind = STEP_ROWS, .pins = true, .condition = match}, &fresh);
}

static void add_atom(join *to, const formula *atom) {
    formula binder = {.kind = FORMULA_EXISTS};
    guard *only = heap_alloc(to->planner->heap, sizeof *only);
    variable_set unknown = atom->free;
    variables_subtract(&unknown, &to->known);
    binder.bound = unknown;
    *only = guard_from(to->planner->builder, &atom->atom, &to->known, &unknown);
    variables_subtract(&binder.bound, &unknown);
    binder.guards.count = 1;
    binder.guards.list = only;
    add_rows(to, &binder);
}

static bool supplies_more(const join *in, const formula *part) {
    variable_set supplied = supplied_by(in->planner->builder, part, &in->known);
    return !variables_empty(&supplied);
}

/* Of the atoms that supply or pin, the one that the known variables narrow most. */
static bool try_atoms(join *in) {
    size_t best = SIZE_MAX;
    size_t best_merit = 0;
    for (size_t i = 0; i < in->parts.count; i++) {
        const formula *part = part_of(in, i);
        if (part->kind != FORMULA_ATOM || (in->is_pinned && !supplies_more(in, part)))
            continue;
        size_t merit = 1 + supplies_more(in, part);
        for (size_t at = 0; at < part->atom.count; at++) {
            const variable_set *read = &part->atom.arguments[at].term->free;
            merit += !variables_empty(read) && variables_within(read, &in->known) ? 2 : 0;
        }
        best = merit > best_merit ? i : best;
        best_merit = merit > best_merit ? merit : best_merit;
    }
    if (best_merit)
        add_atom(in, part_of(in, best));
    return best_merit;
}

static bool try_equations(join *in) {
    for (size_t i = 0; i < in->parts.count; i++) {
        variable equated = 0;
        const term *value = equated_term(part_of(in, i), &in->known, &equated);
        if (!value)
            continue;
        variable_set supplied = {0};
        variables_add(&supplied, equated);
        variables_join(&in->reads->computed, &value->free);
        remove_part(in, i);
        add_step(in, (supply_step){.kind = STEP_EQUATION, .term = value}, &supplied);
        return true;
    }
    return false;
}

static void add_compound(join *to, size_t place, bool must_pin);

static void pin(join *in) {
    if (in->is_pinned || try_atoms(in))
        return;
    for (size_t i = 0; i < in->parts.count; i++) {
        /* The router tests one without variables as it is. */
        bool is_routed = variables_empty(&part_of(in, i)->free) && !part_of(in, i)->temporal;
        if (!is_routed && formula_needs_event(part_of(in, i), true)) {
            add_compound(in, i, true);
            return;
        }
    }
    add_rows(in, NULL);
}

static void add_filter(join *to) {
    const formula *filter = formula_constant(to->planner->builder, TRUTH_TRUE);
    for (size_t i = 0; to->filtered && i < to->parts.count; i++)
        if (variables_within(&part_of(to, i)->free, to->filtered))
            filter = formula_join(to->planner->builder, FORMULA_AND, filter, part_of(to, i));
    to->filtered = NULL;
    const condition *planned = plan_at_point(to->planner, filter, to->reads);
    if (planned)
        add_step(to, (supply_step){.kind = STEP_FILTER, .condition = planned}, &(variable_set){0});
}

/* One that pins is best, and then one that a known variable narrows. */
static size_t best_compound(const join *in) {
    size_t best = SIZE_MAX;
    unsigned best_merit = 0;
    for (size_t i = 0; i < in->parts.count; i++) {
        const formula *part = part_of(in, i);
        unsigned merit =
            1U + 2U * formula_needs_event(part, true) + variables_meet(&part->free, &in->known);
        if (merit > best_merit && supplies_more(in, part)) {
            best = i;
            best_merit = merit;
        }
    }
    assert(best_merit);
    return best;
}

static supplier finish(join *in, bool must_pin) {
    if (must_pin)
        pin(in);
    while (!variables_within(&in->wanted, &in->known)) {
        if (try_equations(in) || try_atoms(in))
            continue;
        add_filter(in);
        add_compound(in, best_compound(in), false);
    }
    return (supplier){in->steps.count, in->steps.items};
}

/* Returns whether the alternatives hold for all that they give. */
static bool plan_alternatives(join *outer, const formula *of, const variable_set *wanted,
                              bool must_pin, supply_step *step) {
    bool is_exact = true;
    step->count = of->kind == FORMULA_OR ? of->count : 1;
    step->pins = true;
    supplier *all = heap_alloc(outer->planner->heap, step->count * sizeof *all);
    step->suppliers = all;
    for (size_t i = 0; i < step->count; i++) {
        join inner = join_inside(outer, of->parts[i], wanted);
        bool measures = of->kind == FORMULA_MEASURED && can_measure(of, &outer->known);
        if (of->kind == FORMULA_FREEZE)
            add_rows(&inner, of);
        if (measures) {
            pin(&inner);
            add_step(&inner,
                     (supply_step){.kind = STEP_MEASURES,
                                   .measures = plan_measures(outer->planner, of, outer->reads)},
                     &of->bound);
        }
        all[i] = finish(&inner, must_pin);
        step->pins &= inner.is_pinned;
        is_exact &= !inner.parts.count && (measures || of->kind != FORMULA_MEASURED);
        vector_free(outer->planner->heap, &inner.parts, sizeof(formula *));
    }
    return is_exact;
}

/* If a row tells all that the breach of a SINCE reads, the row can go once a breach follows it. */
static void plan_ending(planner *planner, window *range, const formula *breach,
                        const supplier *rows) {
    if (rows->count != 1 || rows->steps->kind != STEP_ROWS)
        return;
    const match *of = &rows->steps->condition->match;
    variable_set keyed = match_key_variables(of);
    variable_set told = keyed;
    for (size_t i = 0; i < of->variable_count; i++)
        variables_add(&told, of->variables[i]);
    if (!variables_within(&breach->free, &told))
        return;
    range->breach = plan_operand(planner, range, breach, &(variable_set){0});
    if (variables_meet(&range->breach->depends.computed, &keyed))
        return;
    of->relation->ending = (ending){rows->steps->condition, range->breach};
    of->relation->reading = formula_meaning(planner->builder, breach, NULL);
}

/* A comparison has the same value at all time points, so it can filter the rows in a window. */
static bool is_test_of(const formula *part, const variable_set *supplied, variable_set known) {
    variables_join(&known, supplied);
    return formula_is_test(part) && variables_meet(&part->free, supplied) &&
           variables_within(&part->free, &known);
}

/* Returns the variables that the window then reads. */
static variable_set push_down_tests(const join *outer, join *inner) {
    variable_set read = {0};
    for (size_t i = 0; i < outer->parts.count; i++)
        if (is_test_of(part_of(outer, i), &inner->wanted, outer->known))
            add_parts(inner, part_of(outer, i));
    for (size_t i = 0; i < inner->parts.count; i++)
        variables_join(&read, &part_of(inner, i)->free);
    variables_intersect(&read, &outer->known);
    return read;
}

static bool is_previous_since(const formula *of) {
    const formula *inner = of->parts[0];
    return of->window.form.strict && of->window.form.past && !of->window.form.interval.low &&
           inner->kind == FORMULA_WINDOW && inner->count == 2 && !inner->window.form.strict;
}

/* For a window whose goal holds for all that it gives. `read` is what the goal reads. */
static void offer_membership(const join *outer, supplying_window offered,
                             const variable_set *read) {
    offered.key = offered.source->free;
    variables_subtract(&offered.key, &offered.supplied);
    variables_join(&offered.key, read);
    offered.previous = outer->previous.planned;
    offered.outer_source = offered.previous ? outer->previous.source : offered.source;
    if ((outer->is_pinned || offered.previous) && !offered.planned->form.strict &&
        variables_within(&offered.key, &outer->known))
        *(supplying_window *)vector_push(outer->planner->heap, &outer->planner->supplying_windows,
                                         sizeof offered) = offered;
}

/* Returns whether the window, and the tests of what it gives, hold for all that. */
static bool plan_window_step(join *outer, const formula *of, const variable_set *wanted,
                             supply_step *step) {
    planner *planner = outer->planner;
    window *range =
        window_new(planner, WINDOW_SUPPLIER, of->window.form, syntax_keyword(of->written->kind));
    query_reads reads = {.needs_points = range->form.strict};
    join inner = join_inside(outer, of->parts[0], wanted);
    inner.reads = &reads;
    inner.is_pinned = false;
    inner.is_private =
        window_looks_back_endlessly(range) && of->count == 2 && !of->parts[1]->temporal;
    if (outer->is_pinned && is_previous_since(of))
        inner.previous = (supplying_window){range, .source = of};
    variable_set free = push_down_tests(outer, &inner);
    query *planned = heap_alloc(planner->heap, sizeof *planned);
    planned->supplier = finish(&inner, false);
    planned->variables = variables_list(planner->heap, wanted, &planned->variable_count);
    planned->keeps_nearest = supplier_only_lists_rows(&planned->supplier);
    range->goal = plan_query_operand(
        planner, range, query_condition(planner, planned, &reads, &free), reads.needs_points);
    if (inner.is_private)
        plan_ending(planner, range, of->parts[1], &planned->supplier);
    window_finish(planner, range);
    step->kind = STEP_WINDOW;
    step->condition = condition_window(planner->heap, range, &range->goal->depends);
    step->count = 1;
    step->suppliers = &planned->supplier;
    reads_add(planner, outer->reads, step->condition);
    outer->reads->needs_points |= !outer->is_pinned;
    bool is_goal_exact = inner.is_pinned && !inner.parts.count;
    if (is_goal_exact)
        offer_membership(outer, (supplying_window){range, of, .supplied = *wanted}, &free);
    return outer->is_pinned && is_goal_exact && of->count == 1;
}

static void add_derived(join *to, size_t place) {
    const formula *part = part_of(to, place);
    const condition *planned = plan_derived_use(to->planner, part, &to->known);
    const derived_use *use = planned->derived;
    variable_set supplied = supplied_by(to->planner->builder, part, &to->known);
    size_t arguments = 0;
    for (size_t i = 0; i < use->of->source->width; i++)
        arguments += use->arguments[i] != NULL;
    reads_add(to->planner, to->reads, planned);
    to->reads->needs_points |= !to->is_pinned;
    add_step(to, (supply_step){.kind = STEP_DERIVED, .condition = planned}, &supplied);
    if (to->is_pinned && use->key.width + use->supplied.width == arguments)
        remove_part(to, place);
}

static void add_compound(join *to, size_t place, bool must_pin) {
    const formula *part = part_of(to, place);
    if (part->kind == FORMULA_DERIVED) {
        add_derived(to, place);
        return;
    }
    const formula *form = supplier_form(to->planner->builder, part);
    variable_set supplied = supplied_by(to->planner->builder, part, &to->known);
    supply_step step = {.kind = STEP_UNION};
    bool is_exact = form->kind == FORMULA_WINDOW
                        ? plan_window_step(to, form, &supplied, &step) && form == part
                        : plan_alternatives(to, form, &supplied, must_pin, &step);
    add_step(to, step, &supplied);
    if (!is_exact && is_on(REFUTING_FIRST)) { /* others are likelier to rule its candidates out */
        remove_part(to, place);
        add_parts(to, part);
    }
    for (size_t i = to->parts.count; is_exact && i-- > 0;)
        if (i == place
                ? variables_within(&part->free, &to->known)
                : step.kind == STEP_WINDOW && is_test_of(part_of(to, i), &supplied, to->known))
            remove_part(to, i);
}

static const window *awaited_by(const condition *body) {
    for (size_t i = 0; body->kind == CONDITION_ALL && i < body->count; i++)
        if (awaited_by(body->parts[i]))
            return awaited_by(body->parts[i]);
    const window *lacked = body->kind == CONDITION_WINDOW && body->is_negated ? body->window : NULL;
    return lacked && !lacked->breach && !lacked->goal->at_gaps ? lacked : NULL;
}

query *plan_solutions(planner *planner, const formula *source, const variable_set *wanted,
                      bool is_in_range, query_reads *reads) {
    variable_set outer = source->free;
    variables_subtract(&outer, wanted);
    join whole = {planner, reads, outer, *wanted, .is_pinned = !is_in_range, .filtered = &outer};
    if (formula_is_constant(source, TRUTH_FALSE))
        add_step(&whole, (supply_step){.kind = STEP_UNION, .pins = true}, wanted);
    else
        add_parts(&whole, source);
    query *made = heap_alloc(planner->heap, sizeof *made);
    size_t first_window = planner->supplying_windows.count;
    made->supplier = finish(&whole, true);
    made->variables = variables_list(planner->heap, wanted, &made->variable_count);
    made->body = plan_at_point(planner,
                               formula_compose(planner->builder, &(formula){.kind = FORMULA_AND},
                                               whole.parts.items, whole.parts.count),
                               reads);
    made->awaited = made->body && !is_in_range ? awaited_by(made->body) : NULL;
    plan_memberships(planner, made, first_window);
    vector_free(planner->heap, &whole.parts, sizeof(formula *));
    return made;
}
