/* Syntax -> core formulas: sugar is removed, and quantifiers get their guards. */
#include "rules/suppliers.h"

static variable_set all_but(variable_set excluded) {
    for (size_t i = 0; i < MAX_VARIABLES / 64; i++)
        excluded.words[i] = ~excluded.words[i];
    return excluded;
}

/* Only the arguments whose variables are all in `known` count. */
static const formula *lower_atom(builder *builder, const syntax *written,
                                 const variable_set *known) {
    formula *atom = formula_constant(builder, TRUTH_UNKNOWN);
    argument *arguments = heap_alloc(builder->in->heap, written->terms.count * sizeof *arguments);
    lookup given = {.event = written->event, .arguments = arguments};
    for (uint32_t i = 0; i < written->terms.count; i++) {
        const term *term = syntax_term(written, i);
        if (term && variables_within(&term->free, known)) {
            arguments[given.count++] = (argument){i, term};
            variables_join(&atom->free, &term->free);
        }
    }
    atom->kind = FORMULA_ATOM;
    atom->atom = lookup_restrict(builder, &given, known);
    return atom;
}

static const formula *compared(builder *builder, comparison how, const term *left,
                               const term *right) {
    formula *made = formula_constant(builder, TRUTH_UNKNOWN);
    *made = (formula){.kind = FORMULA_COMPARE, .compare = {how, left, right}, .free = left->free};
    variables_join(&made->free, &right->free);
    return made;
}

/* The pattern matches, and each variable equals its group. */
static const formula *lower_match(builder *builder, const syntax *written) {
    static const term one = {.kind = TERM_CONSTANT, .constant = {FLOE_INT, .as.integer = 1}};
    const formula *all = compared(builder, EQUAL, syntax_term(written, 0), &one);
    for (size_t i = 1; i < written->terms.count; i += 2)
        all = formula_join(
            builder, FORMULA_AND, all,
            compared(builder, EQUAL, syntax_term(written, i), syntax_term(written, i + 1)));
    return all;
}

static variable_set bound_by(const vector *binders) {
    variable_set bound = {0};
    for (size_t i = 0; i < binders->count; i++)
        variables_add(&bound, ((const binder *)binders->items)[i].variable);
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
                     .bound = bound_by(&freezer->binders)};
}

typedef struct {
    builder *builder;
    variable_set unguarded;
    variable_set measured; /* inside the quantifier, and so of no use to a guard */
    vector guards;
    vector atoms; /* const syntax *, by guard */
} guard_search;

static variable_set known_so_far(const guard_search *search) {
    variable_set unknown = search->unguarded;
    variables_join(&unknown, &search->measured);
    return all_but(unknown);
}

static void consider_guard(void *context, const syntax *written) {
    guard_search *search = context;
    heap *heap = search->builder->in->heap;
    variable_set known = known_so_far(search);
    variable_set measurable = all_but(search->measured);
    const lookup *atom = &lower_atom(search->builder, written, &measurable)->atom;
    guard found = guard_from(search->builder, atom, &known, &search->unguarded);
    if (!found.supplied.count)
        return;
    *(guard *)vector_push(heap, &search->guards, sizeof found) = found;
    *(const syntax **)vector_push(heap, &search->atoms, sizeof(syntax *)) = written;
}

static void find_measured(const syntax *written, variable_set *found) {
    for (size_t i = 0; i < written->measures.count; i++)
        variables_add(found, measure_at(&written->measures, i)->variable);
    for (size_t i = 0; written->kind < SYNTAX_FREEZE && i < written->parts.count; i++)
        find_measured(syntax_part(written, i), found);
}

formula formula_quantifier(builder *builder, const syntax *quantifier, variable_set *unguarded) {
    formula made = {.kind = FORMULA_EXISTS, .bound = bound_by(&quantifier->binders)};
    guard_search search = {.builder = builder, .unguarded = made.bound};
    find_measured(syntax_part(quantifier, 0), &search.measured);
    syntax_each_needed_atom(syntax_part(quantifier, 0), quantifier->kind == SYNTAX_EXISTS,
                            consider_guard, &search);
    variable_set known = known_so_far(&search);
    guard *guards = search.guards.items;
    for (size_t i = 0; i < search.guards.count; i++)
        guards[i].atom = lower_atom(builder, ((const syntax **)search.atoms.items)[i], &known);
    vector_free(builder->in->heap, &search.atoms, sizeof(syntax *));
    *unguarded = search.unguarded;
    variables_subtract(&made.bound, unguarded);
    made.guards.count = search.guards.count;
    made.guards.list = guards;
    return made;
}

const formula *formula_supplied(builder *builder, const syntax *quantifier,
                                const variable_set *unguarded, const formula *body) {
    if (variables_empty(unguarded))
        return body;
    require_suppliers(builder, body, unguarded,
                      quantifier->kind == SYNTAX_EXISTS ? "AND" : "IMPLIES");
    return formula_compose(builder, &(formula){.kind = FORMULA_SUPPLIED, .bound = *unguarded},
                           &body, 1);
}

/* A FORALL becomes the EXISTS of its negation. */
static const formula *lower_quantifier(builder *builder, const syntax *written) {
    variable_set unguarded;
    formula guarded = formula_quantifier(builder, written, &unguarded);
    const formula *body = formula_lower(builder, syntax_part(written, 0));
    body = formula_supplied(builder, written, &unguarded,
                            written->kind == SYNTAX_EXISTS ? body : formula_not(builder, body));
    return guarded.guards.count ? formula_compose(builder, &guarded, &body, 1) : body;
}

static const formula *lower_measure(builder *builder, const measure *written);

/* The first formula, and then the measures. */
static const formula **with_measures(builder *builder, const formula *first,
                                     const vector *measures) {
    const formula **parts =
        heap_alloc(builder->in->heap, (1 + measures->count) * sizeof(formula *));
    parts[0] = first;
    for (size_t i = 0; i < measures->count; i++)
        parts[1 + i] = lower_measure(builder, measure_at(measures, i));
    return parts;
}

static const formula *lower_measure(builder *builder, const measure *written) {
    formula model = {.kind = FORMULA_MEASURE, .bound = bound_by(&written->binders)};
    model.window.measure = written;
    model.window.form = written->has_window
                            ? (window_form){.interval = written->interval, .past = written->past}
                            : (window_form){.instant = true};
    if (!written->body)
        return formula_compose(builder, &model, NULL, 0);
    const formula *body = formula_lower(builder, written->body);
    require_suppliers(builder, body, &model.bound, "AND");
    return formula_compose(builder, &model, with_measures(builder, body, &written->measures),
                           1 + written->measures.count);
}

/* Whether it evaluates its parts at its own time point, and reads no variable otherwise. */
static bool lets_measures_in(const formula *body, const variable_set *measured) {
    for (size_t i = 0; body->kind == FORMULA_EXISTS && i < body->guards.count; i++)
        if (variables_meet(&body->guards.list[i].atom->free, measured))
            return false;
    return body->kind >= FORMULA_NOT && body->kind <= FORMULA_EXISTS;
}

/* Binds the measures as far inside as it can, so that the other parts do not wait for them. */
static const formula *measured_over(builder *builder, const formula *body,
                                    const formula *const *measures, size_t count) {
    formula model = {.kind = FORMULA_MEASURED};
    const formula **parts =
        heap_alloc(builder->in->heap, (1 + count + body->count) * sizeof(formula *));
    size_t used = 0;
    for (size_t i = 0; i < count; i++) {
        if (variables_have(&body->free, measures[i]->window.measure->variable)) {
            variables_add(&model.bound, measures[i]->window.measure->variable);
            parts[++used] = measures[i];
        }
    }
    parts[0] = body;
    if (!used || !lets_measures_in(body, &model.bound))
        return used ? formula_compose(builder, &model, parts, 1 + used) : body;
    for (size_t i = 0; i < body->count; i++)
        parts[i] = measured_over(builder, body->parts[i], measures, count);
    return formula_compose(builder, body, parts, body->count);
}

static const formula *lower_measured(builder *builder, const syntax *written) {
    const formula **parts =
        with_measures(builder, formula_lower(builder, syntax_part(written, 0)), &written->measures);
    return measured_over(builder, parts[0], parts + 1, written->measures.count);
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
    if (written->kind == SYNTAX_IMPLIES)
        parts[0] = formula_not(builder, parts[0]);
    return formula_compose(builder, &model, parts, count);
}

const formula *formula_lower(builder *builder, const syntax *written) {
    switch (written->kind) {
    case SYNTAX_TRUE:
    case SYNTAX_FALSE:
        return formula_constant(builder, truth_of(written->kind == SYNTAX_TRUE));
    case SYNTAX_ATOM: {
        variable_set all = all_but((variable_set){0});
        return written->derived ? formula_derived(builder, written->derived, written->terms.items)
                                : lower_atom(builder, written, &all);
    }
    case SYNTAX_COMPARE:
        return compared(builder, written->comparison, syntax_term(written, 0),
                        syntax_term(written, 1));
    case SYNTAX_MATCHES:
        return lower_match(builder, written);
    case SYNTAX_MEASURED:
        return lower_measured(builder, written);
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
        return lower_quantifier(builder, written);
    case SYNTAX_FORALL:
        return formula_not(builder, lower_quantifier(builder, written));
    default:
        return lower_over(builder, written, (formula){.kind = FORMULA_WINDOW});
    }
}
