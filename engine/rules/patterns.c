/* Which events can give a formula a value other than its background, and under which key. */
#include "rules/plan.h"

/* Without a match of one of these patterns the formula is surely not the wanted value. */
typedef struct {
    bool dense; /* no such patterns are known */
    vector patterns;
} cover;

/* A conjunct `inner = outer` lets an atom on a variable bound inside be keyed by the outer term. */
typedef struct alias {
    variable inner;
    const term *outer;
    const struct alias *next;
} alias;

typedef struct {
    builder *builder;
    variable_set outer;
} cover_search;

static bool is_keyed(const cover_search *search, const term *checked) {
    return variables_meet(&checked->free, &search->outer) &&
           variables_within(&checked->free, &search->outer);
}

static const term *key_term(const cover_search *search, const term *given, const alias *aliases) {
    if (is_keyed(search, given))
        return given;
    for (; given->kind == TERM_VARIABLE && aliases; aliases = aliases->next)
        if (aliases->inner == given->variable)
            return aliases->outer;
    return NULL;
}

static cover cover_of_lookup(const cover_search *search, const lookup *atom, const alias *aliases) {
    heap *heap = search->builder->in->heap;
    argument *keys = heap_alloc(heap, atom->count * sizeof *keys);
    pattern made = {.filter = lookup_restrict(search->builder, atom, &(variable_set){{0}}),
                    .key = {.event = atom->event, .arguments = keys},
                    .width = catalog_event(search->builder->catalog, atom->event)->field_count,
                    .shard_key = NO_KEY};
    for (size_t i = 0; i < atom->count; i++) {
        const term *key = key_term(search, atom->arguments[i].term, aliases);
        if (key)
            keys[made.key.count++] = (argument){atom->arguments[i].field, key};
    }
    cover result = {0};
    *(pattern *)vector_push(heap, &result.patterns, sizeof made) = made;
    return result;
}

/* A cover is as selective as its least keyed pattern. */
static size_t selectivity(const cover *rated) {
    size_t least = rated->dense ? 0 : SIZE_MAX;
    for (size_t i = 0; !rated->dense && i < rated->patterns.count; i++) {
        const pattern *at = (const pattern *)rated->patterns.items + i;
        size_t own = 1 + at->filter.count + at->key.count * (MAX_FIELDS + 1);
        least = own < least ? own : least;
    }
    return least;
}

static const alias *with_alias(const cover_search *search, const formula *part, bool wanted,
                               const alias *aliases) {
    for (; part->kind == FORMULA_NOT; part = part->parts[0])
        wanted = !wanted;
    if (part->kind != FORMULA_COMPARE || part->compare.comparison != (wanted ? EQUAL : NOT_EQUAL))
        return aliases;
    bool left_is_outer = is_keyed(search, part->compare.left);
    const term *outer = left_is_outer ? part->compare.left : part->compare.right;
    const term *inner = left_is_outer ? part->compare.right : part->compare.left;
    if (inner->kind != TERM_VARIABLE || !is_keyed(search, outer))
        return aliases;
    alias *added = heap_alloc(search->builder->in->heap, sizeof *added);
    *added = (alias){inner->variable, outer, aliases};
    return added;
}

static cover cover_of(const cover_search *search, const formula *checked, bool wanted,
                      const alias *aliases);

/* All parts must have the value, so the best cover of any one serves. */
static cover cover_of_all(const cover_search *search, const formula *list, bool wanted,
                          const alias *aliases) {
    for (size_t i = 0; i < list->count; i++)
        aliases = with_alias(search, list->parts[i], wanted, aliases);
    cover best = {.dense = true};
    for (size_t i = 0; i < list->count; i++) {
        cover candidate = cover_of(search, list->parts[i], wanted, aliases);
        if (selectivity(&candidate) > selectivity(&best))
            best = candidate;
    }
    return best;
}

static cover cover_of_any(const cover_search *search, const formula *list, bool wanted,
                          const alias *aliases) {
    cover all = {0};
    for (size_t i = 0; i < list->count; i++) {
        cover part = cover_of(search, list->parts[i], wanted, aliases);
        if (part.dense)
            return part;
        for (size_t k = 0; k < part.patterns.count; k++)
            *(pattern *)vector_push(search->builder->in->heap, &all.patterns, sizeof(pattern)) =
                ((pattern *)part.patterns.items)[k];
    }
    return all;
}

static cover cover_of(const cover_search *search, const formula *checked, bool wanted,
                      const alias *aliases) {
    switch (checked->kind) {
    case FORMULA_CONSTANT:
        return (cover){.dense = checked->constant != truth_of(!wanted)};
    case FORMULA_ATOM:
        return wanted ? cover_of_lookup(search, &checked->atom, aliases) : (cover){.dense = true};
    case FORMULA_NOT:
        return cover_of(search, checked->parts[0], !wanted, aliases);
    case FORMULA_AND:
    case FORMULA_OR:
        return wanted == (checked->kind == FORMULA_AND)
                   ? cover_of_all(search, checked, wanted, aliases)
                   : cover_of_any(search, checked, wanted, aliases);
    case FORMULA_FREEZE:
        return cover_of(search, checked->parts[0], wanted, aliases);
    case FORMULA_EXISTS:
        return wanted ? cover_of(search, checked->parts[0], true, aliases) : (cover){.dense = true};
    default:
        return (cover){.dense = true};
    }
}

static uint64_t events_of(const cover *listed) {
    uint64_t events = listed->dense ? ANY_MESSAGE : 0;
    for (size_t i = 0; i < listed->patterns.count; i++)
        events |= event_bit(((const pattern *)listed->patterns.items)[i].filter.event);
    return events;
}

uint64_t plan_needed_events(builder *builder, const formula *checked, bool wanted) {
    cover found = cover_of(&(cover_search){.builder = builder}, checked, wanted, NULL);
    return events_of(&found);
}

static bool term_computes_with(const term *checked, const variable_set *variables) {
    return checked->kind == TERM_ARITHMETIC && variables_meet(&checked->free, variables);
}

/* 2 and 2.0 are one key but differ in arithmetic, so an event's value cannot stand in there. */
static bool computes_with(const formula *checked, const variable_set *variables) {
    bool found = false;
    if (checked->kind == FORMULA_COMPARE)
        return term_computes_with(checked->compare.left, variables) ||
               term_computes_with(checked->compare.right, variables);
    for (size_t i = 0; checked->kind == FORMULA_ATOM && i < checked->atom.count; i++)
        found |= term_computes_with(checked->atom.arguments[i].term, variables);
    for (size_t i = 0; i < checked->count; i++)
        found |= computes_with(checked->parts[i], variables);
    if (checked->kind == FORMULA_WINDOW) {
        const window *inner = checked->window.planned;
        found |= computes_with(inner->goal->mark, variables) ||
                 (inner->breach && computes_with(inner->breach->mark, variables));
    }
    return found;
}

/* The key as one plain argument for each variable. Its count is short if there is none such. */
static lookup whole_valuation(heap *heap, const operand *planned, const lookup *key) {
    argument *arguments = heap_alloc(heap, planned->variable_count * sizeof *arguments);
    lookup made = {.event = key->event, .arguments = arguments};
    for (size_t v = 0; v < planned->variable_count; v++)
        for (size_t i = 0; made.count == v && i < key->count; i++)
            if (key->arguments[i].term->kind == TERM_VARIABLE &&
                key->arguments[i].term->variable == planned->variables[v])
                arguments[made.count++] = key->arguments[i];
    return made;
}

static void choose_eager(heap *heap, operand *planned, const variable_set *outer) {
    lookup *keys = heap_alloc(heap, planned->pattern_count * sizeof *keys);
    planned->eager = !computes_with(planned->mark, outer);
    for (size_t i = 0; i < planned->pattern_count; i++) {
        keys[i] = whole_valuation(heap, planned, &planned->patterns[i].key);
        planned->eager &= keys[i].count == planned->variable_count;
    }
    for (size_t i = 0; planned->eager && i < planned->pattern_count; i++)
        planned->patterns[i].key = keys[i];
    planned->is_pattern_enough =
        planned->eager && planned->mark->kind == FORMULA_ATOM &&
        planned->mark->atom.count == keys[0].count + planned->patterns[0].filter.count;
}

const variable *plan_list_variables(heap *heap, const variable_set *set, size_t *count) {
    vector variables = {0};
    for (variable i = 0; i < MAX_VARIABLES; i++)
        if (variables_have(set, i))
            *(variable *)vector_push(heap, &variables, sizeof i) = i;
    *count = variables.count;
    return variables.items;
}

void plan_patterns(builder *builder, operand *planned) {
    heap *heap = builder->in->heap;
    cover_search search = {builder, planned->mark->free};
    if (planned->gap_mark)
        variables_join(&search.outer, &planned->gap_mark->free);
    planned->variables = plan_list_variables(heap, &search.outer, &planned->variable_count);

    cover found = cover_of(&search, planned->mark, true, NULL);
    planned->events = events_of(&found);
    if (found.dense) {
        *(pattern *)vector_push(heap, &found.patterns, sizeof(pattern)) =
            (pattern){.filter.event = EVERY_EVENT, .shard_key = NO_KEY};
        planned->unusual = plan_needed_events(builder, planned->mark, false);
        planned->is_usual = !(planned->unusual & ANY_MESSAGE);
    }
    planned->patterns = found.patterns.items;
    planned->pattern_count = found.patterns.count;
    choose_eager(heap, planned, &search.outer);
}
