/* Building formulas. */
#include "rules/formula.h"

static formula *copy_of(builder *builder, const formula *model) {
    return memcpy(heap_alloc(builder->in->heap, sizeof *model), model, sizeof *model);
}

formula *formula_constant(builder *builder, truth constant) {
    return copy_of(builder, &(formula){.kind = FORMULA_CONSTANT, .constant = constant});
}

static void add_lookup_variables(variable_set *set, const lookup *added) {
    for (size_t i = 0; i < added->count; i++)
        variables_join(set, &added->arguments[i].term->free);
}

static void add_term_variables(variable_set *set, const measure *added) {
    if (added->term)
        variables_join(set, &added->term->free);
    for (size_t i = 0; i < added->measures.count; i++)
        variables_remove(set, measure_at(&added->measures, i)->variable);
}

static const formula *assemble(builder *builder, const formula *model, const formula **parts,
                               size_t count) {
    formula *made = copy_of(builder, model);
    made->parts = heap_alloc(builder->in->heap, count * sizeof(formula *));
    made->count = count;
    made->temporal = model->kind >= FORMULA_WINDOW;
    made->free = (variable_set){0};
    for (size_t i = 0; i < count; i++) {
        made->parts[i] = parts[i];
        made->temporal |= parts[i]->temporal;
        variables_join(&made->free, &parts[i]->free);
    }
    for (size_t i = 0; made->kind == FORMULA_EXISTS && i < made->guards.count; i++)
        add_lookup_variables(&made->free, &made->guards.list[i].known);
    if (made->kind == FORMULA_MEASURE)
        add_term_variables(&made->free, made->window.measure);
    variables_subtract(&made->free, &made->bound);
    return made;
}

const formula *formula_not(builder *builder, const formula *operand) {
    if (operand->kind == FORMULA_CONSTANT)
        return formula_constant(builder, truth_not(operand->constant));
    if (operand->kind == FORMULA_NOT)
        return operand->parts[0];
    if (operand->kind != FORMULA_AND && operand->kind != FORMULA_OR)
        return assemble(builder, &(formula){.kind = FORMULA_NOT}, &operand, 1);
    /* De Morgan's laws let nested lists become one. */
    const formula **parts = heap_alloc(builder->in->heap, operand->count * sizeof(formula *));
    for (size_t i = 0; i < operand->count; i++)
        parts[i] = formula_not(builder, operand->parts[i]);
    formula dual = {.kind = operand->kind == FORMULA_AND ? FORMULA_OR : FORMULA_AND};
    const formula *made = assemble(builder, &dual, parts, operand->count);
    heap_free(builder->in->heap, parts, operand->count * sizeof(formula *));
    return made;
}

typedef enum { COST_COMPARISON, COST_EVENTS, COST_WINDOW } cost;

static cost cost_of(const formula *part) {
    if (part->kind == FORMULA_NOT)
        return cost_of(part->parts[0]);
    return part->temporal                  ? COST_WINDOW
           : part->kind == FORMULA_COMPARE ? COST_COMPARISON
                                           : COST_EVENTS;
}

static void gather(heap *heap, vector *list, formula_kind kind, const formula *const *parts,
                   size_t count, cost wanted) {
    truth neutral = truth_of(kind == FORMULA_AND);
    for (size_t i = 0; i < count; i++) {
        if (parts[i]->kind == kind)
            gather(heap, list, kind, parts[i]->parts, parts[i]->count, wanted);
        else if (cost_of(parts[i]) == wanted && !formula_is_constant(parts[i], neutral))
            *(const formula **)vector_push(heap, list, sizeof(formula *)) = parts[i];
    }
}

static const formula *compose_list(builder *builder, const formula *model, const formula **parts,
                                   size_t count) {
    truth neutral = truth_of(model->kind == FORMULA_AND);
    vector list = {0};
    for (cost each = COST_COMPARISON; each <= COST_WINDOW; each++)
        gather(builder->in->heap, &list, model->kind, parts, count, each);
    const formula **kept = list.items;
    size_t unknown = 0;
    for (size_t i = 0; i < list.count; i++) {
        if (formula_is_constant(kept[i], truth_not(neutral)))
            return kept[i];
        unknown += formula_is_constant(kept[i], TRUTH_UNKNOWN);
    }
    if (!list.count)
        return formula_constant(builder, neutral);
    const formula *made = list.count == 1 || unknown == list.count
                              ? kept[0]
                              : assemble(builder, model, kept, list.count);
    vector_free(builder->in->heap, &list, sizeof(formula *));
    return made;
}

const formula *formula_compose(builder *builder, const formula *model, const formula **parts,
                               size_t count) {
    switch (model->kind) {
    case FORMULA_NOT:
        return formula_not(builder, parts[0]);
    case FORMULA_AND:
    case FORMULA_OR:
        return compose_list(builder, model, parts, count);
    case FORMULA_EQUIV:
        if (formula_is_constant(parts[0], TRUTH_UNKNOWN) ||
            formula_is_constant(parts[1], TRUTH_UNKNOWN))
            return formula_constant(builder, TRUTH_UNKNOWN);
        for (size_t i = 0; i < 2; i++)
            if (parts[i]->kind == FORMULA_CONSTANT)
                return parts[i]->constant == TRUTH_TRUE ? parts[1 - i]
                                                        : formula_not(builder, parts[1 - i]);
        break;
    case FORMULA_EXISTS:
    case FORMULA_SUPPLIED:
        if (formula_is_constant(parts[0], TRUTH_FALSE))
            return parts[0];
        break;
    case FORMULA_FREEZE:
        if (!variables_meet(&model->bound, &parts[0]->free))
            return parts[0];
        break;
    case FORMULA_WINDOW:
        count -= count == 2 && formula_is_constant(parts[1], TRUTH_FALSE);
        if (model->window.form.weak ? count == 1 : formula_is_constant(parts[0], TRUTH_FALSE))
            return formula_constant(builder, truth_of(model->window.form.weak));
        break;
    default:
        break;
    }
    return assemble(builder, model, parts, count);
}

const formula *formula_join(builder *builder, formula_kind connective, const formula *left,
                            const formula *right) {
    return formula_compose(builder, &(formula){.kind = connective},
                           (const formula *[]){left, right}, 2);
}

const formula *formula_cases(builder *builder, const formula *equivalence, bool holds) {
    const formula *left = equivalence->parts[0];
    const formula *right =
        holds ? equivalence->parts[1] : formula_not(builder, equivalence->parts[1]);
    return formula_join(builder, FORMULA_OR, formula_join(builder, FORMULA_AND, left, right),
                        formula_join(builder, FORMULA_AND, formula_not(builder, left),
                                     formula_not(builder, right)));
}

bool formula_is_plain(const formula *checked) {
    bool plain = !checked->temporal && !formula_is_constant(checked, TRUTH_UNKNOWN);
    for (size_t i = 0; plain && i < checked->count; i++)
        plain = formula_is_plain(checked->parts[i]);
    return plain;
}

bool formula_needs_event(const formula *checked, bool wanted) {
    formula_kind kind = checked->kind;
    if (kind == FORMULA_NOT)
        return formula_needs_event(checked->parts[0], !wanted);
    if (formula_binds(checked))
        return (wanted || kind == FORMULA_FREEZE || kind == FORMULA_MEASURED) &&
               formula_needs_event(checked->parts[0], wanted);
    if (kind != FORMULA_AND && kind != FORMULA_OR)
        return kind == FORMULA_ATOM && wanted;
    bool each_must = wanted == (kind == FORMULA_OR);
    for (size_t i = 0; i < checked->count; i++)
        if (formula_needs_event(checked->parts[i], wanted) != each_must)
            return !each_must;
    return each_must;
}

bool formula_reads_events(const formula *checked) {
    bool reads = checked->kind == FORMULA_ATOM || checked->kind == FORMULA_FREEZE ||
                 checked->kind == FORMULA_EXISTS;
    for (size_t i = 0; !reads && i < checked->count; i++)
        reads = formula_reads_events(checked->parts[i]);
    return reads;
}

const variable *variables_list(heap *heap, const variable_set *set, size_t *count) {
    vector variables = {0};
    for (variable word = 0; word < MAX_VARIABLES / 64; word++)
        for (uint64_t left = set->words[word]; left; left &= left - 1)
            *(variable *)vector_push(heap, &variables, sizeof word) =
                64 * word + (variable)__builtin_ctzll(left);
    *count = variables.count;
    return variables.items;
}

static bool same_shape(const lookup *a, const lookup *b) {
    if (a->event != b->event || a->count != b->count)
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (a->arguments[i].field != b->arguments[i].field)
            return false;
    return true;
}

lookup lookup_restrict(builder *builder, const lookup *atom, const variable_set *known) {
    argument *arguments = heap_alloc(builder->in->heap, atom->count * sizeof *arguments);
    lookup made = {.event = atom->event, .arguments = arguments};
    for (size_t i = 0; i < atom->count; i++)
        if (variables_within(&atom->arguments[i].term->free, known))
            arguments[made.count++] = atom->arguments[i];
    const lookup *shapes = builder->shapes->items;
    while (made.shape < builder->shapes->count && !same_shape(&shapes[made.shape], &made))
        made.shape++;
    if (made.shape == builder->shapes->count)
        *(lookup *)vector_push(builder->in->heap, builder->shapes, sizeof made) = made;
    return made;
}

const formula *formula_any_tuple(builder *builder, uint32_t event) {
    return copy_of(builder, &(formula){.kind = FORMULA_ATOM,
                                       .atom = lookup_restrict(builder, &(lookup){.event = event},
                                                               &(variable_set){{0}})});
}

const formula *formula_derived(builder *builder, const derived_source *of,
                               const term *const *arguments) {
    formula *made = copy_of(
        builder, &(formula){.kind = FORMULA_DERIVED, .temporal = true, .derived = {of, arguments}});
    for (size_t i = 0; i < of->width; i++)
        if (arguments[i])
            variables_join(&made->free, &arguments[i]->free);
    return made;
}

guard guard_from(builder *builder, const lookup *atom, const variable_set *known,
                 variable_set *unguarded) {
    argument *supplied = heap_alloc(builder->in->heap, atom->count * sizeof *supplied);
    guard made = {.known = lookup_restrict(builder, atom, known),
                  .supplied = {.event = atom->event, .arguments = supplied}};
    for (size_t i = 0; i < atom->count; i++) {
        const term *term = atom->arguments[i].term;
        if (term->kind == TERM_VARIABLE && variables_have(unguarded, term->variable)) {
            variables_remove(unguarded, term->variable);
            supplied[made.supplied.count++] = atom->arguments[i];
        }
    }
    return made;
}
