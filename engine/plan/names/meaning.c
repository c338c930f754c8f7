#include "plan/names/meaning.h"

#include "plan/window.h"

typedef struct {
    const catalog *catalog;
    const written_rule *rule;    /* NULL for a selection */
    const variable_set *unbound; /* or NULL */
    meaning *bound;              /* by variable; 0 for one that goes by its name */
} namer;

static meaning with_number(meaning within, uint64_t number) {
    uint64_t spelt = htole64(number);
    return hash_bytes(&spelt, sizeof spelt, within);
}

static meaning with_text(meaning within, slice text) {
    return hash_bytes(text.text, text.length, within);
}

meaning meaning_of_word(const char *word, meaning within) {
    return with_text(within, slice_of(word));
}

/* Variables that have one name go by their order in the rule's text. */
static meaning named_variable(const written_rule *rule, variable number) {
    const char *name = rule_variable(rule, number)->name;
    uint64_t namesakes = 0;
    for (variable earlier = 0; earlier < number; earlier++)
        namesakes += strcmp(rule_variable(rule, earlier)->name, name) == 0;
    return meaning_of_word(name, namesakes);
}

static meaning constant_meaning(const value *constant) {
    if (constant->kind == FLOE_STRING)
        return with_text(meaning_of_word("string", 0), value_text(constant));
    return constant->kind == FLOE_NULL
               ? meaning_of_word("NULL", 0)
               : with_number(meaning_of_word(constant->kind == FLOE_INT ? "int" : "float", 0),
                             (uint64_t)constant->as.integer);
}

static meaning term_meaning(const namer *by, const term *of) {
    if (of->kind == TERM_CONSTANT)
        return constant_meaning(&of->constant);
    if (of->kind == TERM_VARIABLE)
        return by->bound[of->variable] || !by->rule
                   ? by->bound[of->variable]
                   : with_number(named_variable(by->rule, of->variable),
                                 by->unbound && variables_have(by->unbound, of->variable));
    meaning made =
        of->kind == TERM_ARITHMETIC ? meaning_of_word(arithmetic_symbol(of->operation), 0)
        : of->regex || of->set      ? with_number(constant_meaning(&of->constant),
                                             of->function == FUNCTION_GROUP ? of->group + 1 : 0)
                                    : meaning_of_word(function_name(of->function), 0);
    made = with_number(made, term_meaning(by, of->left));
    return of->right ? with_number(made, term_meaning(by, of->right)) : made;
}

static meaning event_meaning(const namer *by, uint32_t event) {
    return event == EVERY_EVENT ? 0 : with_text(0, catalog_event(by->catalog, event)->name);
}

static meaning lookup_meaning(const namer *by, const lookup *of) {
    uint64_t arguments = 0;
    for (size_t i = 0; i < of->count; i++)
        arguments += with_number(term_meaning(by, of->arguments[i].term), of->arguments[i].field);
    return with_number(event_meaning(by, of->event), arguments);
}

/* A bound variable goes by its field, and by how many binders it lies in. */
static meaning bind_guards(const namer *by, const guard *guards, size_t count, uint64_t depth) {
    meaning made = with_number(meaning_of_word("EXISTS", 0), depth);
    for (const guard *each = guards; each < guards + count; each++) {
        made = with_number(made, lookup_meaning(by, &each->known));
        for (size_t i = 0; i < each->supplied.count; i++)
            by->bound[each->supplied.arguments[i].term->variable] =
                with_number(made, each->supplied.arguments[i].field);
    }
    return made;
}

static meaning bind_frozen(const namer *by, const formula *freezer, uint64_t depth) {
    meaning made = with_number(meaning_of_word("FREEZE", 0), depth);
    for (size_t i = 0; i < freezer->freezes.count; i++) {
        const freeze *each = &freezer->freezes.list[i];
        size_t event = 0;
        while (event < by->catalog->events.count && each->places[event] == NO_FIELD)
            event++;
        by->bound[each->variable] =
            event < by->catalog->events.count
                ? with_text(made,
                            catalog_event(by->catalog, event)->fields[each->places[event]].name)
                : made;
    }
    return made;
}

static meaning form_meaning(window_form form) {
    meaning made = with_number(with_number(meaning_of_word("window", 0), form.interval.low),
                               form.interval.high);
    return with_number(made, form.past + 2U * form.strict + 4U * form.weak + 8U * form.instant);
}

static meaning measure_meaning(const namer *by, const formula *of) {
    const measure *written = of->window.measure;
    meaning made =
        meaning_of_word(measure_name(written->kind), named_variable(by->rule, written->variable));
    return with_number(with_number(made, form_meaning(of->window.form)),
                       written->term ? term_meaning(by, written->term) : 0);
}

static meaning meaning_at(const namer *by, const formula *of, uint64_t depth);

static meaning use_meaning(const namer *by, const formula *use) {
    meaning made = derived_meaning(by->catalog, use->derived.of);
    for (size_t i = 0; i < use->derived.of->width; i++)
        made = with_number(
            made, use->derived.arguments[i] ? term_meaning(by, use->derived.arguments[i]) : 0);
    return made;
}

/* Without its parts. */
static meaning head_meaning(const namer *by, const formula *of, uint64_t depth) {
    static const char *const words[] = {[FORMULA_NOT] = "NOT",
                                        [FORMULA_AND] = "AND",
                                        [FORMULA_OR] = "OR",
                                        [FORMULA_EQUIV] = "EQUIV",
                                        [FORMULA_SUPPLIED] = "supplied",
                                        [FORMULA_MEASURED] = "measured"};
    static const char *const truths[] = {"FALSE", "unknown", "TRUE"};
    switch (of->kind) {
    case FORMULA_CONSTANT:
        return meaning_of_word(truths[of->constant], 0);
    case FORMULA_ATOM:
        return lookup_meaning(by, &of->atom);
    case FORMULA_COMPARE:
        return with_number(meaning_of_word(comparison_symbol(of->compare.comparison),
                                           term_meaning(by, of->compare.left)),
                           term_meaning(by, of->compare.right));
    case FORMULA_FREEZE:
        return bind_frozen(by, of, depth);
    case FORMULA_EXISTS:
        return bind_guards(by, of->guards.list, of->guards.count, depth);
    case FORMULA_WINDOW:
        return of->count ? form_meaning(of->window.form) : of->window.planned->meaning;
    case FORMULA_MEASURE:
        return measure_meaning(by, of);
    case FORMULA_DERIVED:
        return use_meaning(by, of);
    case FORMULA_QUERY:
        return meaning_at(by, of->query.source, depth);
    default:
        return meaning_of_word(words[of->kind], 0);
    }
}

static meaning meaning_at(const namer *by, const formula *of, uint64_t depth) {
    meaning head = head_meaning(by, of, depth);
    bool is_unordered =
        of->kind == FORMULA_AND || of->kind == FORMULA_OR || of->kind == FORMULA_EQUIV;
    uint64_t parts = 0;
    for (size_t i = 0; i < of->count; i++)
        parts += with_number(meaning_at(by, of->parts[i], depth + formula_binds(of)),
                             is_unordered ? 0 : i);
    return with_number(head, parts);
}

meaning formula_meaning(const builder *builder, const formula *source,
                        const variable_set *unbound) {
    meaning bound[MAX_VARIABLES] = {0};
    return meaning_at(&(namer){builder->catalog, builder->rule, unbound, bound}, source, 0);
}

/* A definition's words are part of its rule's identity, so its name says all. */
meaning derived_meaning(const catalog *catalog, const derived_source *of) {
    meaning bound[MAX_VARIABLES] = {0};
    return meaning_of_word(
        of->is_definition ? of->written->name : "part",
        of->is_definition
            ? 0
            : meaning_at(&(namer){catalog, of->written, NULL, bound}, of->formula, 0));
}

shape relation_shape(heap *heap, const catalog *catalog, const relation *of) {
    meaning bound[SELECTION_VARIABLES] = {0};
    namer by = {catalog, NULL, NULL, bound};
    meaning *columns = heap_alloc(heap, of->width * sizeof *columns);
    meaning name = with_number(event_meaning(&by, of->event),
                               bind_guards(&by, of->guards, of->guard_count, 0));
    if (of->freezer)
        bind_frozen(&by, of->freezer, 0);
    uint64_t all_columns = 0;
    for (size_t i = 0; i < of->width; i++) {
        columns[i] = term_meaning(&by, of->columns[i]);
        /* What a row may hide depends on the key and the score. */
        unsigned role = i < of->key_width ? 1
                        : i > of->key_width || !of->scoring.sign
                            ? 0
                            : 2U + (of->scoring.sign > 0) + 2U * of->scoring.passes_null;
        all_columns += with_number(columns[i], role);
    }
    name = with_number(with_number(name, meaning_at(&by, of->test, 1)), all_columns);
    return (shape){with_number(name, of->reading), of->width, columns};
}

shape variables_shape(heap *heap, const written_rule *rule, meaning name, const variable *variables,
                      size_t count) {
    meaning *columns = heap_alloc(heap, count * sizeof *columns);
    for (size_t i = 0; i < count; i++)
        columns[i] = named_variable(rule, variables[i]);
    return (shape){name, count, columns};
}
