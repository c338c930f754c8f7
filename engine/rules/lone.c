#include "rules/lone.h"

enum { MOST_BYTES = 8 << 20 };

typedef struct {
    builder *builder;
    uint32_t event;
    const term *bound[MAX_VARIABLES]; /* in terms of the fields */
    route made;
} specialiser;

static void *allocate(const specialiser *by, size_t size) {
    return heap_alloc(by->builder->in->heap, size);
}

static const term *field_term(const specialiser *by, uint32_t field) {
    term *made = allocate(by, sizeof *made);
    *made = field == NO_FIELD ? (term){.kind = TERM_CONSTANT, .constant = value_null()}
                              : (term){.kind = TERM_VARIABLE, .variable = field};
    return made;
}

static const term *over_fields(const specialiser *by, const term *source) {
    if (source->kind != TERM_ARITHMETIC)
        return source->kind == TERM_VARIABLE ? by->bound[source->variable] : source;
    term *made = allocate(by, sizeof *made);
    *made = *source;
    made->left = over_fields(by, source->left);
    made->right = over_fields(by, source->right);
    return made;
}

static const formula *compared(const specialiser *by, comparison how, const term *left,
                               const term *right) {
    formula *made = formula_constant(by->builder, TRUTH_TRUE);
    if (how != EQUAL || left->kind != TERM_VARIABLE || right->kind != TERM_VARIABLE ||
        left->variable != right->variable)
        *made = (formula){.kind = FORMULA_COMPARE, .compare = {how, left, right}};
    return made;
}

static const formula *both(const specialiser *by, const formula *left, const formula *right) {
    return formula_compose(by->builder, &(formula){.kind = FORMULA_AND},
                           (const formula *[]){left, right}, 2);
}

static const formula *matched(const specialiser *by, const lookup *wanted) {
    if (wanted->event != by->event)
        return formula_constant(by->builder, TRUTH_FALSE);
    const formula **parts = allocate(by, wanted->count * sizeof(formula *));
    for (size_t i = 0; i < wanted->count; i++)
        parts[i] = compared(by, EQUAL, field_term(by, wanted->arguments[i].field),
                            over_fields(by, wanted->arguments[i].term));
    return formula_compose(by->builder, &(formula){.kind = FORMULA_AND}, parts, wanted->count);
}

/* Binds the variables of a FREEZE or a quantifier, and returns whether the tuple supplies them. */
static const formula *bind(specialiser *by, const formula *binder) {
    const formula *supplies = formula_constant(by->builder, TRUTH_TRUE);
    for (size_t i = 0; binder->kind == FORMULA_FREEZE && i < binder->freezes.count; i++)
        by->bound[binder->freezes.list[i].variable] =
            field_term(by, binder->freezes.list[i].places[by->event]);
    for (size_t i = 0; binder->kind == FORMULA_EXISTS && i < binder->guards.count; i++) {
        const guard *next = &binder->guards.list[i];
        supplies = both(by, supplies, matched(by, &next->known));
        for (size_t k = 0; k < next->supplied.count; k++)
            by->bound[next->supplied.arguments[k].term->variable] = field_term(
                by, next->known.event == by->event ? next->supplied.arguments[k].field : NO_FIELD);
    }
    return supplies;
}

static term_list list_of(const specialiser *by, size_t count) {
    return (term_list){count, allocate(by, count * sizeof(term *)), NO_FIELD};
}

static term_list key_of(const specialiser *by, const operand *of) {
    term_list key = list_of(by, of ? operand_key_width(of) : 0);
    for (size_t i = 0; of && i < key.count; i++)
        key.terms[i] = over_fields(by, of->patterns->key.arguments[i].term);
    return key;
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
        const formula *supplies = bind(by, source);
        return both(by, supplies, specialise(by, source->parts[0]));
    }
    case FORMULA_WINDOW:
        if (!by->made.model.next_window) {
            const window *next = source->window.planned;
            by->made.model.next_window = (uint16_t)(next->id + 1);
            by->made.next_keys[0] = key_of(by, next->goal);
            by->made.next_keys[1] = key_of(by, next->breach);
        }
        return formula_constant(by->builder, TRUTH_UNKNOWN);
    default: {
        const formula **parts = allocate(by, source->count * sizeof(formula *));
        for (size_t i = 0; i < source->count; i++)
            parts[i] = specialise(by, source->parts[i]);
        return formula_compose(by->builder, source, parts, source->count);
    }
    }
}

/* The integers for which `field how bound` holds. An empty answer is safe. */
static sieve integers_where(uint32_t field, comparison how, int64_t bound) {
    uint64_t least = (uint64_t)INT64_MIN;
    uint64_t at = (uint64_t)bound;
    const sieve all[] = {[EQUAL] = {field, at, 1},
                         [NOT_EQUAL] = {field, at + 1, UINT64_MAX},
                         [LESS] = {field, least, at - least},
                         [AT_MOST] = {field, least, at - least + 1},
                         [GREATER] = {field, at + 1, least - at - 1},
                         [AT_LEAST] = {field, at, least - at}};
    return all[how];
}

static sieve sieve_for(const formula *test) {
    static const comparison opposites[] = {
        [EQUAL] = NOT_EQUAL, [NOT_EQUAL] = EQUAL, [LESS] = AT_LEAST,
        [AT_MOST] = GREATER, [GREATER] = AT_MOST, [AT_LEAST] = LESS};
    sieve found = {0};
    for (size_t i = 0; test->kind == FORMULA_AND && i < test->count && !found.count; i++)
        found = sieve_for(test->parts[i]);
    const formula *compare = test->kind == FORMULA_NOT ? test->parts[0] : test;
    if (compare->kind != FORMULA_COMPARE || compare->compare.left->kind != TERM_VARIABLE ||
        compare->compare.right->kind != TERM_CONSTANT ||
        compare->compare.right->constant.kind != FLOE_INT)
        return found;
    comparison how = compare->compare.comparison;
    return integers_where(compare->compare.left->variable, compare == test ? opposites[how] : how,
                          compare->compare.right->constant.as.integer);
}

static uint32_t first_of_row(const term_list *list) {
    for (size_t i = 0; i < list->count; i++)
        if (list->terms[i]->kind != TERM_VARIABLE ||
            list->terms[i]->variable != list->terms[0]->variable + i)
            return NO_FIELD;
    return list->count ? list->terms[0]->variable : 0;
}

static void note_only_field(term_list *list) {
    list->only_field = list->count == 1 ? first_of_row(list) : NO_FIELD;
}

static void add_route(specialiser *by, route_list *to, const formula *applies, uint32_t shard_key) {
    route *made = &by->made;
    if (applies->kind == FORMULA_CONSTANT && applies->constant == TRUTH_FALSE)
        return;
    made->applies = applies->kind == FORMULA_CONSTANT ? NULL : applies;
    made->sieve = sieve_for(made->test);
    if (made->test->kind == FORMULA_CONSTANT) {
        made->model.known = (uint8_t)made->test->constant;
        made->test = NULL;
    }
    made->first_field = first_of_row(&made->values);
    if (shard_key != NO_KEY)
        made->shard_key = (term_list){1, made->values.terms + shard_key, NO_FIELD};
    note_only_field(&made->values);
    note_only_field(&made->shard_key);
    note_only_field(&made->next_keys[0]);
    note_only_field(&made->next_keys[1]);
    *(route *)vector_push(by->builder->in->heap, &to->routes, sizeof(route)) = *made;
}

static void add_pattern(specialiser *by, route_list *to, const operand *of, uint32_t number) {
    const pattern *matching = &of->patterns[number];
    by->made = (route){.model = {.kind = of->eager ? TASK_MARK : TASK_INDEX,
                                 .target = (uint16_t)of->id,
                                 .rule = (uint16_t)of->window->rule,
                                 .detail = number},
                       .operand = of,
                       .values = list_of(by, matching->key.count)};
    for (size_t i = 0; i < matching->key.count; i++)
        by->made.values.terms[i] = field_term(by, matching->key.arguments[i].field);
    for (size_t i = 0; of->eager && i < of->variable_count; i++)
        by->bound[of->variables[i]] = by->made.values.terms[i];
    bool is_usual = of->is_usual && !(event_bit(by->event) & of->unusual);
    by->made.test = of->eager
                        ? specialise(by, of->mark)
                        : formula_constant(by->builder, is_usual ? TRUTH_TRUE : TRUTH_UNKNOWN);
    add_route(by, to,
              matching->filter.event == EVERY_EVENT ? formula_constant(by->builder, TRUTH_TRUE)
                                                    : matched(by, &matching->filter),
              matching->shard_key);
}

static void add_operand(specialiser *by, route_list *to, const operand *of) {
    size_t before = to->routes.count;
    for (uint32_t p = 0; p < of->pattern_count; p++)
        if (of->patterns[p].filter.event == by->event ||
            of->patterns[p].filter.event == EVERY_EVENT)
            add_pattern(by, to, of, p);
    /* Two patterns might give one valuation, whose mark must be made once. */
    to->is_usable &= !of->eager || to->routes.count <= before + 1;
}

static void add_rule(specialiser *by, route_list *to, const rule_plan *rule, uint32_t number) {
    by->made =
        (route){.model = {.kind = TASK_ROOT, .target = (uint16_t)number, .rule = (uint16_t)number},
                .values = list_of(by, rule->variable_count)};
    const formula *applies = bind(by, &rule->binder);
    for (size_t i = 0; rule->binder.kind == FORMULA_EXISTS && i < rule->binder.guards.count; i++)
        applies = both(by, applies, specialise(by, rule->binder.guards.list[i].atom));
    for (size_t i = 0; i < rule->variable_count; i++)
        by->made.values.terms[i] = by->bound[rule->variables[i]];
    by->made.test = specialise(by, rule->violation);
    add_route(by, to, applies, rule->shard_key);
}

void plan_routes(plan *plan, builder *builder) {
    size_t events = plan->catalog.events.count;
    route_list *lists = heap_alloc(builder->in->heap, events * sizeof *lists);
    plan->lone_routes = lists;
    const budget *spent = builder->in->heap->budget;
    size_t limit = spent->used + MOST_BYTES;
    specialiser by = {.builder = builder};
    for (by.event = 0; by.event < events && spent->used < limit; by.event++) {
        lists[by.event].is_usable = true;
        for (uint32_t number = 0, id = 0; number < plan->rules.count; number++) {
            for (; id < plan_rule(plan, number)->operands_end; id++)
                add_operand(&by, &lists[by.event], plan_operand(plan, id));
            add_rule(&by, &lists[by.event], plan_rule(plan, number), number);
        }
    }
}
