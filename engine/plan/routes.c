#include "plan/routes.h"

#include "tuning/tuning.h"

enum { MOST_BYTES = 32 << 20 };

typedef struct {
    builder *builder;
    heap *heap;
    uint32_t event;
    const term *bound[SELECTION_VARIABLES]; /* in terms of the fields */
    const term *fields[MAX_FIELDS + 1];     /* and last NULL, for those that it lacks */
    const formula *constants[3];            /* by truth */
} specialiser;

static const term *field_term(specialiser *by, uint32_t field) {
    const term **known = &by->fields[field == NO_FIELD ? MAX_FIELDS : field];
    if (!*known) {
        term *made = heap_alloc(by->heap, sizeof *made);
        *made = field == NO_FIELD ? (term){.kind = TERM_CONSTANT, .constant = value_null()}
                                  : (term){.kind = TERM_VARIABLE, .variable = field};
        *known = made;
    }
    return *known;
}

static const term *over_fields(const specialiser *by, const term *source) {
    if (!source->left)
        return source->kind == TERM_VARIABLE ? by->bound[source->variable] : source;
    term *made = heap_alloc(by->heap, sizeof *made);
    *made = *source;
    made->left = over_fields(by, source->left);
    made->right = source->right ? over_fields(by, source->right) : NULL;
    return made;
}

static const formula *compared(const specialiser *by, comparison how, const term *left,
                               const term *right) {
    if (how == EQUAL && left == right)
        return by->constants[TRUTH_TRUE];
    formula *made = formula_constant(by->builder, TRUTH_TRUE);
    *made = (formula){.kind = FORMULA_COMPARE, .compare = {how, left, right}};
    return made;
}

static bool is_false(const formula *checked) {
    return checked->kind == FORMULA_CONSTANT && checked->constant == TRUTH_FALSE;
}

static const formula *both(const specialiser *by, const formula *left, const formula *right) {
    if (left == by->constants[TRUTH_TRUE] || right == by->constants[TRUTH_TRUE])
        return left == by->constants[TRUTH_TRUE] ? right : left;
    return formula_join(by->builder, FORMULA_AND, left, right);
}

static const formula *matched(specialiser *by, const lookup *wanted) {
    const formula *all = by->constants[truth_of(wanted->event == by->event)];
    if (wanted->event != by->event || !wanted->count)
        return all;
    const formula **parts = heap_alloc(by->heap, wanted->count * sizeof(formula *));
    for (size_t i = 0; i < wanted->count; i++)
        parts[i] = compared(by, EQUAL, field_term(by, wanted->arguments[i].field),
                            over_fields(by, wanted->arguments[i].term));
    all = formula_compose(by->builder, &(formula){.kind = FORMULA_AND}, parts, wanted->count);
    heap_free(by->heap, parts, wanted->count * sizeof(formula *));
    return all;
}

/* Binds the guards' variables, and returns whether the tuple supplies them. */
static const formula *bind_guards(specialiser *by, const guard *guards, size_t count) {
    const formula *supplies = by->constants[TRUTH_TRUE];
    for (const guard *next = guards; next < guards + count; next++) {
        supplies = both(by, supplies, matched(by, &next->known));
        for (size_t i = 0; i < next->supplied.count; i++)
            by->bound[next->supplied.arguments[i].term->variable] = field_term(
                by, next->known.event == by->event ? next->supplied.arguments[i].field : NO_FIELD);
    }
    return supplies;
}

static const formula *bind_binder(specialiser *by, const formula *binder) {
    if (binder->kind == FORMULA_EXISTS)
        return bind_guards(by, binder->guards.list, binder->guards.count);
    for (size_t i = 0; binder->kind == FORMULA_FREEZE && i < binder->freezes.count; i++)
        by->bound[binder->freezes.list[i].variable] =
            field_term(by, binder->freezes.list[i].places[by->event]);
    return by->constants[TRUTH_TRUE];
}

static const formula *specialise(specialiser *by, const formula *source) {
    switch (source->kind) {
    case FORMULA_CONSTANT:
        return source;
    case FORMULA_ATOM:
        return matched(by, &source->atom);
    case FORMULA_COMPARE:
        return compared(by, source->compare.comparison, over_fields(by, source->compare.left),
                        over_fields(by, source->compare.right));
    case FORMULA_FREEZE:
    case FORMULA_EXISTS: {
        const formula *supplies = bind_binder(by, source);
        return both(by, supplies, specialise(by, source->parts[0]));
    }
    case FORMULA_WINDOW:
        return by->constants[TRUTH_UNKNOWN];
    default: {
        const formula **parts = heap_alloc(by->heap, source->count * sizeof(formula *));
        for (size_t i = 0; i < source->count; i++)
            parts[i] = specialise(by, source->parts[i]);
        const formula *made = formula_compose(by->builder, source, parts, source->count);
        heap_free(by->heap, parts, source->count * sizeof(formula *));
        return made;
    }
    }
}

static uint32_t first_field_of(const route *made) {
    for (size_t i = 0; i < made->width; i++)
        if (made->values[i]->kind != TERM_VARIABLE ||
            made->values[i]->variable != made->values[0]->variable + i)
            return NO_FIELD;
    return made->width ? made->values[0]->variable : 0;
}

/* A field that must equal a constant for the formula not to be false; else NO_FIELD. */
static uint32_t required_constant(const formula *test, const value **constant) {
    for (size_t i = 0; test && test->kind == FORMULA_AND && i < test->count; i++) {
        uint32_t field = required_constant(test->parts[i], constant);
        if (field != NO_FIELD)
            return field;
    }
    const formula *compare = test && test->kind == FORMULA_NOT ? test->parts[0] : test;
    if (!test || compare->kind != FORMULA_COMPARE ||
        compare->compare.comparison != (compare == test ? EQUAL : NOT_EQUAL))
        return NO_FIELD;
    const term *left = compare->compare.left;
    const term *right = compare->compare.right;
    const term *field = left->kind == TERM_VARIABLE ? left : right;
    const term *other = left->kind == TERM_VARIABLE ? right : left;
    *constant = &other->constant;
    return field->kind == TERM_VARIABLE && other->kind == TERM_CONSTANT ? field->variable
                                                                        : NO_FIELD;
}

static void push_route(const specialiser *by, vector *list, const route *made) {
    *(route *)vector_push(by->heap, list, sizeof *made) = *made;
}

/* Returns false if the test requires no constant. */
static bool index_route(const specialiser *by, route_set *into, const route *made,
                        const formula *test) {
    const value *constant = NULL;
    uint32_t field = is_on(RULE_INDEX) ? required_constant(test, &constant) : NO_FIELD;
    if (field == NO_FIELD)
        return false;
    size_t at = 0;
    while (at < into->indexes.count && ((route_index *)into->indexes.items)[at].field != field)
        at++;
    if (at == into->indexes.count)
        *(route_index *)vector_push(by->heap, &into->indexes, sizeof(route_index)) =
            (route_index){.field = field};
    push_route(by, &into->indexed, made);
    table_insert(by->heap, &((route_index *)into->indexes.items)[at].by_constant,
                 constant_hash(constant), (uint32_t)into->indexed.count);
    return true;
}

static route route_for(specialiser *by, uint32_t target, const formula *applies, size_t width) {
    return (route){.target = target,
                   .applies = applies->kind == FORMULA_CONSTANT ? NULL : applies,
                   .width = width,
                   .values = heap_alloc(by->heap, width * sizeof(term *))};
}

/* These two return false if the event's tuples give no row, or no valuation. */
static bool route_to_relation(specialiser *by, const relation *of, route *made) {
    if (of->spread.kind == SPREAD_UNUSED || (of->event != by->event && of->event != EVERY_EVENT))
        return false;
    const formula *applies = bind_guards(by, of->guards, of->guard_count);
    if (of->freezer)
        bind_binder(by, of->freezer);
    applies = both(by, applies, specialise(by, of->test));
    if (is_false(applies))
        return false;
    *made = route_for(by, of->id, applies, of->width);
    made->is_for_operators = !of->is_always_searched;
    for (size_t i = 0; i < of->width; i++)
        made->values[i] = over_fields(by, of->columns[i]);
    made->first_field = first_field_of(made);
    return true;
}

static bool route_to_rule(specialiser *by, const plan *plan, uint32_t number, route *made) {
    const rule_plan *rule = plan_rule(plan, number);
    if (rule->binder.kind == FORMULA_EXISTS && rule->binder.guards.list->known.event != by->event)
        return false;
    const formula *applies = bind_binder(by, &rule->binder);
    for (size_t i = 0; rule->binder.kind == FORMULA_EXISTS && i < rule->binder.guards.count; i++)
        applies = both(by, applies, specialise(by, rule->binder.guards.list[i].atom));
    if (is_false(applies))
        return false;
    *made = route_for(by, number, applies, rule->bound.count);
    made->is_for_operators = rule->root_operator;
    for (size_t i = 0; i < rule->bound.count; i++)
        made->values[i] = by->bound[rule->bound.variables[i]];
    made->first_field = first_field_of(made);
    const formula *test = specialise(by, rule->violation);
    made->test = test->kind == FORMULA_CONSTANT ? NULL : test;
    made->known = made->test ? TRUTH_UNKNOWN : test->constant;
    return true;
}

static void add_relation(specialiser *by, event_routes *to, const relation *of) {
    route made;
    if (route_to_relation(by, of, &made) && !index_route(by, &to->rows, &made, made.applies))
        push_route(by, &to->rows.tried, &made);
}

static void add_rule(specialiser *by, event_routes *to, const plan *plan, uint32_t number) {
    route made;
    if (!route_to_rule(by, plan, number, &made) || index_route(by, &to->roots, &made, made.applies))
        return;
    made.is_presumed = !made.applies && is_on(RULE_INDEX);
    if (made.is_presumed &&
        (made.known == TRUTH_FALSE || index_route(by, &to->roots, &made, made.test))) {
        push_route(by, &to->presumed, &made);
        return;
    }
    made.is_presumed = false;
    push_route(by, &to->roots.tried, &made);
}

static void add_input(specialiser *by, vector *routes, const plan *plan, const column_operator *of,
                      operator_input input) {
    input_route made = {.event = by->event};
    if (input_has_roots(of, input) && route_to_rule(by, plan, of->rule, &made.route))
        *(input_route *)vector_push(by->heap, routes, sizeof made) = made;
    for (; input_relation_at(of, input, made.alternative); made.alternative++)
        if (route_to_relation(by, input_relation_at(of, input, made.alternative), &made.route))
            *(input_route *)vector_push(by->heap, routes, sizeof made) = made;
}

static void add_inputs(specialiser *by, vector *inputs, const plan *plan,
                       const column_operator *of) {
    for (operator_input input = 0; input < OPERATOR_INPUTS; input++)
        if (input_is_routed(of, input))
            add_input(by, &inputs[input_number(of, input)], plan, of, input);
}

void plan_routes(plan *plan, builder *builder) {
    heap *heap = builder->in->heap;
    size_t events = plan->catalog.events.count;
    event_routes *all = heap_alloc(heap, events * sizeof *all);
    vector *inputs = heap_alloc(heap, plan->operators.count * OPERATOR_INPUTS * sizeof *inputs);
    plan->routes = all;
    plan->input_routes = inputs;
    size_t limit = is_on(SPECIALISED_PLANS) ? heap->budget->used + MOST_BYTES : 0;
    specialiser *by = heap_alloc(heap, sizeof *by);
    by->builder = builder;
    by->heap = heap;
    for (truth each = TRUTH_FALSE; each <= TRUTH_TRUE; each++)
        by->constants[each] = formula_constant(builder, each);
    for (; by->event < events && heap->budget->used < limit; by->event++) {
        all[by->event].is_usable = true;
        for (size_t id = 0; id < plan_relation_count(plan); id++)
            add_relation(by, &all[by->event], plan_relation(plan, id));
        for (uint32_t number = 0; number < plan->rules.count; number++)
            add_rule(by, &all[by->event], plan, number);
        for (size_t id = 0; id < plan->operators.count; id++)
            add_inputs(by, inputs, plan, plan_operator(plan, id));
    }
    heap_free(heap, by, sizeof *by);
}
