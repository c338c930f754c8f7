#include "plan/relation.h"

#include "plan/selection.h"
#include "tuning/tuning.h"

uint64_t needed_events(const formula *checked, bool wanted) {
    switch (checked->kind) {
    case FORMULA_CONSTANT:
        return checked->constant == truth_of(!wanted) ? 0 : ANY_MESSAGE;
    case FORMULA_ATOM:
        return wanted ? event_bit(checked->atom.event) : ANY_MESSAGE;
    case FORMULA_NOT:
        return needed_events(checked->parts[0], !wanted);
    case FORMULA_FREEZE:
        return needed_events(checked->parts[0], wanted);
    case FORMULA_EXISTS:
        return wanted ? event_bit(checked->guards.list->known.event) : ANY_MESSAGE;
    case FORMULA_AND:
    case FORMULA_OR:
        break;
    default:
        return ANY_MESSAGE;
    }
    bool each_must = wanted == (checked->kind == FORMULA_AND);
    uint64_t events = each_must ? ANY_MESSAGE : 0;
    for (size_t i = 0; i < checked->count; i++) {
        uint64_t own = needed_events(checked->parts[i], wanted);
        events = !each_must ? events | own : own & ANY_MESSAGE ? events : own;
    }
    return events;
}

static bool is_outer(const variable_set *outer, const term *checked) {
    return !variables_empty(&checked->free) && variables_within(&checked->free, outer);
}

static bool is_inner(const variable_set *outer, const term *checked) {
    return !variables_empty(&checked->free) && !variables_meet(&checked->free, outer);
}

static size_t key_width_of(const variable_set *outer, const lookup *atom) {
    size_t width = 0;
    for (size_t i = 0; atom && i < atom->count; i++)
        width += is_outer(outer, atom->arguments[i].term);
    return width;
}

/* Of the atoms that must hold, the first with the widest key. */
static const lookup *best_atom(const variable_set *outer, const formula *const *parts, size_t count,
                               const lookup *best) {
    for (size_t i = 0; i < count; i++) {
        const formula *part = parts[i];
        if (part->kind == FORMULA_AND || part->kind == FORMULA_FREEZE ||
            part->kind == FORMULA_EXISTS)
            best = best_atom(outer, part->parts, part->count, best);
        else if (part->kind == FORMULA_ATOM &&
                 (!best || key_width_of(outer, &part->atom) > key_width_of(outer, best)))
            best = &part->atom;
    }
    return best;
}

static const guard *own_guard(const conjunction *of) {
    return of->binder && of->binder->kind == FORMULA_EXISTS ? of->binder->guards.list : NULL;
}

static variable_set outer_variables(const conjunction *of) {
    variable_set outer = {0};
    for (size_t i = 0; i < of->count; i++)
        variables_join(&outer, &of->parts[i]->free);
    for (size_t i = 0; own_guard(of) && i < own_guard(of)->known.count; i++)
        variables_join(&outer, &own_guard(of)->known.arguments[i].term->free);
    if (of->binder)
        variables_subtract(&outer, &of->binder->bound);
    return outer;
}

/* The atom whose tuples give the rows their keys. */
static const lookup *key_atom(const conjunction *of, const variable_set *outer) {
    const lookup *own = own_guard(of) ? &own_guard(of)->known : NULL;
    return key_width_of(outer, own) ? own : best_atom(outer, of->parts, of->count, own);
}

size_t conjunction_key_width(const conjunction *of) {
    variable_set outer = outer_variables(of);
    return key_width_of(&outer, key_atom(of, &outer));
}

typedef struct {
    renaming names;
    relation made;
    match match;
    vector columns; /* const term * */
    vector tests;   /* const formula * */
} planner;

static heap *heap_of(const planner *by) {
    return by->names.builder->in->heap;
}

static void add_column(planner *by, const term *local) {
    *(const term **)vector_push(heap_of(by), &by->columns, sizeof(term *)) = local;
}

static void add_key(planner *by, key_column added) {
    *(key_column *)vector_push(heap_of(by), &by->names.key, sizeof added) = added;
    add_column(by, added.local);
}

/* The atom's constants filter its tuples, and its outer terms make the key. */
static void add_guard(planner *by, const lookup *atom, const lookup *supplied) {
    guard *added = &by->made.guards[by->made.guard_count++];
    argument *arguments = heap_alloc(heap_of(by), (atom->count + (supplied ? supplied->count : 0)) *
                                                      sizeof(argument));
    added->known = lookup_restrict(by->names.builder, atom, &(variable_set){{0}});
    added->supplied = (lookup){.event = atom->event, .arguments = arguments};
    for (const argument *at = atom->arguments; at < atom->arguments + atom->count; at++) {
        if (!is_outer(&by->names.outer, at->term) || term_is_local(&by->names, at->term))
            continue;
        const term *local = renaming_fresh(&by->names);
        arguments[added->supplied.count++] = (argument){at->field, local};
        add_key(by, (key_column){at->term, local, at->field});
    }
    if (supplied)
        supplied_rename(&by->names, supplied, &added->supplied);
}

/* Returns the atom that the guards make true by themselves, if there is one. */
static const lookup *plan_binders(planner *by, const conjunction *of) {
    const guard *own = own_guard(of);
    const lookup *keyed = key_atom(of, &by->names.outer);
    bool has_guard =
        keyed && (!own || keyed != &own->known) && key_width_of(&by->names.outer, keyed);
    by->made.event = keyed ? keyed->event : EVERY_EVENT;
    if (has_guard)
        add_guard(by, keyed, NULL);
    if (own)
        add_guard(by, &own->known, &own->supplied);
    if (of->binder && !own) {
        formula *freezer = formula_constant(by->names.builder, TRUTH_TRUE);
        *freezer = freezer_rename(&by->names, of->binder);
        by->made.freezer = freezer;
    }
    const guard *first = by->made.guards;
    return has_guard && first->known.count + first->supplied.count == keyed->count ? keyed : NULL;
}

/* A comparison of the form `inner how outer`, perhaps negated. */
typedef struct {
    const term *inner, *outer;
    comparison how;
    bool is_negated;
} separated;

static bool separate(const planner *by, const formula *part, separated *out) {
    const formula *compare = part->kind == FORMULA_NOT ? part->parts[0] : part;
    if (compare->kind != FORMULA_COMPARE || formula_is_local(&by->names, compare))
        return false;
    *out = (separated){compare->compare.left, compare->compare.right, compare->compare.comparison,
                       compare != part};
    if (is_outer(&by->names.outer, out->inner))
        *out = (separated){out->outer, out->inner, comparison_mirrored(out->how), out->is_negated};
    return is_inner(&by->names.outer, out->inner) && is_outer(&by->names.outer, out->outer);
}

static uint32_t field_of(const planner *by, const term *local) {
    const relation *made = &by->made;
    if (local->kind != TERM_VARIABLE || made->event == EVERY_EVENT)
        return NO_FIELD;
    for (size_t i = 0; made->freezer && i < made->freezer->freezes.count; i++)
        if (made->freezer->freezes.list[i].variable == local->variable)
            return made->freezer->freezes.list[i].places[made->event];
    for (size_t i = 0; i < made->guards->supplied.count; i++)
        if (made->guards->supplied.arguments[i].term == local)
            return made->guards->supplied.arguments[i].field;
    return NO_FIELD;
}

/* An equation with an outer term adds to the key, and so becomes local. */
static void key_by_equations(planner *by, const conjunction *of) {
    separated found;
    for (size_t i = 0; i < of->count && by->names.key.count < MAX_FIELDS; i++) {
        if (separate(by, of->parts[i], &found) &&
            found.how == (found.is_negated ? NOT_EQUAL : EQUAL)) {
            const term *local = term_rename(&by->names, found.inner);
            add_key(by, (key_column){found.outer, local, field_of(by, local)});
        }
    }
}

static bool take_as_bound(planner *by, const formula *part) {
    separated found;
    if (by->match.bound || !separate(by, part, &found) || found.how == EQUAL ||
        found.how == NOT_EQUAL || !uses(SUMMARIES))
        return false;
    bool is_upward = (found.how == GREATER || found.how == AT_LEAST) != found.is_negated;
    by->made.scoring = (scoring){is_upward ? 1 : -1, found.is_negated};
    by->match.bound = found.outer;
    by->match.comparison = found.how;
    by->match.is_bound_negated = found.is_negated;
    add_column(by, term_rename(&by->names, found.inner));
    return true;
}

static void share_out_parts(planner *by, const conjunction *of, const lookup *certain,
                            vector *rest) {
    for (size_t i = 0; i < of->count; i++) {
        const formula *part = of->parts[i];
        if (part->kind == FORMULA_ATOM && &part->atom == certain)
            continue;
        if (formula_is_local(&by->names, part))
            *(const formula **)vector_push(heap_of(by), &by->tests, sizeof(formula *)) =
                formula_rename(&by->names, part);
        else if (!take_as_bound(by, part))
            *(const formula **)vector_push(heap_of(by), rest, sizeof(formula *)) = part;
    }
}

static variable_set key_variables(const term *const *key, size_t width) {
    variable_set keyed = {0};
    for (size_t i = 0; i < width; i++)
        if (key[i]->kind == TERM_VARIABLE)
            variables_add(&keyed, key[i]->variable);
    return keyed;
}

variable_set match_key_variables(const match *of) {
    return key_variables(of->key, of->relation->key_width);
}

/* Adds the bound variables that the rest reads or that are wanted. Returns whether a row then has
 * all that a temporal rest needs. */
static bool plan_payload(planner *by, const vector *rest, variable_set read) {
    bool is_temporal = false;
    for (size_t i = 0; i < rest->count; i++) {
        const formula *part = ((const formula *const *)rest->items)[i];
        variables_join(&read, &part->free);
        is_temporal |= part->temporal;
    }
    variable_set payload = read;
    variables_subtract(&payload, &by->names.outer);
    variables_subtract(&read, &payload);
    by->match.variables = variables_list(heap_of(by), &payload, &by->match.variable_count);
    for (size_t i = 0; i < by->match.variable_count; i++)
        add_column(by, by->names.locals[by->match.variables[i]]);
    variable_set keyed = key_variables(by->match.key, by->names.key.count);
    return is_temporal && variables_within(&read, &keyed);
}

static void list_key(planner *by) {
    size_t width = by->made.key_width = by->names.key.count;
    uint32_t *fields = heap_alloc(heap_of(by), width * sizeof *fields);
    by->match.key = heap_alloc(heap_of(by), width * sizeof(term *));
    by->match.key_fields = fields;
    for (size_t i = 0; i < width; i++) {
        by->match.key[i] = ((const key_column *)by->names.key.items)[i].outer;
        fields[i] = ((const key_column *)by->names.key.items)[i].field;
    }
}

static relation *intern(heap *heap, relation_set *relations, const relation *made,
                        bool is_private) {
    vector signature = {0};
    relation_write_signature(heap, &signature, made);
    if (is_private || !is_on(SHARED_RELATIONS))
        vector_append_bytes(heap, &signature, &relations->all.count, sizeof relations->all.count);
    uint32_t id =
        names_add(heap, &relations->signatures, (slice){signature.items, signature.count});
    vector_free(heap, &signature, 1);
    if (id < relations->all.count) {
        note_use(SHARED_RELATIONS);
    } else {
        relation *added = memcpy(heap_alloc(heap, sizeof *made), made, sizeof *made);
        added->id = id;
        *(relation **)vector_push(heap, &relations->all, sizeof(relation *)) = added;
    }
    return ((relation **)relations->all.items)[id];
}

match match_plan(relation_set *relations, builder *builder, const conjunction *of, bool may_settle,
                 vector *rest) {
    planner by = {.names = {.builder = builder, .outer = outer_variables(of)}};
    const lookup *certain = plan_binders(&by, of);
    key_by_equations(&by, of);
    list_key(&by);
    share_out_parts(&by, of, certain, rest);
    by.made.settles = plan_payload(&by, rest, of->wanted) && may_settle;
    by.made.test =
        formula_compose(builder, &(formula){.kind = FORMULA_AND}, by.tests.items, by.tests.count);
    by.made.events =
        by.made.event == EVERY_EVENT ? needed_events(by.made.test, true) : event_bit(by.made.event);
    by.made.columns = by.columns.items;
    by.made.width = by.columns.count;
    by.match.rule = builder->rule_number;
    by.match.relation =
        intern(heap_of(&by), relations, &by.made, of->is_private || by.made.settles);
    vector_free(heap_of(&by), &by.tests, sizeof(formula *));
    vector_free(heap_of(&by), &by.names.key, sizeof(key_column));
    return by.match;
}

void relation_spread(relation *of, spread wanted) {
    bool agrees = of->spread.kind == wanted.kind && of->spread.number == wanted.number;
    of->spread = of->spread.kind == SPREAD_UNUSED || agrees ? wanted : (spread){SPREAD_TO_ALL, 0};
}
