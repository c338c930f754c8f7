/* Definitions: declaring them, and writing them out or deriving them at the places of use. */
#include "rules/parse/parser.h"

#include "rules/reach.h"
#include "rules/suppliers.h"

static const token *parameter_of(const definition *of, size_t place) {
    return ((const token *const *)of->parameters.items)[place];
}

static void parse_parameter(parser *parser, definition *of) {
    tokens *in = parser->in;
    const token *name = tokens_take(in, TOKEN_NAME, "a parameter's name");
    parser_refuse_constant(parser, name);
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
            parse_parameter(parser, &made);
        while (tokens_skip(in, ","));
        tokens_expect(in, ")");
    }
    tokens_expect(in, ":");
    made.formula = in->next;
    *(definition *)vector_push(in->heap, &parser->definitions, sizeof made) = made;
}

void parser_try_deriving(parser *parser) {
    if (parser->too_large)
        longjmp(*parser->too_large, 1);
}

void parser_count_expansion(parser *parser, size_t size, const char *place) {
    parser->expanded += size;
    if (parser->expanded <= MAX_EXPANSION)
        return;
    parser_try_deriving(parser);
    tokens_fail(parser->in, place,
                "definitions add more than %d words to one rule: use them less often in each other",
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

static syntax *write_out(parser *parser, const definition *used, const token *name,
                         const vector *arguments, bool binds_blanks) {
    tokens *in = parser->in;
    const token *resume = in->next;
    scope outer = parser->scope;
    parser->scope = (scope){.definition = used};
    bind_parameters(parser, used, arguments);
    in->next = used->formula;
    syntax *body = parse_declared_formula(parser);
    body = binds_blanks ? quantify_blanks(parser, body, arguments) : body;
    parser_count_expansion(parser, (size_t)(in->next - used->formula), name->text.text);
    in->next = resume;
    vector_free(in->heap, &parser->scope.names, sizeof(named_term));
    parser->scope = outer;
    return body;
}

/* Its parameters are its first variables. */
static derived_source *source_new(parser *parser, const definition *of) {
    heap *heap = parser->in->heap;
    written_rule *written = heap_alloc(heap, sizeof *written);
    written->name = heap_text(heap, of->name->text.text, of->name->text.length);
    written->place = of->name->text.text;
    variable *parameters = heap_alloc(heap, of->parameters.count * sizeof *parameters);
    for (variable i = 0; i < of->parameters.count; i++)
        parameters[i] = i;
    derived_source *made = heap_alloc(heap, sizeof *made);
    *made = (derived_source){written, of->parameters.count, parameters, .is_definition = true};
    return made;
}

static _Noreturn void start_again_with(parser *parser, definition *of) {
    if (of->is_leader)
        tokens_fail(parser->in, of->cycle->text.text,
                    "'%s' and '%s' use each other, and each uses itself: make them one definition",
                    excerpt_of(of->name->text).text, excerpt_of(of->cycle->text).text);
    of->is_leader = true;
    *(definition **)vector_push(parser->in->heap, parser->leaders, sizeof(definition *)) = of;
    longjmp(*parser->new_leader, 1);
}

/* One that cannot be derived may yet be written out in another on its cycle. */
static void try_other_leaders(parser *parser, const definition *of) {
    definition *all = parser->definitions.items;
    for (definition *each = all; all && each < all + parser->definitions.count; each++)
        if (each->cycle && !each->is_leader && slice_equal(each->cycle->text, of->name->text))
            start_again_with(parser, each);
}

/* One that needs an event is as well written out, since its rows are found by that event. */
static void decide_derivation(parser *parser, definition *of) {
    derived_source *source = of->source;
    builder *builder = parser->builder;
    if (source->is_recursive && of->cycle)
        start_again_with(parser, of);
    if (!source->is_recursive && (!parser->derives || of->cycle))
        return;
    if (source->is_recursive)
        check_recursion(parser, source);
    variable_set parameters = variables_of(source->parameters, source->width);
    builder->rule = source->written;
    builder->supplier_steps = 0;
    derived_source_define(source, formula_lower(builder, source->written->formula));
    if (source->is_recursive && !supplies_all(builder, source->formula, &parameters))
        try_other_leaders(parser, of);
    if (source->is_recursive)
        require_suppliers(builder, source->formula, &parameters, "AND");
    of->is_derived = source->formula->temporal && !formula_needs_event(source->formula, true) &&
                     supplies_all(builder, source->formula, &parameters);
}

static void read_by_itself(parser *parser, definition *read) {
    heap *heap = parser->in->heap;
    written_rule *outer_rule = parser->rule;
    size_t outer_size = parser->expanded;
    vector blanks = {heap_alloc(heap, read->parameters.count * sizeof(term *)),
                     read->parameters.count, 0};
    read->source = source_new(parser, read);
    read->state = DEFINITION_OPEN;
    read->opener = parser->open;
    parser->open = read;
    parser->rule = (written_rule *)read->source->written;
    parser->expanded = 0;
    parser->rule->formula = write_out(parser, read, read->name, &blanks, false);
    decide_derivation(parser, read);
    read->state = DEFINITION_READ;
    parser->open = read->opener;
    parser->rule = outer_rule;
    parser->expanded = outer_size;
}

/* All that were opened since lie on the way from it to itself. */
static void note_recursion(const parser *parser, definition *used, const token *name) {
    used->source->is_recursive = true;
    for (definition *between = parser->open; between != used; between = between->opener)
        between->cycle = name;
}

syntax *use_definition(parser *parser, definition *used, const token *name, syntax *atom) {
    size_t count = used->parameters.count;
    if (atom->terms.count != count)
        tokens_fail(parser->in, name->text.text,
                    "'%s' is defined with %zu parameter%s, not %zu: write _ for some value",
                    excerpt_of(name->text).text, count, count == 1 ? "" : "s", atom->terms.count);
    if (used->state == DEFINITION_UNREAD)
        read_by_itself(parser, used);
    if (used->state == DEFINITION_OPEN)
        note_recursion(parser, used, name);
    if (!used->source->is_recursive && !(parser->derives && used->is_derived))
        return write_out(parser, used, name, &atom->terms, true);
    atom->derived = used->source;
    return atom;
}

static void read_all(parser *parser) {
    definition *all = parser->definitions.items;
    size_t leaders = parser->leaders->count;
    for (definition *each = all; all && each < all + parser->definitions.count; each++)
        *each =
            (definition){each->name, each->formula, each->parameters, .is_leader = each->is_leader};
    for (size_t i = 0; all && i < leaders + parser->definitions.count; i++) {
        definition *next =
            i < leaders ? ((definition **)parser->leaders->items)[i] : &all[i - leaders];
        if (next->state == DEFINITION_UNREAD)
            read_by_itself(parser, next);
    }
}

void parse_definitions(parser *parser) {
    const definition *all = parser->definitions.items;
    for (const definition *each = all; all && each < all + parser->definitions.count; each++)
        if (names_find(&parser->catalog->event_names, each->name->text) != NO_NAME)
            tokens_fail(parser->in, each->name->text.text,
                        "there is already an event named '%s': give the definition another name",
                        excerpt_of(each->name->text).text);
    jmp_buf new_leader;
    parser->new_leader = &new_leader;
    const struct parser before = *parser;
    if (setjmp(new_leader))
        *parser = before;
    read_all(parser);
    parser->new_leader = NULL;
}
