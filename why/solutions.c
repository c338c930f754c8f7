/* Candidate values for variables, by backtracking over the parts that supply them. A gap supplies
 * nothing, and so leaves its variables to the parts after it, or unknown. */
#include "why/evaluator.h"

/* What is left of a conjunction. Parts without windows go first, since they narrow the others. */
typedef struct pending {
    const struct pending *outer;
    claim whole;
    bool first_holds;
    place at;
    size_t step; /* it counts the parts twice */
    variable_set known_before;
} pending;

typedef struct {
    evaluator *by;
    const vector *binders;
    tuple_set found; /* each variable's value, and then whether that is known */
} solver;

static void supply(solver *own, claim of, place at, const pending *then, reason *into);

static void add_candidate(solver *own) {
    value *room = tuple_set_room(program_heap(), &own->found);
    for (size_t i = 0; i < own->binders->count; i++) {
        variable each = binder_variable(own->binders, i);
        bool is_known = variables_have(&own->by->known, each);
        room[2 * i] = is_known ? own->by->valuation[each] : value_null();
        room[2 * i + 1] = value_int(is_known);
    }
    tuple_set_add(program_heap(), &own->found, 0);
}

static void go_on(solver *own, const pending *then, reason *into) {
    if (!then) {
        add_candidate(own);
        return;
    }
    size_t count = then->whole.formula->parts.count;
    pending next = *then;
    while (next.step < 2 * count) {
        claim part = claim_of_part(next.whole, next.step % count, next.first_holds);
        if (facts_of_formula(part.formula).is_temporal != (next.step++ >= count))
            continue;
        variable_set added = claim_supplies(part, &own->by->known);
        if (!variables_empty(&added)) {
            supply(own, part, next.at, &next, into);
            return;
        }
    }
    bool has_grown = !variables_within(&own->by->known, &next.known_before);
    next.step = 0;
    variables_join(&next.known_before, &own->by->known);
    go_on(own, has_grown ? &next : then->outer, into);
}

static void supply_unless_false(solver *own, claim of, place at, const pending *then,
                                reason *into) {
    if (evaluate_claim(own->by, of, at) == TRUTH_FALSE)
        explain(own->by, of.formula, at, into);
    else
        supply(own, of, at, then, into);
}

static bool bind_tuple(evaluator *by, const syntax *atom, const value *tuple) {
    for (size_t i = 0; i < atom->terms.count; i++) {
        const term *each = syntax_term(atom, i);
        value given;
        if (each && term_known(by, each, &given)) {
            if (!value_equal(&given, &tuple[i]))
                return false;
        } else if (each && each->kind == TERM_VARIABLE) {
            bind_variable(by, each->variable, IS_KNOWN, tuple[i]);
        }
    }
    return true;
}

typedef struct {
    solver *solver;
    const syntax *atom;
    const pending *then;
    reason *into;
} tuple_supply;

static void supply_tuple(void *context, const value *tuple) {
    const tuple_supply *from = context;
    evaluator *by = from->solver->by;
    size_t mark = by->trail.count;
    if (bind_tuple(by, from->atom, tuple))
        go_on(from->solver, from->then, from->into);
    unbind_to(by, mark);
}

static void supply_from_atom(tuple_supply from, place at) {
    if (from.atom->derived) {
        if (!each_derived_tuple(from.solver->by, from.atom, at, supply_tuple, &from))
            go_on(from.solver, from.then, from.into);
        return;
    }
    const facts *in = &at.point->facts;
    for (const fact *tuple = in->list; tuple < in->list + in->count; tuple++)
        if (tuple->event == from.atom->event)
            supply_tuple(&from, in->values + tuple->first);
}

static void bind_equated(evaluator *by, const syntax *formula) {
    variable supplied = 0;
    value given;
    for (size_t i = 0; i < formula->terms.count; i++)
        if (is_equated(formula, i, &by->known, &supplied) &&
            term_known(by, syntax_term(formula, i), &given))
            bind_variable(by, supplied, IS_KNOWN, given);
}

static void supply_from_connective(solver *own, claim of, place at, const pending *then,
                                   reason *into) {
    bool is_equivalence = of.formula->kind == SYNTAX_EQUIV;
    if (is_equivalence || is_conjunction(of)) {
        for (int first_holds = 0; first_holds <= is_equivalence; first_holds++)
            go_on(own, &(pending){then, of, first_holds, at, 0, own->by->known}, into);
        return;
    }
    for (size_t i = 0; i < of.formula->parts.count; i++)
        supply_unless_false(own, claim_of_part(of, i, false), at, then, into);
}

typedef struct {
    solver *solver;
    claim goal;
    const pending *then;
} window_supply;

static void supply_at(void *context, place at, reason *into) {
    const window_supply *from = context;
    supply_unless_false(from->solver, from->goal, at, from->then, into);
}

static void supply_from_window(solver *own, const syntax *window, place anchor, const pending *then,
                               reason *into) {
    evaluator *by = own->by;
    window_shape shape = shape_of_window(window);
    const time_point *breach = first_breach(by, &shape, anchor);
    span range = goal_range(&shape, anchor);
    range = breach ? span_through(range, shape.past, breach->at) : range;
    reason *listing = list_reason(by, into, REASON_CHECKED);
    if (listing)
        reason_say(listing, "each %s %s", claim_shown(by, shape.goal), range_shown(by, range));
    visit_range(by, shape.goal, range, shape.past, listing, supply_at,
                &(window_supply){own, shape.goal, then});
    say_completeness(by, listing);
    if (breach)
        explain(by, shape.breach.formula, (place){span_at(breach->at), breach},
                reason_cite(listing, REASON_BROKEN, breach));
}

static void supply(solver *own, claim of, place at, const pending *then, reason *into) {
    evaluator *by = own->by;
    const syntax *formula = of.formula;
    size_t mark = by->trail.count;
    variable_set added = claim_supplies(of, &by->known);
    if (variables_empty(&added) || (formula->kind == SYNTAX_ATOM && !at.point)) {
        go_on(own, then, into);
    } else if (formula->kind == SYNTAX_ATOM) {
        supply_from_atom((tuple_supply){own, formula, then, into}, at);
    } else if (formula->kind <= SYNTAX_MATCHES) {
        bind_equated(by, formula);
        go_on(own, then, into);
    } else if (is_connective(formula)) {
        supply_from_connective(own, of, at, then, into);
    } else if (is_window(formula)) {
        supply_from_window(own, formula, at, then, into);
    } else {
        bind_own_variables(by, formula, at, into);
        supply(own, (claim){syntax_part(formula, 0), of.holds}, at, then, into);
    }
    unbind_to(by, mark);
}

tuple_set find_candidates(evaluator *by, const vector *binders, claim of, place at, reason *into) {
    solver own = {by, binders, {.width = 2 * binders->count + !binders->count}};
    if (binders->count) {
        supply(&own, of, at, NULL, into);
    } else {
        *tuple_set_room(program_heap(), &own.found) = value_null();
        tuple_set_add(program_heap(), &own.found, 0);
    }
    return own.found;
}

bool bind_candidate(evaluator *by, const vector *binders, const tuple_set *all, size_t number) {
    const value *tuple = tuple_at(all, number);
    bool are_known = true;
    for (size_t i = 0; i < binders->count; i++) {
        bool is_known = tuple[2 * i + 1].as.integer;
        bind_variable(by, binder_variable(binders, i), is_known ? IS_KNOWN : IS_UNKNOWN,
                      tuple[2 * i]);
        are_known &= is_known;
    }
    return are_known;
}
