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
    bool is_aggregate = !names_function(name, &call.function) && names_aggregate(name, &kind);
    if (is_aggregate && parser->event)
        tokens_fail(parser->in, name->text.text,
                    "a condition sees only one record: %s belongs in a rule",
                    excerpt_of(name->text).text);
    if (is_aggregate)
        return parse_aggregate(parser, kind);
    tokens_expect(parser->in, "(");
    parser_check_depth(parser, ++parser->depth, name->text.text);
    call.left = parse_term(parser);
    if (call.function == FUNCTION_POSITION ||
        (call.function == FUNCTION_ROUND && token_is(parser->in->next, ","))) {
        tokens_expect(parser->in, ",");
        call.right = parse_term(parser);
    }
    parser->depth--;
    tokens_expect(parser->in, ")");
    return parser_compound(parser, call);
}

/* A field's path may start with a constant's name. */
static bool starts_path(const parser *parser) {
    const token *at = parser->in->next;
    return parser->event && at->kind == TOKEN_NAME &&
           (token_is(at + 1, ".") || token_is(at + 1, "["));
}

static const term *parse_factor(parser *parser) {
    tokens *in = parser->in;
    value literal = value_null();
    if (in->next->kind == TOKEN_NAME && token_starts_call(in->next))
        return parse_call(parser);
    if (tokens_skip(in, "NULL") || (!starts_path(parser) && parse_literal(parser, &literal)))
        return new_term(
            parser,
            (term){.kind = TERM_CONSTANT, .constant = literal, .place = in->next[-1].text.text});
    bool negated = tokens_skip(in, "-");
    if (negated || tokens_skip(in, "("))
        return parse_nested(parser, negated);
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
