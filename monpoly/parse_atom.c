/* The formulas that are made of terms. */
#include "monpoly/parser.h"

mfotl_formula *mfotl_new_formula(mfotl_parser *parser, syntax_kind kind, const token *at) {
    mfotl_formula *made = heap_alloc(parser->in->heap, sizeof *made);
    made->kind = kind;
    made->token = at;
    return made;
}

mfotl_formula *mfotl_add_part(mfotl_parser *parser, mfotl_formula *whole,
                              const mfotl_formula *part) {
    add_pointer(parser->in->heap, &whole->parts, part);
    whole->depth = whole->depth > part->depth ? whole->depth : part->depth + 1;
    mfotl_check_depth(parser, whole->depth);
    return whole;
}

static mfotl_formula *compared(mfotl_parser *parser, const token *at, comparison how,
                               const mfotl_term *left, const mfotl_term *right) {
    mfotl_formula *made = mfotl_new_formula(parser, SYNTAX_COMPARE, at);
    made->comparison = how;
    add_pointer(parser->in->heap, &made->terms, left);
    add_pointer(parser->in->heap, &made->terms, right);
    types_unify(parser->in, at, left->type, right->type);
    return made;
}

/* An argument whose name starts with `_` is bound by an EXISTS around its atom. */
static const mfotl_term *parse_argument(mfotl_parser *parser, mfotl_formula *exists) {
    const token *name = parser->in->next;
    if (name->kind == TOKEN_NAME && *name->text.text == '_' &&
        (token_is(name + 1, ",") || token_is(name + 1, ")")) &&
        (token_is(name, "_") || !mfotl_find_variable(&exists->variables, name))) {
        mfotl_variable *added = mfotl_new_variable(parser, name);
        add_pointer(parser->in->heap, &exists->variables, added);
        add_pointer(parser->in->heap, &parser->scope.bound, added);
    }
    return mfotl_parse_term(parser);
}

static void require_arity(mfotl_parser *parser, const mfotl_formula *atom, size_t count) {
    if (atom->terms.count != count)
        tokens_fail(parser->in, atom->token->text.text, "'%s' takes %zu argument%s, not %zu",
                    excerpt_of(atom->token->text).text, count, count == 1 ? "" : "s",
                    atom->terms.count);
}

/* tp, ts and tpts are equations. */
static mfotl_formula *equate_point(mfotl_parser *parser, const mfotl_formula *atom) {
    bool is_both = token_is(atom->token, "tpts");
    mfotl_formula *both = mfotl_new_formula(parser, SYNTAX_AND, atom->token);
    mfotl_formula *equation = NULL;
    require_arity(parser, atom, 1 + (size_t)is_both);
    for (size_t i = 0; i < atom->terms.count; i++) {
        mfotl_term point = {i || token_is(atom->token, "ts") ? MFOTL_TIMESTAMP : MFOTL_TIME_POINT,
                            atom->token, .type = type_new(parser->in->heap, TYPE_INT)};
        equation = compared(parser, atom->token, EQUAL, mfotl_term_at(atom, i),
                            mfotl_new_term(parser, point));
        mfotl_add_part(parser, both, equation);
    }
    return is_both ? both : equation;
}

static predicate *find_event(mfotl_parser *parser, const token *name) {
    mfotl_policy *read = parser->policy;
    uint32_t number = names_find(&read->event_names, name->text);
    if (number == NO_NAME) {
        const char *nearest = names_nearest(&read->event_names, name->text);
        tokens_fail(parser->in, name->text.text, "the signature has no event '%s'%s%s%s",
                    excerpt_of(name->text).text, nearest ? ": did you mean '" : "",
                    nearest ? nearest : "", nearest ? "'?" : "");
    }
    predicate *event = predicate_at(&read->events, number);
    if (event->unsupported)
        tokens_fail(&read->signature, event->unsupported->text.text,
                    "floe has no fields of the type %s", excerpt_of(event->unsupported->text).text);
    if (!spelling_is_plain(name->text, false))
        tokens_fail(parser->in, name->text.text, "floe cannot have an event named '%s': rename it",
                    excerpt_of(name->text).text);
    return event;
}

static mfotl_formula *resolve_predicate(mfotl_parser *parser, mfotl_formula *atom) {
    const token *name = atom->token;
    for (size_t i = 0; i < parser->visible.count; i++)
        if (slice_equal(predicate_at(&parser->visible, i)->name->text, name->text))
            atom->predicate = predicate_at(&parser->visible, i);
    if (!atom->predicate &&
        (token_is(name, "tp") || token_is(name, "ts") || token_is(name, "tpts")))
        return equate_point(parser, atom);
    atom->predicate = atom->predicate ? atom->predicate : find_event(parser, name);
    atom->predicate->is_used = true;
    require_arity(parser, atom, atom->predicate->parameters.count);
    for (size_t i = 0; i < atom->terms.count; i++)
        types_unify(parser->in, mfotl_term_at(atom, i)->token,
                    variable_at(&atom->predicate->parameters, i)->type,
                    mfotl_term_at(atom, i)->type);
    atom->depth = atom->predicate->body ? atom->predicate->body->depth + 1 : 0;
    mfotl_check_depth(parser, atom->depth);
    return atom;
}

mfotl_formula *mfotl_parse_predicate(mfotl_parser *parser) {
    tokens *in = parser->in;
    mfotl_formula *exists = mfotl_new_formula(parser, SYNTAX_EXISTS, in->next);
    mfotl_formula *atom = mfotl_new_formula(parser, SYNTAX_ATOM, in->next++);
    tokens_expect(in, "(");
    while (!token_is(in->next, ")")) {
        add_pointer(in->heap, &atom->terms, parse_argument(parser, exists));
        if (!tokens_skip(in, ","))
            break;
    }
    tokens_expect(in, ")");
    parser->scope.bound.count -= exists->variables.count;
    atom = resolve_predicate(parser, atom);
    return exists->variables.count ? mfotl_add_part(parser, exists, atom) : atom;
}

static const mfotl_term *required_string(mfotl_parser *parser, const mfotl_term *checked) {
    types_unify(parser->in, checked->token, type_new(parser->in->heap, TYPE_STRING), checked->type);
    return checked;
}

static const token *parse_pattern(tokens *in) {
    const token *first = in->next;
    if (token_is(first, "s2r") && token_is(first + 1, "(") && first[2].kind == TOKEN_STRING &&
        token_is(first + 3, ")")) {
        in->next += 4;
        return first + 2;
    }
    if (first->kind != TOKEN_REGEX)
        tokens_fail(in, first->text.text,
                    "floe has no regular expressions as values: write one here, as r\"...\"");
    return in->next++;
}

static mfotl_formula *parse_match(mfotl_parser *parser, const mfotl_term *subject) {
    tokens *in = parser->in;
    mfotl_formula *match = mfotl_new_formula(parser, SYNTAX_MATCHES, in->next);
    add_pointer(in->heap, &match->terms, required_string(parser, subject));
    match->pattern = parse_pattern(in);
    if (!tokens_skip(in, "(") || tokens_skip(in, ")"))
        return match;
    do
        add_pointer(in->heap, &match->terms,
                    tokens_skip(in, "_") ? NULL
                                         : required_string(parser, mfotl_parse_term(parser)));
    while (tokens_skip(in, ","));
    tokens_expect(in, ")");
    return match;
}

static mfotl_formula *parse_substring(mfotl_parser *parser, const mfotl_term *part) {
    static const token one = {.kind = TOKEN_NUMBER, .text = {"1", 1}};
    const token *at = parser->in->next - 1;
    inferred_type *integer = type_new(parser->in->heap, TYPE_INT);
    mfotl_term position = {MFOTL_CALL, at, integer, .function = FUNCTION_POSITION};
    position.left = required_string(parser, part);
    position.right = required_string(parser, mfotl_parse_term(parser));
    return compared(parser, at, AT_MOST,
                    mfotl_new_term(parser, (mfotl_term){MFOTL_NUMBER, &one, .type = integer}),
                    mfotl_new_term(parser, position));
}

mfotl_formula *mfotl_parse_relation(mfotl_parser *parser) {
    tokens *in = parser->in;
    const mfotl_term *left = mfotl_parse_term(parser);
    const token *symbol = in->next;
    if (tokens_skip(in, "MATCHES"))
        return parse_match(parser, left);
    if (tokens_skip(in, "SUBSTRING"))
        return parse_substring(parser, left);
    for (comparison how = EQUAL; how <= AT_LEAST; how++)
        if (tokens_skip(in, comparison_symbol(how)))
            return compared(parser, symbol, how, left, mfotl_parse_term(parser));
    if (token_is(symbol, ".") || token_is(symbol, "{"))
        tokens_fail(in, symbol->text.text, "floe has no JSON signatures, to which records belong");
    tokens_unexpected(in, "a comparison: = < <= > >=");
}
