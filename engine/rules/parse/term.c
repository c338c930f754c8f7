/* Terms. */
#include "rules/parse/parser.h"

static const term *new_term(parser *parser, term made) {
    return memcpy(heap_alloc(parser->in->heap, sizeof made), &made, sizeof made);
}

const term *parser_constant(parser *parser, value literal) {
    return new_term(parser, (term){.kind = TERM_CONSTANT, .constant = literal});
}

const term *parser_variable(parser *parser, variable number) {
    term made = {.kind = TERM_VARIABLE, .variable = number};
    variables_add(&made.free, number);
    return new_term(parser, made);
}

const term *parser_compound(parser *parser, term model) {
    model.depth = model.left->depth + 1;
    model.operations = model.left->operations + 1;
    model.free = model.left->free;
    if (model.right) {
        model.depth = model.depth > model.right->depth ? model.depth : model.right->depth + 1;
        model.operations += model.right->operations;
        variables_join(&model.free, &model.right->free);
    }
    parser_check_depth(parser, model.depth, parser->in->next[-1].text.text);
    return new_term(parser, model);
}

static const term *combined(parser *parser, const token *symbol, arithmetic operation,
                            const term *left, const term *right) {
    return parser_compound(parser, (term){.kind = TERM_ARITHMETIC,
                                          .operation = operation,
                                          .left = left,
                                          .right = right,
                                          .place = symbol->text.text});
}

static const term *parse_number(parser *parser, bool negative) {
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
static const term *parse_tested_field(parser *parser) {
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

static const term *parse_factor(parser *parser);

static const term *parse_nested(parser *parser, bool negated) {
    const token *first = parser->in->next - 1;
    parser_check_depth(parser, ++parser->depth, first->text.text);
    const term *inner = negated ? parse_factor(parser) : parse_term(parser);
    parser->depth--;
    if (negated)
        return combined(parser, first, MINUS, parser_constant(parser, value_int(0)), inner);
    tokens_expect(parser->in, ")");
    return inner;
}

static bool names_function(const token *name, function *found) {
    for (*found = FUNCTION_INT; *found <= FUNCTION_POSITION; ++*found)
        if (token_is(name, function_name(*found)))
            return true;
    return false;
}

static bool names_aggregate(const token *name, measure_kind *found) {
    for (*found = MEASURE_COUNT; *found <= MEASURE_MEDIAN; ++*found)
        if (token_is(name, measure_name(*found)))
            return true;
    return false;
}

bool token_starts_call(const token *at) {
    return token_is(at + 1, "(") &&
           (names_function(at, &(function){0}) || names_aggregate(at, &(measure_kind){0}));
}

static const term *parse_call(parser *parser) {
    const token *name = parser->in->next++;
    term call = {.kind = TERM_CALL, .place = name->text.text};
    measure_kind kind = MEASURE_COUNT;
    if (parser->event)
        tokens_fail(parser->in, name->text.text,
                    "a condition has no functions: %s belongs in a rule",
                    excerpt_of(name->text).text);
    if (!names_function(name, &call.function) && names_aggregate(name, &kind))
        return parse_aggregate(parser, kind);
    tokens_expect(parser->in, "(");
    parser_check_depth(parser, ++parser->depth, name->text.text);
    call.left = parse_term(parser);
    if (call.function == FUNCTION_POSITION) {
        tokens_expect(parser->in, ",");
        call.right = parse_term(parser);
    }
    parser->depth--;
    tokens_expect(parser->in, ")");
    return parser_compound(parser, call);
}

static const term *parse_factor(parser *parser) {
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
    if (in->next->kind == TOKEN_NAME && token_starts_call(in->next))
        return parse_call(parser);
    if (parser->event)
        return parse_tested_field(parser);
    return scope_resolve(parser, tokens_take(in, TOKEN_NAME, "a variable or a value"));
}

static bool skip_operation(tokens *in, arithmetic first, arithmetic last, arithmetic *found) {
    for (*found = first; *found <= last; ++*found)
        if (tokens_skip(in, arithmetic_symbol(*found)))
            return true;
    return false;
}

static const term *parse_product(parser *parser) {
    const term *product = parse_factor(parser);
    for (arithmetic operation; skip_operation(parser->in, TIMES, MODULO, &operation);) {
        const token *symbol = parser->in->next - 1;
        product = combined(parser, symbol, operation, product, parse_factor(parser));
    }
    return product;
}

const term *parse_term(parser *parser) {
    const term *sum = parse_product(parser);
    for (arithmetic operation; skip_operation(parser->in, PLUS, MINUS, &operation);) {
        const token *symbol = parser->in->next - 1;
        sum = combined(parser, symbol, operation, sum, parse_product(parser));
    }
    return sum;
}
