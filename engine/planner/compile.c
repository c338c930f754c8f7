#include "planner/compile.h"

#include "plan/names/meaning.h"
#include "plan/query.h"

enum { MOST_ALTERNATIVES = 4 };

typedef struct {
    const formula *source;
    bool is_at_point;
    const condition *compiled[2]; /* its negation, and itself */
} compiled_equivalence;

typedef struct {
    relation_set *relations;
    builder *builder;
    heap *heap;
    vector equivalences; /* each needs both values of its parts, so nested ones would multiply */
    bool is_at_point;    /* else a query needs a row to stand on */
} compiler;

/* Where a formula stands. */
typedef struct {
    bool is_endless;     /* as for compile_operand, and only tests and ORs stand above it */
    bool is_alternative; /* it came of distributing a binder, which is done only once */
} context;

static const condition *compile(compiler *by, const formula *source, context where);

static void add_formula(compiler *by, vector *list, const formula *added) {
    *(const formula **)vector_push(by->heap, list, sizeof(formula *)) = added;
}

static void add_condition(compiler *by, vector *list, const condition *added) {
    *(const condition **)vector_push(by->heap, list, sizeof(condition *)) = added;
}

static const formula *list_of(compiler *by, formula_kind kind, vector *parts) {
    const formula *made =
        formula_compose(by->builder, &(formula){.kind = kind}, parts->items, parts->count);
    vector_free(by->heap, parts, sizeof(formula *));
    return made;
}

static const condition *conditions_of(compiler *by, condition_kind kind, vector *parts) {
    const condition *made = condition_list(by->heap, kind, parts->items, parts->count);
    vector_free(by->heap, parts, sizeof(condition *));
    return made;
}

static const formula *bound_over(compiler *by, const formula *binder, const formula *body) {
    return formula_compose(by->builder, binder, &body, 1);
}

/* `whole` must outlive the result. */
static conjunction conjunction_of(const formula *binder, const formula *const *whole) {
    bool is_list = (*whole)->kind == FORMULA_AND;
    return (conjunction){.binder = binder,
                         .parts = is_list ? (*whole)->parts : whole,
                         .count = is_list ? (*whole)->count : 1};
}

static bool is_closed_and_plain(const formula *checked) {
    return variables_empty(&checked->free) && formula_is_plain(checked);
}

static const condition *compile_conjunction(compiler *by, const conjunction *parts, context where) {
    vector rest = {0};
    match planned = match_plan(by->relations, by->builder, parts, where.is_endless, &rest);
    bool was_at_point = by->is_at_point;
    by->is_at_point = true;
    const formula *whole_rest = rest.count ? list_of(by, FORMULA_AND, &rest) : NULL;
    if (whole_rest)
        planned.rest = compile(by, whole_rest, (context){0});
    by->is_at_point = was_at_point;
    for (size_t i = 0; planned.relation->settles && i < planned.relation->key_width; i++)
        planned.relation->settles =
            !variables_meet(&planned.key[i]->free, &planned.rest->depends.computed);
    if (planned.relation->settles)
        planned.relation->reading = formula_meaning(by->builder, whole_rest, NULL);
    return condition_match(by->heap, &planned);
}

static const condition *compile_match(compiler *by, const formula *binder, const formula *body,
                                      context where) {
    conjunction parts = conjunction_of(binder, &body);
    return compile_conjunction(by, &parts, where);
}

/* Without an end, a row can keep the query's value, and so let what that reads be forgotten. */
static bool needs_row_for_query(const compiler *by, const formula *checked, context where) {
    for (size_t i = 0; checked->kind == FORMULA_AND && i < checked->count; i++)
        if (needs_row_for_query(by, checked->parts[i], where))
            return true;
    checked = checked->kind == FORMULA_NOT ? checked->parts[0] : checked;
    if (by->is_at_point || checked->kind != FORMULA_QUERY)
        return false;
    const condition *planned = checked->query.planned;
    if (planned->kind == CONDITION_DERIVED)
        return false;
    return where.is_endless || planned->kind != CONDITION_MEASURED || !planned->measured->is_steady;
}

/* Each part becomes a condition, but those that the router can evaluate become one together. */
static void compile_each(compiler *by, const formula *list, context where, vector *into) {
    vector closed = {0};
    for (size_t i = 0; i < list->count; i++) {
        if (is_closed_and_plain(list->parts[i]))
            add_formula(by, &closed, list->parts[i]);
        else
            add_condition(by, into, compile(by, list->parts[i], where));
    }
    if (closed.count)
        add_condition(by, into, compile(by, list_of(by, list->kind, &closed), where));
}

static bool has_keyed_atom(const formula *list) {
    for (size_t i = 0; i < list->count; i++)
        if (list->parts[i]->kind == FORMULA_ATOM && !variables_empty(&list->parts[i]->free))
            return true;
    return false;
}

static const condition *compile_all(compiler *by, const formula *list, context where) {
    vector conditions = {0};
    vector others = {0};
    for (size_t i = 0; i < list->count; i++) {
        if (formula_is_test(list->parts[i]))
            add_condition(by, &conditions, condition_test(by->heap, list->parts[i]));
        else
            add_formula(by, &others, list->parts[i]);
    }
    if (conditions.count)
        add_condition(by, &conditions, compile(by, list_of(by, FORMULA_AND, &others), where));
    else if (has_keyed_atom(list) || needs_row_for_query(by, list, where))
        add_condition(by, &conditions, compile_match(by, NULL, list, where));
    else
        compile_each(by, list, (context){0}, &conditions);
    return conditions_of(by, CONDITION_ALL, &conditions);
}

/* `second` is evaluated only after `first` has been, so it should be the larger. */
static const condition *either_both(compiler *by, const condition *first[2],
                                    const condition *second[2], bool are_equal) {
    const condition *cases[2];
    for (size_t holds = 0; holds < 2; holds++)
        cases[holds] =
            condition_list(by->heap, CONDITION_ALL,
                           (const condition *[]){first[holds], second[holds == are_equal]}, 2);
    return condition_list(by->heap, CONDITION_ANY, cases, 2);
}

static size_t size_of(const formula *measured) {
    size_t size = 1;
    for (size_t i = 0; i < measured->count; i++)
        size += size_of(measured->parts[i]);
    return size;
}

static const condition *compile_equivalence(compiler *by, const formula *source, bool holds) {
    const compiled_equivalence *known = by->equivalences.items;
    for (size_t i = 0; i < by->equivalences.count; i++)
        if (known[i].source == source && known[i].is_at_point == by->is_at_point)
            return known[i].compiled[holds];
    const condition *sides[2][2];
    for (size_t side = 0; side < 2; side++) {
        sides[side][0] = compile(by, formula_not(by->builder, source->parts[side]), (context){0});
        sides[side][1] = compile(by, source->parts[side], (context){0});
    }
    size_t larger = size_of(source->parts[1]) >= size_of(source->parts[0]);
    compiled_equivalence made = {source,
                                 by->is_at_point,
                                 {either_both(by, sides[!larger], sides[larger], false),
                                  either_both(by, sides[!larger], sides[larger], true)}};
    *(compiled_equivalence *)vector_push(by->heap, &by->equivalences, sizeof made) = made;
    return made.compiled[holds];
}

/* The conjuncts that do not read the binder's variables, and the binder over the others. */
static const formula *narrow_scope(compiler *by, const formula *binder, const formula *body) {
    conjunction all = conjunction_of(binder, &body);
    vector inside = {0};
    vector outside = {0};
    for (size_t i = 0; i < all.count; i++)
        add_formula(by, variables_meet(&all.parts[i]->free, &binder->bound) ? &inside : &outside,
                    all.parts[i]);
    add_formula(by, &outside, bound_over(by, binder, list_of(by, FORMULA_AND, &inside)));
    return list_of(by, FORMULA_AND, &outside);
}

static formula quantifier_of(const guard *guards, size_t count) {
    formula made = {.kind = FORMULA_EXISTS, .guards = {count, guards}};
    for (const guard *at = guards; at < guards + count; at++)
        for (size_t i = 0; i < at->supplied.count; i++)
            variables_add(&made.bound, at->supplied.arguments[i].term->variable);
    return made;
}

static const formula *split_first_guard(compiler *by, const formula *source) {
    formula first = quantifier_of(source->guards.list, 1);
    formula others = quantifier_of(source->guards.list + 1, source->guards.count - 1);
    return bound_over(by, &first, narrow_scope(by, &others, source->parts[0]));
}

/* A small OR or EQUIV that reads outer variables, as an OR; else NULL. */
static const formula *alternatives_of(compiler *by, const formula *binder, const formula *part) {
    const formula *inner = part->kind == FORMULA_NOT ? part->parts[0] : part;
    if (variables_within(&part->free, &binder->bound))
        return NULL;
    if (part->kind == FORMULA_OR)
        return part->count <= MOST_ALTERNATIVES ? part : NULL;
    if (inner->kind != FORMULA_EQUIV || part->temporal)
        return NULL;
    const formula *cases = formula_cases(by->builder, inner, inner == part);
    return cases->kind == FORMULA_OR ? cases : NULL;
}

/* Without a key every row is a candidate, but each alternative may have a key or a bound. */
static const condition *distribute(compiler *by, const formula *binder, const conjunction *body,
                                   context where) {
    for (size_t chosen = 0; chosen < body->count; chosen++) {
        const formula *cases = alternatives_of(by, binder, body->parts[chosen]);
        vector conditions = {0};
        for (size_t each = 0; cases && each < cases->count; each++) {
            vector parts = {0};
            for (size_t i = 0; i < body->count; i++)
                add_formula(by, &parts, i == chosen ? cases->parts[each] : body->parts[i]);
            add_condition(by, &conditions,
                          compile(by, bound_over(by, binder, list_of(by, FORMULA_AND, &parts)),
                                  (context){where.is_endless, true}));
        }
        if (cases)
            return conditions_of(by, CONDITION_ANY, &conditions);
    }
    return NULL;
}

/* A FREEZE has one choice of values, so it commutes with NOT and OR. */
static const condition *compile_through_freezer(compiler *by, const formula *source,
                                                context where) {
    const formula *body = source->parts[0];
    if (body->kind == FORMULA_NOT &&
        (body->parts[0]->kind == FORMULA_ATOM || body->parts[0]->kind == FORMULA_EXISTS))
        return condition_not(by->heap,
                             compile(by, bound_over(by, source, body->parts[0]), (context){0}));
    if (body->kind != FORMULA_OR)
        return NULL;
    vector parts = {0};
    for (size_t i = 0; i < body->count; i++)
        add_formula(by, &parts, bound_over(by, source, body->parts[i]));
    return compile(by, list_of(by, FORMULA_OR, &parts), where);
}

static const condition *compile_binder(compiler *by, const formula *source, context where) {
    if (source->kind == FORMULA_EXISTS && source->guards.count > 1)
        return compile(by, split_first_guard(by, source), where);
    const condition *made =
        source->kind == FORMULA_FREEZE ? compile_through_freezer(by, source, where) : NULL;
    if (made)
        return made;
    const formula *narrowed = narrow_scope(by, source, source->parts[0]);
    if (narrowed->kind != source->kind)
        return compile(by, narrowed, where);
    conjunction body = conjunction_of(narrowed, narrowed->parts);
    if (!where.is_alternative && !conjunction_key_width(&body))
        made = distribute(by, narrowed, &body, where);
    return made ? made : compile_match(by, narrowed, narrowed->parts[0], where);
}

static const condition *compile_negation(compiler *by, const formula *negated, context where) {
    if (negated->kind == FORMULA_EQUIV)
        return compile_equivalence(by, negated, false);
    if (negated->kind == FORMULA_FREEZE)
        return compile(by, bound_over(by, negated, formula_not(by->builder, negated->parts[0])),
                       where);
    return condition_not(by->heap, compile(by, negated, (context){0}));
}

/* The nearest message without the event makes the negation true for all valuations. */
static void add_absences(compiler *by, const condition *of) {
    if (of->kind != CONDITION_MATCH || !of->is_negated || of->match.rest ||
        of->match.relation->event == EVERY_EVENT || of->match.absences)
        return;
    const formula *any_tuple = formula_any_tuple(by->builder, of->match.relation->event);
    ((condition *)of)->match.absences =
        compile(by, formula_not(by->builder, any_tuple), (context){0})->match.relation;
}

static const condition *compile_by_kind(compiler *by, const formula *source, context where) {
    vector parts = {0};
    switch (source->kind) {
    case FORMULA_WINDOW:
        return condition_window(by->heap, source->window.planned, &source->window.planned->depends);
    case FORMULA_QUERY:
        return source->query.planned;
    case FORMULA_NOT:
        return compile_negation(by, source->parts[0], where);
    case FORMULA_EQUIV:
        return compile_equivalence(by, source, true);
    case FORMULA_AND:
        return compile_all(by, source, where);
    case FORMULA_OR:
        compile_each(by, source, where, &parts);
        return conditions_of(by, CONDITION_ANY, &parts);
    case FORMULA_ATOM:
        return compile_match(by, NULL, source, where);
    default:
        return compile_binder(by, source, where);
    }
}

static bool has_binder_on_top(const formula *source) {
    source = source->kind == FORMULA_NOT && source->parts[0]->kind == FORMULA_FREEZE
                 ? source->parts[0]
                 : source;
    return source->kind == FORMULA_FREEZE || source->kind == FORMULA_EXISTS;
}

static const condition *compile(compiler *by, const formula *source, context where) {
    if (formula_is_test(source))
        return condition_test(by->heap, source);
    bool settles_whole =
        where.is_endless && variables_empty(&source->free) && !has_binder_on_top(source);
    if (is_closed_and_plain(source) || settles_whole ||
        (source->kind != FORMULA_AND && needs_row_for_query(by, source, where)))
        return compile_match(by, NULL, source, where);
    const condition *made = compile_by_kind(by, source, where);
    if (where.is_endless)
        add_absences(by, made);
    return made;
}

static const condition *compile_whole(compiler by, const formula *source, bool is_endless) {
    const condition *made = compile(&by, source, (context){.is_endless = is_endless});
    vector_free(by.heap, &by.equivalences, sizeof(compiled_equivalence));
    return made;
}

const condition *compile_operand(relation_set *relations, builder *builder, const formula *source,
                                 bool is_endless) {
    return compile_whole((compiler){relations, builder, builder->in->heap, {0}, false}, source,
                         is_endless);
}

const condition *compile_at_point(relation_set *relations, builder *builder,
                                  const formula *source) {
    return compile_whole((compiler){relations, builder, builder->in->heap, {0}, true}, source,
                         false);
}

const condition *compile_rows(relation_set *relations, builder *builder, const conjunction *of) {
    compiler by = {relations, builder, builder->in->heap, {0}, true};
    const condition *made = compile_conjunction(&by, of, (context){0});
    vector_free(by.heap, &by.equivalences, sizeof(compiled_equivalence));
    return made;
}
