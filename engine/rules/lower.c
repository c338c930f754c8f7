/* Syntax -> core formulas: sugar is removed, and quantifiers get their guards. */
#include "rules/formula.h"

static variable_set all_variables(void) {
    variable_set all;
    memset(&all, 0xff, sizeof all);
    return all;
}

static const formula *lower_atom(builder *builder, const syntax *written) {
    formula *atom = formula_constant(builder, TRUTH_UNKNOWN);
    argument *arguments = heap_alloc(builder->in->heap, written->terms.count * sizeof *arguments);
    lookup given = {.event = written->event, .arguments = arguments};
    for (uint32_t i = 0; i < written->terms.count; i++) {
        const term *term = syntax_term(written, i);
        if (term) {
            arguments[given.count++] = (argument){i, term};
            variables_join(&atom->free, &term->free);
        }
    }
    variable_set all = all_variables();
    atom->kind = FORMULA_ATOM;
    atom->atom = lookup_restrict(builder, &given, &all);
    return atom;
}

static const formula *lower_comparison(builder *builder, const syntax *written) {
    formula *made = formula_constant(builder, TRUTH_UNKNOWN);
    made->kind = FORMULA_COMPARE;
    made->compare.comparison = written->comparison;
    made->compare.left = syntax_term(written, 0);
    made->compare.right = syntax_term(written, 1);
    made->free = made->compare.left->free;
    variables_join(&made->free, &made->compare.right->free);
    return made;
}

static variable_set bound_by(const syntax *binding) {
    variable_set bound = {0};
    for (size_t i = 0; i < binding->binders.count; i++)
        variables_add(&bound, ((const binder *)binding->binders.items)[i].variable);
    return bound;
}

static const uint32_t *places_of(builder *builder, uint32_t field) {
    if (builder->places[field])
        return builder->places[field];
    size_t events = builder->catalog->events.count;
    uint32_t *places = heap_alloc(builder->in->heap, events * sizeof *places);
    for (size_t i = 0; i < events; i++) {
        const event_declaration *event = catalog_event(builder->catalog, i);
        places[i] = NO_FIELD;
        for (uint32_t place = 0; place < event->field_count; place++)
            if (event->fields[place].id == field)
                places[i] = place;
    }
    return builder->places[field] = places;
}

formula formula_freezer(builder *builder, const syntax *freezer) {
    const binder *binders = freezer->binders.items;
    freeze *list = heap_alloc(builder->in->heap, freezer->binders.count * sizeof *list);
    for (size_t i = 0; i < freezer->binders.count; i++)
        list[i] = (freeze){binders[i].variable, places_of(builder, binders[i].field)};
    return (formula){.kind = FORMULA_FREEZE,
                     .freezes = {freezer->binders.count, list},
                     .bound = bound_by(freezer)};
}

typedef struct {
    builder *builder;
    variable_set unguarded;
    vector guards;
} guard_search;

static void consider_guard(guard_search *search, const syntax *written) {
    heap *heap = search->builder->in->heap;
    guard found = {.atom = lower_atom(search->builder, written)};
    const lookup *atom = &found.atom->atom;
    variable_set known = search->unguarded;
    for (size_t i = 0; i < MAX_VARIABLES / 64; i++)
        known.words[i] = ~known.words[i];
    argument *supplied = heap_alloc(heap, atom->count * sizeof *supplied);
    found.supplied = (lookup){.event = atom->event, .arguments = supplied};
    for (size_t i = 0; i < atom->count; i++) {
        const term *term = atom->arguments[i].term;
        if (term->kind == TERM_VARIABLE && variables_have(&search->unguarded, term->variable)) {
            variables_remove(&search->unguarded, term->variable);
            supplied[found.supplied.count++] = atom->arguments[i];
        }
    }
    if (!found.supplied.count)
        return;
    found.known = lookup_restrict(search->builder, atom, &known);
    *(guard *)vector_push(heap, &search->guards, sizeof found) = found;
}

/* Visits the atoms, left to right, that must hold for the formula to have the wanted value. */
static void find_guards(guard_search *search, const syntax *written, bool wanted) {
    if (written->kind == SYNTAX_ATOM && wanted) {
        consider_guard(search, written);
    } else if (written->kind == SYNTAX_NOT) {
        find_guards(search, syntax_part(written, 0), !wanted);
    } else if (written->kind == SYNTAX_IMPLIES && !wanted) {
        find_guards(search, syntax_part(written, 0), true);
        find_guards(search, syntax_part(written, 1), false);
    } else if (written->kind == (wanted ? SYNTAX_AND : SYNTAX_OR)) {
        for (size_t i = 0; i < written->parts.count; i++)
            find_guards(search, syntax_part(written, i), wanted);
    }
}

formula formula_quantifier(builder *builder, const syntax *quantifier) {
    bool exists = quantifier->kind == SYNTAX_EXISTS;
    guard_search search = {.builder = builder, .unguarded = bound_by(quantifier)};
    find_guards(&search, syntax_part(quantifier, 0), exists);
    for (variable i = 0; i < builder->rule->variables.count; i++) {
        const variable_name *name = rule_variable(builder->rule, i);
        if (!variables_have(&search.unguarded, i))
            continue;
        excerpt shown = excerpt_of(slice_of(name->name));
        tokens_fail(builder->in, name->place,
                    "no event gives '%s' its values: name one at the same time point, as in "
                    "\"event(%s) %s ...\", or bind it with FREEZE or an inner EXISTS",
                    shown.text, shown.text, exists ? "AND" : "IMPLIES");
    }
    return (formula){.kind = FORMULA_EXISTS,
                     .guards = {search.guards.count, search.guards.items},
                     .bound = bound_by(quantifier)};
}

static const formula *lower_window(builder *builder, const syntax *written,
                                   const formula **operands) {
    syntax_kind kind = written->kind;
    bool dual = kind == SYNTAX_ALWAYS || kind == SYNTAX_HISTORICALLY || kind == SYNTAX_RELEASE ||
                kind == SYNTAX_TRIGGER;
    formula model = {.kind = FORMULA_WINDOW, .written = written};
    model.window.form =
        (window_form){.interval = written->interval,
                      .past = kind == SYNTAX_ONCE || kind == SYNTAX_HISTORICALLY ||
                              kind == SYNTAX_PREV || kind == SYNTAX_SINCE || kind == SYNTAX_TRIGGER,
                      .strict = kind == SYNTAX_NEXT || kind == SYNTAX_PREV,
                      .weak = kind == SYNTAX_WEAK_UNTIL};
    const formula *goal = operands[written->parts.count - 1];
    const formula *parts[] = {dual ? formula_not(builder, goal) : goal,
                              formula_constant(builder, truth_of(model.window.form.strict))};
    if (written->parts.count == 2)
        parts[1] = dual ? operands[0] : formula_not(builder, operands[0]);
    const formula *window = formula_compose(builder, &model, parts, 2);
    return dual ? formula_not(builder, window) : window;
}

static const formula *lower_over(builder *builder, const syntax *written, formula model) {
    size_t count = written->parts.count;
    const formula **parts = heap_alloc(builder->in->heap, count * sizeof(formula *));
    for (size_t i = 0; i < count; i++)
        parts[i] = formula_lower(builder, syntax_part(written, i));
    if (model.kind == FORMULA_WINDOW)
        return lower_window(builder, written, parts);
    if (written->kind == SYNTAX_IMPLIES || written->kind == SYNTAX_FORALL)
        parts[0] = formula_not(builder, parts[0]);
    return formula_compose(builder, &model, parts, count);
}

const formula *formula_lower(builder *builder, const syntax *written) {
    switch (written->kind) {
    case SYNTAX_TRUE:
    case SYNTAX_FALSE:
        return formula_constant(builder, truth_of(written->kind == SYNTAX_TRUE));
    case SYNTAX_ATOM:
        return lower_atom(builder, written);
    case SYNTAX_COMPARE:
        return lower_comparison(builder, written);
    case SYNTAX_NOT:
        return lower_over(builder, written, (formula){.kind = FORMULA_NOT});
    case SYNTAX_AND:
        return lower_over(builder, written, (formula){.kind = FORMULA_AND});
    case SYNTAX_OR:
    case SYNTAX_IMPLIES:
        return lower_over(builder, written, (formula){.kind = FORMULA_OR});
    case SYNTAX_EQUIV:
        return lower_over(builder, written, (formula){.kind = FORMULA_EQUIV});
    case SYNTAX_FREEZE:
        return lower_over(builder, written, formula_freezer(builder, written));
    case SYNTAX_EXISTS:
        return lower_over(builder, written, formula_quantifier(builder, written));
    case SYNTAX_FORALL:
        return formula_not(builder,
                           lower_over(builder, written, formula_quantifier(builder, written)));
    default:
        return lower_over(builder, written, (formula){.kind = FORMULA_WINDOW});
    }
}
