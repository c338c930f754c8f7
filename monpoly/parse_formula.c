/* Formulas, by precedence climbing. A prefix operator takes all to its right that binds tighter. */
#include "monpoly/operators.h"
#include "monpoly/parser.h"

static const mfotl_formula *parse_formula(mfotl_parser *parser, operator_level loosest);

static uint64_t parse_bound(tokens *in, const token **written) {
    static const char units[] = "smhd";
    static const uint64_t seconds[] = {1, 60, 3600, 86400};
    *written = tokens_take(in, TOKEN_NUMBER, "a bound such as 3 or 10m");
    slice digits = (*written)->text;
    const char *unit = strchr(units, digits.text[digits.length - 1]);
    uint64_t bound = 0;
    digits.length -= unit != NULL;
    if (strspn(digits.text, "0123456789") != digits.length)
        tokens_fail(in, digits.text, "a bound is a whole number, with s, m, h or d or without");
    if (!slice_to_number(digits, &bound) ||
        __builtin_mul_overflow(bound, unit ? seconds[unit - units] : 1, &bound))
        tokens_fail(in, digits.text, "floe has no integers beyond 64 bits: write * for no bound");
    return bound;
}

static void parse_interval(mfotl_parser *parser, mfotl_formula *of) {
    tokens *in = parser->in;
    mfotl_interval *read = &of->interval;
    read->open_low =
        token_is(in->next, "(") && in->next[1].kind == TOKEN_NUMBER && token_is(in->next + 2, ",");
    if (read->open_low || token_is(in->next, "[")) {
        in->next++;
        read->from = parse_bound(in, &read->low);
        tokens_expect(in, ",");
        read->to = tokens_skip(in, "*") ? 0 : parse_bound(in, &read->high);
        read->open_high = tokens_skip(in, ")");
        if (!read->open_high && !tokens_skip(in, "]"))
            tokens_unexpected(in, "']' or ')'");
    }
    mfotl_policy *whole = parser->policy;
    whole->has_future |= of->kind == SYNTAX_NEXT || operator_waits_for_window(of->kind);
    whole->has_endless_next |= !read->high && of->kind == SYNTAX_NEXT;
    if (!read->high && operator_waits_for_window(of->kind) && !whole->endless_future)
        whole->endless_future = of->token;
}

static void parse_binders(mfotl_parser *parser, vector *binders) {
    while (parser->in->next->kind == TOKEN_NAME) {
        const token *name = parser->in->next++;
        if (!mfotl_find_variable(binders, name))
            add_pointer(parser->in->heap, binders, mfotl_new_variable(parser, name));
        if (!tokens_skip(parser->in, ","))
            break;
    }
}

static const mfotl_formula *parse_quantifier(mfotl_parser *parser, mfotl_formula *made) {
    parse_binders(parser, &made->variables);
    tokens_expect(parser->in, ".");
    for (size_t i = 0; i < made->variables.count; i++)
        add_pointer(parser->in->heap, &parser->scope.bound, variable_at(&made->variables, i));
    mfotl_add_part(parser, made, parse_formula(parser, LEVEL_OF_PREFIX));
    parser->scope.bound.count -= made->variables.count;
    return made;
}

static bool is_name_taken(const mfotl_policy *in, const token *name) {
    for (size_t i = 0; i < in->definitions.count; i++)
        if (slice_equal(predicate_at(&in->definitions, i)->name->text, name->text))
            return true;
    return names_find(&in->event_names, name->text) != NO_NAME;
}

/* The result is the formula after IN. That of a LETPAST sees itself. */
static const mfotl_formula *parse_let(mfotl_parser *parser, bool sees_itself) {
    tokens *in = parser->in;
    predicate *defined = heap_alloc(in->heap, sizeof *defined);
    defined->name = tokens_take(in, TOKEN_NAME, "the name that LET defines");
    tokens_expect(in, "(");
    parse_binders(parser, &defined->parameters);
    tokens_expect(in, ")");
    tokens_expect(in, "=");
    mfotl_scope outer = parser->scope;
    parser->scope = (mfotl_scope){0};
    for (size_t i = 0; i < defined->parameters.count; i++)
        add_pointer(in->heap, &parser->scope.bound, variable_at(&defined->parameters, i));
    if (sees_itself)
        add_pointer(in->heap, &parser->visible, defined);
    defined->body = parse_formula(parser, LEVEL_OF_UNTIL);
    parser->visible.count -= sees_itself;
    defined->is_recursive = defined->is_used;
    parser->scope = outer;
    tokens_expect(in, "IN");
    slice name = defined->name->text;
    defined->spelling =
        spelling_is_plain(name, true) && !is_name_taken(parser->policy, defined->name)
            ? heap_text(in->heap, name.text, name.length)
            : spelling_new(parser->policy, name);
    add_pointer(in->heap, &parser->policy->definitions, defined);
    add_pointer(in->heap, &parser->visible, defined);
    const mfotl_formula *rest = parse_formula(parser, LEVEL_OF_UNTIL);
    parser->visible.count--;
    return rest;
}

static measure_kind parse_aggregate_name(tokens *in) {
    static const char names[][4] = {"CNT", "SUM", "MIN", "MAX", "AVG", "MED"};
    for (measure_kind kind = MEASURE_COUNT; kind <= MEASURE_MEDIAN; kind++)
        if (tokens_skip(in, names[kind - MEASURE_COUNT]))
            return kind;
    tokens_unexpected(in, "CNT, SUM, MIN, MAX, AVG or MED (for \"less than\", write < -1)");
}

static void infer_aggregation(tokens *in, const mfotl_formula *of) {
    inferred_type *taken = mfotl_term_at(of, AGGREGATION_TERM)->type;
    if (of->aggregate == MEASURE_SUM || of->aggregate >= MEASURE_AVG)
        type_require_number(in, of->token, taken);
    types_unify(in, of->token, mfotl_term_at(of, AGGREGATION_RESULT)->type,
                of->aggregate == MEASURE_COUNT ? type_new(in->heap, TYPE_INT)
                : of->aggregate >= MEASURE_AVG ? type_new(in->heap, TYPE_FLOAT)
                                               : taken);
}

/* result <- NAME variable; groups operand. Only the groups are shared with what is around it. */
static const mfotl_formula *parse_aggregation(mfotl_parser *parser) {
    tokens *in = parser->in;
    mfotl_formula *made = mfotl_new_formula(parser, SYNTAX_MEASURED, in->next);
    const mfotl_term *result = mfotl_resolve(parser, in->next);
    in->next += 2;
    made->aggregate = parse_aggregate_name(in);
    const token *taken = tokens_take(in, TOKEN_NAME, "the variable to aggregate");
    mfotl_scope inner = {.others = &made->variables};
    add_pointer(in->heap, &made->terms, result);
    add_pointer(in->heap, &made->terms, NULL);
    for (bool more = tokens_skip(in, ";") && in->next->kind == TOKEN_NAME; more;
         more = tokens_skip(in, ",")) {
        const mfotl_term *group = mfotl_resolve(parser, tokens_take(in, TOKEN_NAME, "a variable"));
        if (group->variable == result->variable)
            tokens_fail(in, group->token->text.text, "the result cannot also be a group");
        add_pointer(in->heap, &made->terms, group);
        add_pointer(in->heap, &inner.bound, group->variable);
    }
    mfotl_scope outer = parser->scope;
    parser->scope = inner;
    mfotl_add_part(parser, made, parse_formula(parser, LEVEL_OF_UNTIL));
    ((const mfotl_term **)made->terms.items)[AGGREGATION_TERM] = mfotl_resolve(parser, taken);
    parser->scope = outer;
    infer_aggregation(in, made);
    return made;
}

/* A bracket starts a term if an operator of terms follows its partner. */
static bool brackets_term(const token *opener) {
    static const char symbols[][10] = {"=", "<", "<=", ">",   ">=",      "+",
                                       "-", "*", "/",  "MOD", "MATCHES", "SUBSTRING"};
    for (size_t i = 0; opener->closed_after && i < sizeof symbols / sizeof *symbols; i++)
        if (token_is(opener + opener->closed_after + 1, symbols[i]))
            return true;
    return false;
}

static void refuse_missing_operator(tokens *in) {
    static const char symbols[][9] = {"|>",      "<|",       "▷",      "◁",
                                      "FORWARD", "BACKWARD", "MATCHF", "MATCHP"};
    if (token_is(in->next, "FRZ") && in->next[1].kind == TOKEN_NAME)
        tokens_fail(in, in->next->text.text, "floe has no FRZ, which freezes a predicate");
    for (size_t i = 0; i < sizeof symbols / sizeof *symbols; i++)
        if (token_is(in->next, symbols[i]))
            tokens_fail(in, in->next->text.text,
                        "floe has no regular-expression operators, such as %s", symbols[i]);
}

static const mfotl_formula *parse_primary(mfotl_parser *parser) {
    tokens *in = parser->in;
    const token *first = in->next;
    refuse_missing_operator(in);
    if (tokens_skip(in, "LET") || tokens_skip(in, "LETPAST"))
        return parse_let(parser, token_is(first, "LETPAST"));
    if (tokens_skip(in, "TRUE") || tokens_skip(in, "FALSE"))
        return mfotl_new_formula(parser, token_is(first, "TRUE") ? SYNTAX_TRUE : SYNTAX_FALSE,
                                 first);
    if (first->kind == TOKEN_NAME && token_is(first + 1, "<-"))
        return parse_aggregation(parser);
    if (first->kind == TOKEN_NAME && token_is(first + 1, "("))
        return mfotl_parse_predicate(parser);
    if (first->kind == TOKEN_END)
        tokens_unexpected(in, "a formula");
    if (brackets_term(first) || !tokens_skip(in, "("))
        return mfotl_parse_relation(parser);
    const mfotl_formula *inner = parse_formula(parser, LEVEL_OF_UNTIL);
    tokens_expect(in, ")");
    return inner;
}

static const mfotl_formula *parse_prefixed(mfotl_parser *parser) {
    syntax_kind kind = operator_named(parser->in->next);
    operator_level level = operator_level_of(kind);
    if (level != LEVEL_OF_PREFIX && level != LEVEL_OF_NOT)
        return parse_primary(parser);
    mfotl_formula *made = mfotl_new_formula(parser, kind, parser->in->next++);
    if (kind == SYNTAX_EXISTS || kind == SYNTAX_FORALL)
        return parse_quantifier(parser, made);
    if (kind != SYNTAX_NOT)
        parse_interval(parser, made);
    return mfotl_add_part(parser, made, parse_formula(parser, level));
}

static const mfotl_formula *parse_formula(mfotl_parser *parser, operator_level loosest) {
    mfotl_check_depth(parser, ++parser->depth);
    const mfotl_formula *left = parse_prefixed(parser);
    for (mfotl_formula *whole = NULL;; left = whole) {
        syntax_kind kind = operator_named(parser->in->next);
        operator_level level = operator_level_of(kind);
        if (level < loosest || level == LEVEL_OF_PREFIX || level >= LEVEL_OF_NOT)
            break;
        if (!whole || whole->kind != kind || level < LEVEL_OF_OR)
            whole = mfotl_add_part(parser, mfotl_new_formula(parser, kind, parser->in->next), left);
        parser->in->next++;
        if (level == LEVEL_OF_UNTIL)
            parse_interval(parser, whole);
        mfotl_add_part(parser, whole, parse_formula(parser, level + !level_is_to_the_right(level)));
    }
    parser->depth--;
    return left;
}

static void add_term_columns(mfotl_policy *into, const mfotl_term *read) {
    if (!read)
        return;
    if (read->variable && read->variable->is_free &&
        !mfotl_find_variable(&into->columns, read->variable->name))
        add_pointer(into->source.heap, &into->columns, read->variable);
    add_term_columns(into, read->left);
    add_term_columns(into, read->right);
}

/* From left to right; but SINCE and UNTIL start on the right, and `a > b` is read as `b < a`. */
static void add_columns(mfotl_policy *into, const mfotl_formula *read) {
    bool is_mirrored = operator_level_of(read->kind) == LEVEL_OF_UNTIL ||
                       (read->kind == SYNTAX_COMPARE && read->comparison >= GREATER);
    for (size_t i = 0; i < read->terms.count; i++)
        if (read->kind != SYNTAX_MEASURED || i != AGGREGATION_TERM)
            add_term_columns(into, mfotl_term_at(read, i ^ is_mirrored));
    for (size_t i = 0; i < read->parts.count; i++)
        add_columns(into, mfotl_part(read, i ^ is_mirrored));
}

void mfotl_read_formula(mfotl_policy *into) {
    tokens *in = &into->source;
    vector free = {0};
    mfotl_parser parser = {into, in, .scope = {.others = &free, .is_outermost = true}};
    mfotl_read_tokens(in, false);
    for (const token *at = in->first; at->kind != TOKEN_END; at++)
        if (at->kind == TOKEN_NAME)
            names_add(in->heap, &into->words, at->text);
    into->formula = parse_formula(&parser, LEVEL_OF_UNTIL);
    if (in->next->kind != TOKEN_END)
        tokens_unexpected(in, "an operator or the end of the file");
    add_columns(into, into->formula);
}
