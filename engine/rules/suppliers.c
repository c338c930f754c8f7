#include "rules/suppliers.h"

/* Each EQUIV in another multiplies the work. */
enum { MOST_STEPS = 100000 };

/* For a binder that gives each variable one value, this is its negation. */
static const formula *with_negated_body(builder *builder, const formula *binder) {
    size_t size = binder->count * sizeof(formula *);
    const formula **parts = memcpy(heap_alloc(builder->in->heap, size), binder->parts, size);
    parts[0] = formula_not(builder, parts[0]);
    const formula *made = formula_compose(builder, binder, parts, binder->count);
    heap_free(builder->in->heap, parts, size);
    return made;
}

const formula *supplier_form(builder *builder, const formula *of) {
    bool is_negated = of->kind == FORMULA_NOT;
    const formula *inner = is_negated ? of->parts[0] : of;
    if (inner->kind == FORMULA_EQUIV)
        return formula_cases(builder, inner, !is_negated);
    if (is_negated && (inner->kind == FORMULA_FREEZE || inner->kind == FORMULA_MEASURED))
        return with_negated_body(builder, inner);
    if (!is_negated || inner->kind != FORMULA_WINDOW || !inner->window.form.weak)
        return of;
    formula breach_comes = *inner;
    breach_comes.window.form.weak = false;
    return formula_compose(builder, &breach_comes, inner->parts + 1, 1);
}

const term *equated_term(const formula *of, const variable_set *known, variable *supplied) {
    const formula *compare = of->kind == FORMULA_NOT ? of->parts[0] : of;
    if (compare->kind != FORMULA_COMPARE ||
        compare->compare.comparison != (compare == of ? EQUAL : NOT_EQUAL))
        return NULL;
    const term *sides[] = {compare->compare.left, compare->compare.right};
    for (size_t i = 0; i < 2; i++) {
        *supplied = sides[i]->variable;
        if (sides[i]->kind == TERM_VARIABLE && !variables_have(known, *supplied) &&
            variables_within(&sides[1 - i]->free, known))
            return sides[1 - i];
    }
    return NULL;
}

bool can_measure(const formula *measured, const variable_set *known) {
    for (size_t i = 1; i < measured->count; i++)
        if (!variables_within(&measured->parts[i]->free, known))
            return false;
    return true;
}

static variable_set by_atom(const lookup *atom) {
    variable_set found = {0};
    for (size_t i = 0; i < atom->count; i++)
        if (atom->arguments[i].term->kind == TERM_VARIABLE)
            variables_add(&found, atom->arguments[i].term->variable);
    return found;
}

static variable_set by_derived(const formula *use) {
    variable_set found = {0};
    for (size_t i = 0; i < use->derived.of->width; i++)
        if (use->derived.arguments[i] && use->derived.arguments[i]->kind == TERM_VARIABLE)
            variables_add(&found, use->derived.arguments[i]->variable);
    return found;
}

static variable_set by_all(builder *builder, const formula *list, variable_set known) {
    for (size_t i = 0, idle = 0; idle < list->count; i = (i + 1) % list->count) {
        variable_set more = supplied_by(builder, list->parts[i], &known);
        idle = variables_empty(&more) ? idle + 1 : 1;
        variables_join(&known, &more);
    }
    return known;
}

static variable_set by_each(builder *builder, const formula *list, const variable_set *known) {
    variable_set common = list->free;
    for (size_t i = 0; i < list->count && !variables_empty(&common); i++) {
        variable_set own = supplied_by(builder, list->parts[i], known);
        variables_intersect(&common, &own);
    }
    return common;
}

static variable_set by_binder(builder *builder, const formula *binder, variable_set known) {
    if (binder->kind == FORMULA_FREEZE ||
        (binder->kind == FORMULA_MEASURED && can_measure(binder, &known)))
        variables_join(&known, &binder->bound);
    else
        variables_subtract(&known, &binder->bound);
    return supplied_by(builder, binder->parts[0], &known);
}

static variable_set by_kind(builder *builder, const formula *of, const variable_set *known) {
    variable_set found = {0};
    variable equated = 0;
    if (formula_binds(of))
        return by_binder(builder, of, *known);
    switch (of->kind) {
    case FORMULA_ATOM:
        return by_atom(&of->atom);
    case FORMULA_DERIVED:
        return by_derived(of);
    case FORMULA_AND:
        return by_all(builder, of, *known);
    case FORMULA_OR:
        return by_each(builder, of, known);
    case FORMULA_WINDOW:
        return of->window.form.weak ? found : supplied_by(builder, of->parts[0], known);
    default:
        if (equated_term(of, known, &equated))
            variables_add(&found, equated);
        return found;
    }
}

variable_set supplied_by(builder *builder, const formula *supplier, const variable_set *known) {
    if (variables_within(&supplier->free, known))
        return (variable_set){0};
    if (++builder->supplier_steps > MOST_STEPS)
        tokens_fail(builder->in, builder->rule->place,
                    "the suppliers of this rule's variables are too hard to find: split it, or "
                    "guard them with events");
    variable_set found = by_kind(builder, supplier_form(builder, supplier), known);
    variables_intersect(&found, &supplier->free);
    variables_subtract(&found, known);
    return found;
}

bool supplies_all(builder *builder, const formula *supplier, const variable_set *wanted) {
    builder->supplier_steps = 0;
    variable_set supplied = supplied_by(builder, supplier, &(variable_set){0});
    return variables_within(wanted, &supplied);
}

void require_suppliers(builder *builder, const formula *body, const variable_set *wanted,
                       const char *remedy) {
    if (formula_is_constant(body, TRUTH_FALSE))
        return;
    variable_set known = body->free;
    variables_subtract(&known, wanted);
    variable_set supplied = supplied_by(builder, body, &known);
    for (variable i = 0; i < builder->rule->variables.count; i++) {
        if (!variables_have(wanted, i) || variables_have(&supplied, i))
            continue;
        const variable_name *name = rule_variable(builder->rule, i);
        excerpt shown = excerpt_of(slice_of(name->name));
        tokens_fail(builder->in, name->place,
                    "nothing gives '%s' its values: name an event or an equation that must hold, "
                    "as in \"event(%s) %s ...\", \"(ONCE event(%s)) %s ...\" or \"%s = 5 %s ...\"; "
                    "for any value, write _",
                    shown.text, shown.text, remedy, shown.text, remedy, shown.text, remedy);
    }
}
