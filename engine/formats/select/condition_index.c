#include "formats/select/condition_index.h"

#include "rules/syntax.h"
#include "tuning/tuning.h"

/* A field, and the constants of which it must equal one. */
typedef struct {
    const field_declaration *field;
    bool is_numeric;
    vector hashes; /* uint32_t */
} equality;

void fold_truth(value *folded) {
    if (folded->kind != FLOE_STRING || (folded->length != 4 && folded->length != 5))
        return;
    slice word = slice_of(folded->length == 4 ? "true" : "false");
    if (to_lower(*folded->as.text) == *word.text &&
        slice_equal_ignoring_case(value_text(folded), word))
        *folded = value_string(word);
}

/* Returns false unless the formula is such equalities, of one field, with OR between them. */
static bool add_constants(heap *heap, const event_declaration *event, const syntax *formula,
                          equality *to) {
    for (size_t i = 0; formula->kind == SYNTAX_OR && i < formula->parts.count; i++)
        if (!add_constants(heap, event, syntax_part(formula, i), to))
            return false;
    if (formula->kind != SYNTAX_COMPARE || formula->comparison != EQUAL)
        return formula->kind == SYNTAX_OR;
    size_t side = syntax_term(formula, 0)->kind != TERM_VARIABLE;
    const term *other = syntax_term(formula, 1 - side);
    if (syntax_term(formula, side)->kind != TERM_VARIABLE || other->kind != TERM_CONSTANT ||
        other->constant.kind == FLOE_NULL)
        return false;
    const field_declaration *field =
        (const field_declaration *)event->tested.items + syntax_term(formula, side)->variable;
    bool is_numeric = value_is_number(&other->constant);
    if (field->is_element || (to->field && (to->field != field || to->is_numeric != is_numeric)))
        return false;
    to->field = field;
    to->is_numeric = is_numeric;
    *(uint32_t *)vector_push(heap, &to->hashes, sizeof(uint32_t)) = compared_hash(other->constant);
    return true;
}

static void find_equalities(heap *heap, const event_declaration *event, const syntax *formula,
                            vector *into) {
    equality found = {0};
    for (size_t i = 0; formula->kind == SYNTAX_AND && i < formula->parts.count; i++)
        find_equalities(heap, event, syntax_part(formula, i), into);
    if (add_constants(heap, event, formula, &found))
        *(equality *)vector_push(heap, into, sizeof found) = found;
}

/* How many conditions have each field with each constant. */
typedef struct {
    name_set pairs;
    vector counts; /* size_t */
} sharing;

static size_t count_sharers(heap *heap, sharing *all, const equality *of, size_t added) {
    size_t sum = 0;
    for (size_t i = 0; i < of->hashes.count; i++) {
        uint32_t pair[] = {of->field->id, ((const uint32_t *)of->hashes.items)[i]};
        uint32_t number = names_add(heap, &all->pairs, (slice){(const char *)pair, sizeof pair});
        if (number == all->counts.count)
            *(size_t *)vector_push(heap, &all->counts, sizeof(size_t)) = 0;
        sum += ((size_t *)all->counts.items)[number] += added;
    }
    return sum;
}

static indexed_field *field_for(heap *heap, condition_index *in, const equality *wanted) {
    indexed_field *all = in->fields.items;
    for (size_t i = 0; i < in->fields.count; i++)
        if (all[i].field->id == wanted->field->id && all[i].field->type == wanted->field->type &&
            all[i].is_numeric == wanted->is_numeric)
            return &all[i];
    indexed_field *added = vector_push(heap, &in->fields, sizeof *added);
    *added = (indexed_field){wanted->field, .is_numeric = wanted->is_numeric};
    return added;
}

static void add_event(heap *heap, condition_index *to, sharing *shared, uint32_t event,
                      const vector *equalities) {
    const equality *all = equalities->items;
    const equality *best = NULL;
    for (size_t i = 0; i < equalities->count; i++)
        if (!best || count_sharers(heap, shared, &all[i], 0) < count_sharers(heap, shared, best, 0))
            best = &all[i];
    indexed_field *field = best ? field_for(heap, to, best) : NULL;
    *(uint32_t *)vector_push(heap, field ? &field->events : &to->always, sizeof event) = event;
    for (size_t i = 0; field && i < best->hashes.count; i++)
        table_insert(heap, &field->by_constant, ((const uint32_t *)best->hashes.items)[i],
                     event + 1);
}

condition_index condition_index_of(heap *heap, const catalog *catalog, const vector *events) {
    const uint32_t *numbers = events->items;
    vector *equalities = heap_alloc(heap, events->count * sizeof *equalities);
    sharing shared = {0};
    for (size_t i = 0; i < events->count && uses(CONDITION_INDEXES); i++) {
        const event_declaration *event = catalog_event(catalog, numbers[i]);
        find_equalities(heap, event, event->condition, &equalities[i]);
        for (size_t j = 0; j < equalities[i].count; j++)
            count_sharers(heap, &shared, (const equality *)equalities[i].items + j, 1);
    }
    condition_index made = {0};
    for (size_t i = 0; i < events->count; i++)
        add_event(heap, &made, &shared, numbers[i], &equalities[i]);
    return made;
}
