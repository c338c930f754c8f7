/* Variables and terms. */
#include "monpoly/parser.h"

static const struct {
    char name[13];
    function function;
    field_type from, to;
} functions[] = {{"f2i", FUNCTION_INT, TYPE_FLOAT, TYPE_INT},
                 {"s2i", FUNCTION_INT, TYPE_STRING, TYPE_INT},
                 {"i2f", FUNCTION_FLOAT, TYPE_INT, TYPE_FLOAT},
                 {"s2f", FUNCTION_FLOAT, TYPE_STRING, TYPE_FLOAT},
                 {"i2s", FUNCTION_STRING, TYPE_INT, TYPE_STRING},
                 {"f2s", FUNCTION_STRING, TYPE_FLOAT, TYPE_STRING},
                 {"DAY_OF_MONTH", FUNCTION_DAY, TYPE_FLOAT, TYPE_INT},
                 {"MONTH", FUNCTION_MONTH, TYPE_FLOAT, TYPE_INT},
                 {"YEAR", FUNCTION_YEAR, TYPE_FLOAT, TYPE_INT},
                 {"FORMAT_DATE", FUNCTION_DATE, TYPE_FLOAT, TYPE_STRING}};

void mfotl_check_depth(mfotl_parser *parser, unsigned depth) {
    if (depth > MAX_NESTING)
        tokens_fail(parser->in, parser->in->next->text.text,
                    "a formula nests at most %d levels deep", MAX_NESTING);
}

mfotl_variable *mfotl_new_variable(mfotl_parser *parser, const token *name) {
    heap *heap = parser->in->heap;
    mfotl_variable *made = heap_alloc(heap, sizeof *made);
    made->name = name;
    made->type = type_new(heap, TYPE_ANY);
    made->spelling = spelling_is_plain(name->text, true)
                         ? heap_text(heap, name->text.text, name->text.length)
                         : spelling_new(parser->policy, name->text);
    return made;
}

mfotl_variable *mfotl_find_variable(const vector *variables, const token *name) {
    for (size_t i = variables->count; i-- > 0;)
        if (slice_equal(variable_at(variables, i)->name->text, name->text))
            return variable_at(variables, i);
    return NULL;
}

const mfotl_term *mfotl_new_term(mfotl_parser *parser, mfotl_term model) {
    model.depth = model.left ? model.left->depth + 1 : 0;
    if (model.right && model.right->depth >= model.depth)
        model.depth = model.right->depth + 1;
    mfotl_check_depth(parser, model.depth);
    return memcpy(heap_alloc(parser->in->heap, sizeof model), &model, sizeof model);
}

const mfotl_term *mfotl_resolve(mfotl_parser *parser, const token *name) {
    mfotl_scope *in = &parser->scope;
    mfotl_variable *found = mfotl_find_variable(&in->bound, name);
    if (!found && token_is(name, "_"))
        tokens_fail(parser->in, name->text.text, "'_' can only be a whole argument of an event");
    if (!found && !in->others)
        tokens_fail(parser->in, name->text.text,
                    "'%s' is no parameter of its LET: make it one, or bind it with EXISTS",
                    excerpt_of(name->text).text);
    if (!found && !(found = mfotl_find_variable(in->others, name))) {
        found = mfotl_new_variable(parser, name);
        found->is_free = in->is_outermost;
        add_pointer(parser->in->heap, in->others, found);
    }
    return mfotl_new_term(parser,
                          (mfotl_term){MFOTL_VARIABLE, name, found->type, .variable = found});
}

/* An integer takes the type of what it meets. */
static const mfotl_term *parse_number(mfotl_parser *parser, bool is_negated) {
    tokens *in = parser->in;
    const token *number = in->next++;
    bool is_float = memchr(number->text.text, '.', number->text.length);
    uint64_t magnitude = 0;
    if (is_letter(number->text.text[number->text.length - 1]))
        tokens_fail(in, number->text.text, "units belong in intervals only");
    if (!is_float && (!slice_to_number(number->text, &magnitude) ||
                      magnitude > (uint64_t)INT64_MAX + is_negated))
        tokens_fail(in, number->text.text, "floe has no integers beyond 64 bits");
    inferred_type *type = type_new(in->heap, is_float ? TYPE_FLOAT : TYPE_ANY);
    type->is_number = true;
    return mfotl_new_term(parser, (mfotl_term){MFOTL_NUMBER, number, .type = type});
}

static const mfotl_term *parse_bracketed(mfotl_parser *parser) {
    tokens_expect(parser->in, "(");
    const mfotl_term *inner = mfotl_parse_term(parser);
    tokens_expect(parser->in, ")");
    return inner;
}

static const mfotl_term *parse_call(mfotl_parser *parser) {
    tokens *in = parser->in;
    const token *name = in->next;
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
        if (!tokens_skip(in, functions[i].name))
            continue;
        const mfotl_term *argument = parse_bracketed(parser);
        types_unify(in, name, type_new(in->heap, functions[i].from), argument->type);
        return mfotl_new_term(parser,
                              (mfotl_term){MFOTL_CALL, name, type_new(in->heap, functions[i].to),
                                           .function = functions[i].function, .left = argument});
    }
    if (name->kind == TOKEN_REGEX || token_is(name, "r2s") || token_is(name, "s2r"))
        tokens_fail(in, name->text.text,
                    "floe has no regular expressions as values: write one directly after MATCHES");
    if (token_is(name, "true") || token_is(name, "false") || token_is(name, "null"))
        tokens_fail(in, name->text.text, "floe has no JSON signatures, to which '%s' belongs",
                    excerpt_of(name->text).text);
    tokens_unexpected(in, "a variable or a value");
}

static const mfotl_term *combined(mfotl_parser *parser, const token *symbol, arithmetic operation,
                                  const mfotl_term *left, const mfotl_term *right) {
    types_unify(parser->in, symbol, left->type, right->type);
    type_require_number(parser->in, symbol, left->type);
    return mfotl_new_term(parser,
                          (mfotl_term){MFOTL_ARITHMETIC, symbol, left->type, .operation = operation,
                                       .left = left, .right = right});
}

static const mfotl_term *parse_primary(mfotl_parser *parser, bool is_negated) {
    tokens *in = parser->in;
    if (in->next->kind == TOKEN_NUMBER)
        return parse_number(parser, is_negated);
    if (in->next->kind == TOKEN_STRING)
        return mfotl_new_term(parser, (mfotl_term){MFOTL_STRING, in->next++,
                                                   .type = type_new(in->heap, TYPE_STRING)});
    if (in->next->kind == TOKEN_NAME)
        return mfotl_resolve(parser, in->next++);
    return token_is(in->next, "(") ? parse_bracketed(parser) : parse_call(parser);
}

/* For a MOD whose right side has just been read, and whose left one starts at `first`: whether
 * binding like `*`, from the left, would give it other operands. */
static bool is_beside_operator(const tokens *in, const token *first, const token *symbol) {
    const token *at = symbol + 1;
    while (token_is(at, "-"))
        at++;
    at += at->kind == TOKEN_KEYWORD; /* a function's name */
    return at + (token_is(at, "(") ? at->closed_after : 0) + 1 < in->next ||
           (first > in->first && (token_is(first - 1, "*") || token_is(first - 1, "/")));
}

/* In MonPoly, MOD takes one operand to its left and the whole term to its right. */
static const mfotl_term *parse_factor(mfotl_parser *parser, bool is_negated) {
    tokens *in = parser->in;
    const token *first = in->next;
    mfotl_check_depth(parser, ++parser->depth);
    const mfotl_term *read = NULL;
    if (tokens_skip(in, "-")) {
        const mfotl_term *operand = parse_factor(parser, true);
        type_require_number(in, first, operand->type);
        read = mfotl_new_term(parser,
                              (mfotl_term){MFOTL_NEGATIVE, first, operand->type, .left = operand});
    } else {
        read = parse_primary(parser, is_negated);
    }
    const token *symbol = in->next;
    if (tokens_skip(in, "MOD")) {
        const mfotl_term *divisor = mfotl_parse_term(parser);
        if (!parser->policy->ambiguous_modulo && is_beside_operator(in, first, symbol))
            parser->policy->ambiguous_modulo = symbol;
        read = combined(parser, symbol, MODULO, read, divisor);
    }
    parser->depth--;
    return read;
}

static const mfotl_term *parse_product(mfotl_parser *parser) {
    const mfotl_term *product = parse_factor(parser, false);
    for (const token *symbol = parser->in->next;
         tokens_skip(parser->in, "*") || tokens_skip(parser->in, "/"); symbol = parser->in->next)
        product = combined(parser, symbol, token_is(symbol, "*") ? TIMES : DIVIDE, product,
                           parse_factor(parser, false));
    return product;
}

const mfotl_term *mfotl_parse_term(mfotl_parser *parser) {
    const mfotl_term *sum = parse_product(parser);
    for (const token *symbol = parser->in->next;
         tokens_skip(parser->in, "+") || tokens_skip(parser->in, "-"); symbol = parser->in->next)
        sum = combined(parser, symbol, token_is(symbol, "+") ? PLUS : MINUS, sum,
                       parse_product(parser));
    return sum;
}
