/* The formulas that are made of terms: events, uses of definitions, comparisons and MATCHES. */
#include "rules/parse/parser.h"

static void add_term(parser *parser, vector *terms, const term *added) {
    *(const term **)vector_push(parser->in->heap, terms, sizeof(term *)) = added;
}

_Noreturn void parser_refuse_name(parser *parser, const token *name, const char *what,
                                  const name_set *known, const char *remedy) {
    const char *nearest = names_nearest(known, name->text);
    if (nearest)
        tokens_fail(parser->in, name->text.text, "unknown %s '%s': did you mean '%s'?", what,
                    excerpt_of(name->text).text, excerpt_of(slice_of(nearest)).text);
    tokens_fail(parser->in, name->text.text, "unknown %s '%s': %s", what,
                excerpt_of(name->text).text, remedy);
}

static _Noreturn void refuse_event(parser *parser, const token *name) {
    tokens *in = parser->in;
    tokens_refuse_misspelt_operator(in, name);
    if (in->next->kind == TOKEN_SYMBOL || token_is(in->next, "in"))
        tokens_refuse_misspelt_operator(in, in->next);
    if (token_starts_call(name))
        tokens_fail(in, name->text.text, "%s(...) is a term: compare it, as in %s(...) < 5",
                    excerpt_of(name->text).text, excerpt_of(name->text).text);
    bool is_near_definition = names_nearest(&parser->catalog->definition_names, name->text);
    parser_refuse_name(parser, name, "event",
                       is_near_definition ? &parser->catalog->definition_names
                                          : &parser->catalog->event_names,
                       "declare it with \"event name(field, ...)\"");
}

static _Noreturn void refuse_arity(parser *parser, const syntax *atom) {
    const event_declaration *event = catalog_event(parser->catalog, atom->event);
    vector fields = {0};
    text_append(parser->in->heap, &fields, "%s(", event->name.text);
    for (size_t i = 0; i < event->field_count; i++)
        text_append(parser->in->heap, &fields, "%s%s", i ? ", " : "", event->fields[i].name.text);
    tokens_fail(parser->in, atom->place, "%s) takes %u argument%s, not %zu%s",
                excerpt_of((slice){fields.items, fields.count}).text, event->field_count,
                event->field_count == 1 ? "" : "s", atom->terms.count,
                atom->terms.count < event->field_count ? ": write _ for any that do not matter"
                                                       : ": remove some, or declare more fields");
}

static syntax *parse_atom(parser *parser) {
    tokens *in = parser->in;
    const token *name = in->next++;
    syntax *atom = syntax_new(parser, SYNTAX_ATOM, name->text.text);
    uint32_t defined = names_find(&parser->catalog->definition_names, name->text);
    atom->event = names_find(&parser->catalog->event_names, name->text);
    if (atom->event == NO_NAME && defined == NO_NAME)
        refuse_event(parser, name);
    if (tokens_skip(in, "(") && !tokens_skip(in, ")")) {
        do
            add_term(parser, &atom->terms, tokens_skip(in, "_") ? NULL : parse_term(parser));
        while (tokens_skip(in, ","));
        tokens_expect(in, ")");
    }
    if (atom->event == NO_NAME)
        return use_definition(parser, (definition *)parser->definitions.items + defined, name,
                              atom);
    if (atom->terms.count != catalog_event(parser->catalog, atom->event)->field_count)
        refuse_arity(parser, atom);
    return atom;
}

/* The name of a group, where the pattern spells it. */
static token group_token(const token *pattern, const char *name) {
    slice text = pattern->text;
    size_t length = strlen(name);
    for (const char *at = text.text + 1; at + length < text.text + text.length; at++)
        if (strchr("<'", at[-1]) && memcmp(at, name, length) == 0 && strchr(">'", at[length]))
            return (token){.kind = TOKEN_NAME, .text = {at, length}};
    return (token){.kind = TOKEN_NAME, .text = text};
}

static syntax *parse_match(parser *parser, const term *subject, const char *place) {
    const token *pattern = parser->in->next;
    syntax *match = syntax_new(parser, SYNTAX_MATCHES, place);
    term call = {.kind = TERM_CALL, .function = FUNCTION_MATCHES, .left = subject, .place = place};
    call.regex = parse_pattern(parser);
    call.constant = value_string(slice_between(
        pattern->text.text, parser->in->next[-1].text.text + parser->in->next[-1].text.length));
    add_term(parser, &match->terms, parser_compound(parser, call));
    call.function = FUNCTION_GROUP;
    size_t next = 0;
    for (const char *name; !parser->event && (name = regex_next_name(call.regex, &next));) {
        token group = group_token(pattern, name);
        parser_refuse_constant(parser, &group);
        call.group = regex_group_named(call.regex, name);
        add_term(parser, &match->terms, scope_resolve(parser, &group));
        add_term(parser, &match->terms, parser_compound(parser, call));
    }
    return match;
}

static syntax *parse_membership(parser *parser, const term *subject, const char *place) {
    syntax *test = syntax_new(parser, SYNTAX_MATCHES, place);
    term call = {.kind = TERM_CALL, .function = FUNCTION_IN, .left = subject, .place = place};
    parse_set_of(parser, &call);
    add_term(parser, &test->terms, parser_compound(parser, call));
    return test;
}

static syntax *parse_comparison(parser *parser) {
    tokens *in = parser->in;
    syntax *compare = syntax_new(parser, SYNTAX_COMPARE, in->next->text.text);
    const term *left = parse_term(parser);
    if (tokens_skip(in, "MATCHES"))
        return parse_match(parser, left, compare->place);
    if (tokens_skip(in, "IN"))
        return parse_membership(parser, left, compare->place);
    if (token_is(in->next, "NOT") && token_is(in->next + 1, "IN"))
        tokens_fail(in, in->next->text.text, "put NOT before the term: NOT x IN set");
    add_term(parser, &compare->terms, left);
    while (!tokens_skip(in, comparison_symbol(compare->comparison))) {
        if (compare->comparison++ < AT_LEAST)
            continue;
        if (!parser->event || left->kind >= TERM_ARITHMETIC)
            tokens_unexpected(in, "a comparison: = != < <= > >=");
        compare->comparison = EQUAL; /* in a condition, a field by itself must be true */
        add_term(parser, &compare->terms, parser_constant(parser, value_string(slice_of("true"))));
        return compare;
    }
    compare->symbol = in->next[-1].text.text;
    add_term(parser, &compare->terms, parse_term(parser));
    return compare;
}

static unsigned depth_of_measures(const vector *measures) {
    unsigned depth = 0;
    for (size_t i = 0; i < measures->count; i++) {
        const measure *each = measure_at(measures, i);
        unsigned of_term = depth_of_measures(&each->measures);
        unsigned of_body = each->body ? each->body->depth + 1 : 0;
        depth = depth > of_term ? depth : of_term;
        depth = depth > of_body ? depth : of_body;
    }
    return depth;
}

syntax *parse_atomic(parser *parser, bool starts_with_term) {
    const char *place = parser->in->next->text.text;
    vector outer = parser->measures;
    parser->measures = (vector){0};
    syntax *read = starts_with_term ? parse_comparison(parser) : parse_atom(parser);
    if (parser->measures.count) {
        syntax *measured = syntax_new(parser, SYNTAX_MEASURED, place);
        measured->measures = parser->measures;
        measured->depth = depth_of_measures(&measured->measures) + 1;
        read = syntax_add_part(parser, measured, read);
    }
    parser->measures = outer;
    return read;
}
