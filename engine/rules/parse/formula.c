/* Formulas, by precedence climbing. */
#include "rules/parse/parser.h"

/* Binding strength, loosest first. */
typedef enum {
    LEVEL_FREEZE,
    LEVEL_UNTIL,
    LEVEL_PREFIX,
    LEVEL_EQUIV,
    LEVEL_IMPLIES,
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT
} level;

static const struct {
    syntax_kind kind;
    level level;
    bool to_the_right;
} infixes[] = {{SYNTAX_UNTIL, LEVEL_UNTIL, true},      {SYNTAX_SINCE, LEVEL_UNTIL, true},
               {SYNTAX_RELEASE, LEVEL_UNTIL, true},    {SYNTAX_TRIGGER, LEVEL_UNTIL, true},
               {SYNTAX_WEAK_UNTIL, LEVEL_UNTIL, true}, {SYNTAX_EQUIV, LEVEL_EQUIV, false},
               {SYNTAX_IMPLIES, LEVEL_IMPLIES, true},  {SYNTAX_OR, LEVEL_OR, false},
               {SYNTAX_AND, LEVEL_AND, false}};

static syntax *parse_formula(parser *parser, level loosest);

void parser_check_depth(parser *parser, unsigned depth, const char *place) {
    if (depth > MAX_NESTING)
        tokens_fail(parser->in, place, "a rule nests at most %d levels deep: split it",
                    MAX_NESTING);
}

syntax *syntax_new(parser *parser, syntax_kind kind, const char *place) {
    syntax *made = heap_alloc(parser->in->heap, sizeof *made);
    made->kind = kind;
    made->place = place;
    made->interval.high = TIME_INFINITE;
    return made;
}

syntax *syntax_add_part(parser *parser, syntax *whole, const syntax *part) {
    *(const syntax **)vector_push(parser->in->heap, &whole->parts, sizeof(syntax *)) = part;
    if (whole->depth <= part->depth)
        whole->depth = part->depth + 1;
    parser_check_depth(parser, whole->depth, whole->place);
    return whole;
}

static floe_time parse_bound(parser *parser) {
    const token *first = parser->in->next;
    const token_range *constant = parser_take_constant(parser);
    if (constant && constant->first->kind != TOKEN_NUMBER)
        tokens_fail(parser->in, first->text.text, "'%s' is no duration, so it cannot be a bound",
                    excerpt_of(first->text).text);
    slice text = constant ? constant->first->text
                          : tokens_take(parser->in, TOKEN_NUMBER,
                                        "a bound such as 3, 0.5 or 200ms, or a constant")
                                ->text;
    floe_time bound = 0;
    time_outcome outcome = time_from_duration(text.text, text.length, parser->unit, &bound);
    if (outcome == TIME_MALFORMED)
        tokens_fail(parser->in, text.text,
                    "unknown unit: use ns, us, ms, s, m, h or d, the longest first as in 1h30m");
    if (outcome == TIME_TOO_LARGE)
        tokens_fail(parser->in, text.text, "this bound is over 584 years: write * for none");
    return bound;
}

static bool starts_interval(const token *at) {
    return token_is(at, "(")
               ? (at[1].kind == TOKEN_NUMBER || at[1].kind == TOKEN_NAME) && token_is(&at[2], ",")
               : token_is(at, "[");
}

void parse_interval(parser *parser, interval *bounds, written_bounds *places) {
    tokens *in = parser->in;
    const token *opener = in->next;
    bool open_low = token_is(opener, "(");
    if (!starts_interval(opener))
        return;
    *places = (written_bounds){in->next[1].text.text, in->next[3].text.text};
    in->next++;
    floe_time low = parse_bound(parser) + open_low;
    tokens_expect(in, ",");
    floe_time high = tokens_skip(in, "*") ? TIME_INFINITE : parse_bound(parser);
    bool open_high = tokens_skip(in, ")");
    if (!open_high && !tokens_skip(in, "]"))
        tokens_unexpected(in, "']' or ')'");
    open_high &= high != TIME_INFINITE;
    if (low > high || (open_high && low == high))
        tokens_fail(in, opener->text.text, "this interval is empty: no distance lies in it");
    *bounds = (interval){low, high - open_high};
}

static bool follows_term(const token *after) {
    for (comparison symbol = EQUAL; symbol <= AT_LEAST; symbol++)
        if (token_is(after, comparison_symbol(symbol)))
            return true;
    for (arithmetic symbol = PLUS; symbol <= MODULO; symbol++)
        if (token_is(after, arithmetic_symbol(symbol)))
            return true;
    return token_is(after, "MATCHES") || token_is(after + token_is(after, "NOT"), "IN");
}

/* A name with a bracket is an event, unless an operator of terms follows. */
static bool starts_term(const token *first) {
    const token *last = first + (first->kind == TOKEN_NAME && token_starts_call(first));
    return follows_term(last + last->closed_after + 1);
}

static syntax *parse_primary(parser *parser) {
    tokens *in = parser->in;
    const token *first = in->next;
    if (token_starts_declaration(first))
        tokens_unexpected(in, "a formula");
    bool is_term = starts_term(first);
    if (parser->event && (!token_is(first, "(") || is_term))
        return parse_atomic(parser, true);
    if (tokens_skip(in, "TRUE") || tokens_skip(in, "FALSE"))
        return syntax_new(parser, token_is(first, "TRUE") ? SYNTAX_TRUE : SYNTAX_FALSE,
                          first->text.text);
    if (!is_term && tokens_skip(in, "(")) {
        syntax *inner = parse_formula(parser, LEVEL_FREEZE);
        tokens_expect(in, ")");
        return inner;
    }
    if (!is_term && first->kind == TOKEN_KEYWORD)
        tokens_unexpected(in, "a formula");
    return parse_atomic(parser, is_term || first->kind != TOKEN_NAME);
}

static uint32_t parse_frozen_field(parser *parser) {
    tokens_expect(parser->in, "=");
    const token *name = parser->in->next;
    uint32_t field = names_find(&parser->catalog->field_names, tokens_take_field(parser->in));
    if (field == NO_NAME)
        parser_refuse_name(parser, name, "field", &parser->catalog->field_names,
                           "no declared event has it");
    return field;
}

static syntax *parse_binding(parser *parser, syntax *binding) {
    bool freezes = binding->kind == SYNTAX_FREEZE;
    do {
        binder *added = parse_binder(parser, &binding->binders);
        added->field = freezes ? parse_frozen_field(parser) : 0;
    } while (tokens_skip(parser->in, ","));
    tokens_expect(parser->in, freezes ? "IN" : ".");
    syntax_add_part(parser, binding, parse_formula(parser, freezes ? LEVEL_FREEZE : LEVEL_PREFIX));
    parser->scope.names.count -= binding->binders.count;
    return binding;
}

static void refuse_in_condition(parser *parser, syntax_kind kind, const char *place) {
    if (parser->event && kind >= SYNTAX_FREEZE)
        tokens_fail(parser->in, place, "a condition sees only one record: %s belongs in a rule",
                    syntax_keyword(kind));
}

static syntax *parse_prefixed(parser *parser) {
    const char *place = parser->in->next->text.text;
    if (tokens_skip(parser->in, "NOT"))
        return syntax_add_part(parser, syntax_new(parser, SYNTAX_NOT, place),
                               parse_formula(parser, LEVEL_NOT));
    for (syntax_kind kind = SYNTAX_FREEZE; kind <= SYNTAX_PREV; kind++) {
        if (!tokens_skip(parser->in, syntax_keyword(kind)))
            continue;
        refuse_in_condition(parser, kind, place);
        syntax *prefixed = syntax_new(parser, kind, place);
        if (kind <= SYNTAX_FORALL)
            return parse_binding(parser, prefixed);
        parse_interval(parser, &prefixed->interval, &prefixed->bounds);
        return syntax_add_part(parser, prefixed, parse_formula(parser, LEVEL_PREFIX));
    }
    return parse_primary(parser);
}

/* Returns NULL if no operator that binds tightly enough comes next. */
static syntax *parse_infix(parser *parser, syntax *left, level loosest) {
    const char *place = parser->in->next->text.text;
    for (size_t i = 0; i < sizeof infixes / sizeof *infixes; i++) {
        syntax_kind kind = infixes[i].kind;
        if (infixes[i].level < loosest || !tokens_skip(parser->in, syntax_keyword(kind)))
            continue;
        refuse_in_condition(parser, kind, place);
        /* A long AND or OR is a list, not a nest. */
        bool listed = left->kind == kind && (kind == SYNTAX_AND || kind == SYNTAX_OR);
        syntax *whole =
            listed ? left : syntax_add_part(parser, syntax_new(parser, kind, place), left);
        if (kind == SYNTAX_WEAK_UNTIL && starts_interval(parser->in->next))
            tokens_fail(parser->in, parser->in->next->text.text,
                        "WEAK_UNTIL takes no interval: use UNTIL or RELEASE");
        if (infixes[i].level == LEVEL_UNTIL)
            parse_interval(parser, &whole->interval, &whole->bounds);
        return syntax_add_part(parser, whole,
                               parse_formula(parser, infixes[i].level + !infixes[i].to_the_right));
    }
    return NULL;
}

static syntax *parse_formula(parser *parser, level loosest) {
    /* Brackets count by themselves: an operator and its brackets are one level, not two. */
    bool bracketed = token_is(&parser->in->next[-1], "(");
    unsigned *depth = bracketed ? &parser->depth : &parser->operators;
    parser_check_depth(parser, *depth + bracketed, parser->in->next->text.text);
    ++*depth;
    syntax *formula = parse_prefixed(parser);
    for (syntax *longer = NULL; (longer = parse_infix(parser, formula, loosest));)
        formula = longer;
    --*depth;
    return formula;
}

syntax *parse_whole_formula(parser *parser) {
    return parse_formula(parser, LEVEL_FREEZE);
}

syntax *parse_declared_formula(parser *parser) {
    syntax *formula = parse_whole_formula(parser);
    if (!token_starts_declaration(parser->in->next))
        tokens_unexpected(parser->in, "an operator or the next declaration");
    return formula;
}
