/* Names of variables, and what they mean at a place. */
#include "rules/parse/parser.h"

variable parser_new_variable(parser *parser, slice name, const char *place) {
    heap *heap = parser->in->heap;
    vector *variables = &parser->rule->variables;
    if (variables->count == MAX_VARIABLES) {
        parser_try_deriving(parser);
        tokens_fail(parser->in, place, "a rule has at most %d variables: split it", MAX_VARIABLES);
    }
    if (slice_equal(name, slice_of("_")))
        tokens_fail(parser->in, place, "'_' can only be a whole argument of an event");
    const char *text = heap_text(heap, name.text, name.length);
    *(variable_name *)vector_push(heap, variables, sizeof(variable_name)) =
        (variable_name){.name = text, .place = place};
    return (variable)variables->count - 1;
}

void scope_add(parser *parser, slice name, const term *meaning) {
    *(named_term *)vector_push(parser->in->heap, &parser->scope.names, sizeof(named_term)) =
        (named_term){name, meaning, false};
}

static const binder *binder_named(const parser *parser, const vector *binders, const token *name) {
    const binder *all = binders->items;
    for (size_t i = 0; i < binders->count; i++)
        if (token_is(name, rule_variable(parser->rule, all[i].variable)->name))
            return &all[i];
    return NULL;
}

static binder *add_binder(parser *parser, vector *binders, const token *name) {
    binder added = {.variable = parser_new_variable(parser, name->text, name->text.text)};
    return memcpy(vector_push(parser->in->heap, binders, sizeof added), &added, sizeof added);
}

binder *parse_binder(parser *parser, vector *binders) {
    const token *name = tokens_take(parser->in, TOKEN_NAME, "a variable");
    parser_refuse_constant(parser, name);
    if (binder_named(parser, binders, name))
        tokens_fail(parser->in, name->text.text, "this variable is in the list twice");
    binder *added = add_binder(parser, binders, name);
    scope_add(parser, name->text, parser_variable(parser, added->variable));
    return added;
}

static named_term *find_name(const scope *in, const token *name, size_t first) {
    named_term *names = in->names.items;
    for (size_t i = in->names.count; i-- > first;)
        if (slice_equal(name->text, names[i].name))
            return &names[i];
    return NULL;
}

/* TIME and NUMBER are not reserved: they yield to a variable of that name. */
static bool is_built_in(const parser *parser, const token *name, measure_kind kind) {
    return token_is(name, measure_name(kind)) && !find_name(&parser->scope, name, 0) &&
           (parser->scope.definition || !(parser->guarded_words >> kind & 1));
}

static void refuse_unless_new_variable(parser *parser, const token *name) {
    if (token_is(name, "null") || token_is(name, "true") || token_is(name, "false"))
        tokens_fail(parser->in, name->text.text, "write %s",
                    token_is(name, "null") ? "NULL" : "\"true\" or \"false\": a log's are strings");
    if (parser->scope.definition && !parser->scope.own && !token_is(name, "_"))
        tokens_fail(parser->in, name->text.text,
                    "'%s' is no parameter of '%s': make it one, or bind it with EXISTS",
                    excerpt_of(name->text).text,
                    excerpt_of(parser->scope.definition->name->text).text);
}

const term *scope_resolve(parser *parser, const token *name) {
    scope *in = &parser->scope;
    named_term *found = find_name(in, name, in->own ? in->first_own : 0);
    if (found) {
        found->is_used = true;
        parser_count_expansion(parser, found->meaning->operations, name->text.text);
        return found->meaning;
    }
    for (measure_kind kind = MEASURE_TIME; kind <= MEASURE_NUMBER; kind++)
        if (is_built_in(parser, name, kind))
            return parser_measure_point(parser, kind, name);
    vector *binders = in->own ? in->own : &parser->free;
    const binder *known = in->own || !in->definition ? binder_named(parser, binders, name) : NULL;
    if (!known)
        refuse_unless_new_variable(parser, name);
    return parser_variable(parser, (known ? known : add_binder(parser, binders, name))->variable);
}
