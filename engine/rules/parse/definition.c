/* Definitions: declaring them, and putting their formulas in at the places of use. */
#include "rules/parse/parser.h"

static const token *parameter_of(const definition *of, size_t place) {
    return ((const token *const *)of->parameters.items)[place];
}

static void parse_parameter(tokens *in, definition *of) {
    const token *name = tokens_take(in, TOKEN_NAME, "a parameter's name");
    for (size_t i = 0; i < of->parameters.count; i++)
        if (slice_equal(parameter_of(of, i)->text, name->text))
            tokens_fail(in, name->text.text, "this parameter is in the list twice");
    if (of->parameters.count == MAX_VARIABLES)
        tokens_fail(in, name->text.text, "a definition has at most %d parameters", MAX_VARIABLES);
    *(const token **)vector_push(in->heap, &of->parameters, sizeof(token *)) = name;
}

void parse_definition_head(parser *parser) {
    tokens *in = parser->in;
    definition made = {.name = tokens_take(in, TOKEN_NAME, "the definition's name")};
    if (names_add(in->heap, &parser->catalog->definition_names, made.name->text) !=
        parser->definitions.count)
        tokens_fail(in, made.name->text.text, "'%s' is defined twice",
                    excerpt_of(made.name->text).text);
    if (tokens_skip(in, "(") && !tokens_skip(in, ")")) {
        do
            parse_parameter(in, &made);
        while (tokens_skip(in, ","));
        tokens_expect(in, ")");
    }
    tokens_expect(in, ":");
    made.formula = in->next;
    *(definition *)vector_push(in->heap, &parser->definitions, sizeof made) = made;
}

void parser_count_expansion(parser *parser, size_t size, const char *place) {
    parser->expanded += size;
    if (parser->expanded > MAX_EXPANSION)
        tokens_fail(parser->in, place,
                    "definitions add more than %d words to one rule: use them less often in each "
                    "other",
                    MAX_EXPANSION);
}

static void bind_parameters(parser *parser, const definition *used, const vector *arguments) {
    for (size_t i = 0; i < arguments->count; i++) {
        const token *name = parameter_of(used, i);
        const term *given = ((const term *const *)arguments->items)[i];
        scope_add(parser, name->text,
                  given ? given
                        : parser_variable(
                              parser, parser_new_variable(parser, name->text, name->text.text)));
    }
}

/* Each `_` is a variable of an EXISTS around the formula. */
static syntax *quantify_blanks(parser *parser, syntax *body, const vector *arguments) {
    syntax *exists = syntax_new(parser, SYNTAX_EXISTS, body->place);
    for (size_t i = 0; i < arguments->count; i++) {
        const named_term *parameter = (const named_term *)parser->scope.names.items + i;
        if (!((const term *const *)arguments->items)[i] && parameter->is_used)
            *(binder *)vector_push(parser->in->heap, &exists->binders, sizeof(binder)) =
                (binder){.variable = parameter->meaning->variable};
    }
    return exists->binders.count ? syntax_add_part(parser, exists, body) : body;
}

syntax *expand_definition(parser *parser, definition *used, const token *name,
                          const vector *arguments) {
    tokens *in = parser->in;
    if (used->is_open)
        tokens_fail(in, name->text.text,
                    "'%s' uses itself, which a definition cannot: say it with SINCE or UNTIL",
                    excerpt_of(name->text).text);
    const token *resume = in->next;
    scope outer = parser->scope;
    parser->scope = (scope){.definition = used};
    bind_parameters(parser, used, arguments);
    used->is_open = true;
    in->next = used->formula;
    syntax *body = quantify_blanks(parser, parse_declared_formula(parser), arguments);
    parser_count_expansion(parser, (size_t)(in->next - used->formula), name->text.text);
    used->is_open = false;
    in->next = resume;
    vector_free(in->heap, &parser->scope.names, sizeof(named_term));
    parser->scope = outer;
    return body;
}

void check_definitions(parser *parser) {
    tokens *in = parser->in;
    vector blanks = {0};
    for (size_t i = 0; i < parser->definitions.count; i++) {
        definition *checked = (definition *)parser->definitions.items + i;
        if (names_find(&parser->catalog->event_names, checked->name->text) != NO_NAME)
            tokens_fail(in, checked->name->text.text,
                        "there is already an event named '%s': give the definition another name",
                        excerpt_of(checked->name->text).text);
        blanks.count = 0;
        while (blanks.count < checked->parameters.count)
            *(const term **)vector_push(in->heap, &blanks, sizeof(term *)) = NULL;
        parser->rule = heap_alloc(in->heap, sizeof *parser->rule);
        parser->expanded = 0;
        expand_definition(parser, checked, checked->name, &blanks);
    }
}
