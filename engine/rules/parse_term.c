/* Terms, and the variables in them. */
#include "rules/parser.h"

void parser_check_depth(parser *parser, unsigned depth, const char *place) {
    if (depth > MAX_NESTING)
        tokens_fail(parser->in, place, "a rule nests at most %d levels deep: split it",
                    MAX_NESTING);
}

variable parser_new_variable(parser *parser, const token *name) {
    heap *heap = parser->in->heap;
    vector *variables = &parser->rule->variables;
    if (variables->count == MAX_VARIABLES)
        tokens_fail(parser->in, name->text.text, "a rule has at most %d variables: split it",
                    MAX_VARIABLES);
    if (token_is(name, "_"))
        tokens_fail(parser->in, name->text.text, "'_' can only be a whole argument of an event");
    const char *text = heap_text(heap, name->text.text, name->text.length);
    *(variable_name *)vector_push(heap, variables, sizeof(variable_name)) =
        (variable_name){text, name->text.text};
    return (variable)variables->count - 1;
}

static variable resolve(parser *parser, const token *name) {
    const variable *scope = parser->scope.items;
    for (size_t i = parser->scope.count; i-- > 0;)
        if (token_is(name, rule_variable(parser->rule, scope[i])->name))
            return scope[i];
    const binder *free = parser->free.items;
    for (size_t i = 0; i < parser->free.count; i++)
        if (token_is(name, rule_variable(parser->rule, free[i].variable)->name))
            return free[i].variable;
    if (token_is(name, "null") || token_is(name, "true") || token_is(name, "false"))
        tokens_fail(parser->in, name->text.text, "write %s",
                    token_is(name, "null") ? "NULL" : "\"true\" or \"false\": a log's are strings");
    binder added = {.variable = parser_new_variable(parser, name)};
    *(binder *)vector_push(parser->in->heap, &parser->free, sizeof added) = added;
    return added.variable;
}

static term *new_term(parser *parser, term made) {
    return memcpy(heap_alloc(parser->in->heap, sizeof made), &made, sizeof made);
}

term *parser_constant(parser *parser, value literal) {
    return new_term(parser, (term){.kind = TERM_CONSTANT, .constant = literal});
}

static term *combined(parser *parser, arithmetic operation, const term *left, const term *right) {
    term made = {.kind = TERM_ARITHMETIC, .operation = operation, .left = left, .right = right};
    made.depth = 1 + (left->depth > right->depth ? left->depth : right->depth);
    parser_check_depth(parser, made.depth, parser->in->next[-1].text.text);
    made.free = left->free;
    variables_join(&made.free, &right->free);
    return new_term(parser, made);
}

static term *parse_number(parser *parser, bool negative) {
    slice text = parser->in->next++->text;
    uint64_t magnitude = 0;
    double real = 0;
    if (slice_to_number(text, &magnitude) && magnitude <= (uint64_t)INT64_MAX + negative)
        return parser_constant(parser, value_int((int64_t)(negative ? 0 - magnitude : magnitude)));
    if (strspn(text.text, "0123456789") >= text.length)
        tokens_fail(parser->in, text.text,
                    "this integer needs more than 64 bits: if it is an identifier, quote it");
    if (!number_read_float(text, '.', &real))
        tokens_fail(parser->in, text.text, "'%s' is not a number; units belong in intervals only",
                    excerpt_of(text).text);
    return parser_constant(parser, value_float(negative ? -real : real));
}

/* In a condition, a name is a field of the record; one that is no plain name is written ."so". */
static term *parse_tested_field(parser *parser) {
    tokens *in = parser->in;
    const token *first = in->next;
    if (token_is(first, "null"))
        tokens_fail(in, first->text.text, "write NULL");
    if (tokens_skip(in, "true") || tokens_skip(in, "false") || tokens_skip(in, "TRUE") ||
        tokens_skip(in, "FALSE"))
        return parser_constant(
            parser, value_string(slice_of(to_lower(*first->text.text) == 't' ? "true" : "false")));
    if (token_starts_declaration(first) || (!tokens_skip(in, ".") && first->kind != TOKEN_NAME))
        tokens_unexpected(in, "a field or a value");
    field_declaration field = parse_field_name(parser);
    field.id = names_add(in->heap, &parser->catalog->tested_names, field.name);
    for (size_t i = 0; i < parser->event->field_count; i++)
        if (slice_equal(parser->event->fields[i].name, field.name))
            field.type = parser->event->fields[i].type;
    vector *tested = &parser->event->tested;
    term made = {.variable = 0};
    while (made.variable < tested->count &&
           ((field_declaration *)tested->items)[made.variable].id != field.id)
        made.variable++;
    if (made.variable == MAX_VARIABLES)
        tokens_fail(in, first->text.text, "a condition tests at most %d fields", MAX_VARIABLES);
    if (made.variable == tested->count)
        *(field_declaration *)vector_push(in->heap, tested, sizeof field) = field;
    variables_add(&made.free, made.variable);
    return new_term(parser, made);
}

static term *parse_factor(parser *parser);

static term *parse_nested(parser *parser, bool negated) {
    parser_check_depth(parser, ++parser->depth, parser->in->next[-1].text.text);
    term *inner = negated ? parse_factor(parser) : parse_term(parser);
    parser->depth--;
    if (negated)
        return combined(parser, MINUS, parser_constant(parser, value_int(0)), inner);
    tokens_expect(parser->in, ")");
    return inner;
}

static term *parse_factor(parser *parser) {
    tokens *in = parser->in;
    bool negated = tokens_skip(in, "-");
    if (in->next->kind == TOKEN_NUMBER)
        return parse_number(parser, negated);
    if (negated || tokens_skip(in, "("))
        return parse_nested(parser, negated);
    if (tokens_skip(in, "NULL"))
        return parser_constant(parser, value_null());
    if (in->next->kind == TOKEN_STRING)
        return parser_constant(parser, value_string(token_string(in, in->next++)));
    if (parser->event)
        return parse_tested_field(parser);
    term made = {.variable = resolve(parser, tokens_take(in, TOKEN_NAME, "a variable or a value"))};
    variables_add(&made.free, made.variable);
    return new_term(parser, made);
}

static bool skip_operation(tokens *in, arithmetic first, arithmetic last, arithmetic *found) {
    for (*found = first; *found <= last; ++*found)
        if (tokens_skip(in, arithmetic_symbol(*found)))
            return true;
    return false;
}

static term *parse_product(parser *parser) {
    term *product = parse_factor(parser);
    for (arithmetic operation; skip_operation(parser->in, TIMES, MODULO, &operation);)
        product = combined(parser, operation, product, parse_factor(parser));
    return product;
}

term *parse_term(parser *parser) {
    term *sum = parse_product(parser);
    for (arithmetic operation; skip_operation(parser->in, PLUS, MINUS, &operation);)
        sum = combined(parser, operation, sum, parse_product(parser));
    return sum;
}
