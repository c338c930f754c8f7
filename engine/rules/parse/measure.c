/* Measures: TIME, NUMBER, and NAME([term] [FOR x, ...] [PAST[I] | FUTURE[I]]: formula). */
#include "rules/parse/parser.h"

static measure *new_measure(parser *parser, measure_kind kind, const token *name) {
    measure *made = heap_alloc(parser->in->heap, sizeof *made);
    *made = (measure){.kind = kind,
                      .variable = parser_new_variable(parser, name->text, name->text.text),
                      .interval.high = TIME_INFINITE};
    ((variable_name *)parser->rule->variables.items)[made->variable].measure = made;
    return made;
}

static const term *add_measure(parser *parser, const measure *added) {
    *(const measure **)vector_push(parser->in->heap, &parser->measures, sizeof(measure *)) = added;
    return parser_variable(parser, added->variable);
}

const term *parser_measure_point(parser *parser, measure_kind kind, const token *name) {
    return add_measure(parser, new_measure(parser, kind, name));
}

static bool starts_variables(const token *at) {
    return token_is(at, "FOR") && at[1].kind == TOKEN_NAME;
}

static bool starts_window(const token *at) {
    return (token_is(at, "PAST") || token_is(at, "FUTURE")) &&
           (token_is(at + 1, "[") || token_is(at + 1, "(") || token_is(at + 1, ":"));
}

/* The FOR of the aggregate whose head starts at the token, or NULL. */
static const token *find_variables(const token *at) {
    for (; at->kind != TOKEN_END && !token_is(at, ":") && !token_is(at, ")");
         at += 1 + at->closed_after)
        if (starts_variables(at) && !starts_window(at + 1))
            return at;
    return NULL;
}

static void parse_own_variables(parser *parser, measure *into) {
    tokens_expect(parser->in, "FOR");
    do
        parse_binder(parser, &into->binders);
    while (tokens_skip(parser->in, ","));
}

/* Without FOR, all variables of the term are the aggregate's own. */
static void parse_term_with_variables(parser *parser, measure *into) {
    scope outer = parser->scope;
    parser->scope.own = &into->binders;
    parser->scope.first_own = outer.names.count;
    into->term = parse_term(parser);
    parser->scope.own = outer.own;
    parser->scope.first_own = outer.first_own;
    for (size_t i = 0; i < into->binders.count; i++) {
        variable own = ((const binder *)into->binders.items)[i].variable;
        scope_add(parser, slice_of(rule_variable(parser->rule, own)->name),
                  parser_variable(parser, own));
    }
}

/* The variables after FOR are read first, because the term before it uses them. */
static void parse_head(parser *parser, measure *into) {
    tokens *in = parser->in;
    const token *first = in->next;
    const token *variables = find_variables(first);
    if (!variables) {
        if (!starts_window(first) && !token_is(first, ":"))
            parse_term_with_variables(parser, into);
        return;
    }
    in->next = variables;
    parse_own_variables(parser, into);
    const token *after = in->next;
    in->next = first;
    if (first != variables)
        into->term = parse_term(parser);
    if (in->next != variables)
        tokens_unexpected(in, "an operator or FOR");
    in->next = after;
}

static void refuse_bad_head(parser *parser, const measure *read, const char *place) {
    tokens *in = parser->in;
    const char *name = measure_name(read->kind);
    if (token_is(in->next, ","))
        tokens_fail(in, in->next->text.text,
                    "an aggregate has one term: list several variables as in %s(%sFOR x, y: ...)",
                    name, read->kind == MEASURE_COUNT ? "" : "x ");
    if (token_is(in->next, "["))
        tokens_fail(in, in->next->text.text, "say which way it looks: write PAST or FUTURE here");
    if (!read->term && read->kind != MEASURE_COUNT)
        tokens_fail(in, place, "%s needs a term, as in %s(a PAST[0,1m]: event(a))", name, name);
    if (read->kind == MEASURE_COUNT && !read->has_window && !read->binders.count)
        tokens_fail(in, place,
                    "COUNT needs a window or a variable: COUNT(PAST[0,1m]: event) counts "
                    "occurrences, and COUNT(x: ONCE[0,1m] event(x)) distinct values");
}

static bool has_colon(const token *opener) {
    for (const token *at = opener + 1; at < opener + opener->closed_after;
         at += 1 + at->closed_after)
        if (token_is(at, ":"))
            return true;
    return !opener->closed_after;
}

const term *parse_aggregate(parser *parser, measure_kind kind) {
    tokens *in = parser->in;
    const token *name = in->next - 1;
    if (!has_colon(in->next))
        tokens_fail(in, name->text.text,
                    "an aggregate has a colon before its formula, as in %s(%sPAST[0,1m]: event%s)",
                    measure_name(kind), kind == MEASURE_COUNT ? "" : "a ",
                    kind == MEASURE_COUNT ? "" : "(a)");
    measure *made = new_measure(parser, kind, name);
    vector outer_measures = parser->measures;
    size_t outer_names = parser->scope.names.count;
    parser_check_depth(parser, ++parser->depth, name->text.text);
    parser->measures = (vector){0};
    tokens_expect(in, "(");
    parse_head(parser, made);
    made->measures = parser->measures;
    made->past = tokens_skip(in, "PAST");
    made->has_window = made->past || tokens_skip(in, "FUTURE");
    if (made->has_window)
        parse_interval(parser, &made->interval, &made->bounds);
    refuse_bad_head(parser, made, name->text.text);
    tokens_expect(in, ":");
    made->body = parse_whole_formula(parser);
    tokens_expect(in, ")");
    parser->depth--;
    parser->scope.names.count = outer_names;
    parser->measures = outer_measures;
    return add_measure(parser, made);
}
