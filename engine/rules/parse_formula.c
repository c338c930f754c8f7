/* Formulas, by precedence climbing. */
#include "rules/parser.h"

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

static syntax *new_syntax(parser *parser, syntax_kind kind, const char *place) {
    syntax *made = heap_alloc(parser->in->heap, sizeof *made);
    made->kind = kind;
    made->place = place;
    made->interval.high = TIME_INFINITE;
    return made;
}

static syntax *add_part(parser *parser, syntax *whole, const syntax *part) {
    *(const syntax **)vector_push(parser->in->heap, &whole->parts, sizeof(syntax *)) = part;
    if (whole->depth <= part->depth)
        whole->depth = part->depth + 1;
    parser_check_depth(parser, whole->depth, whole->place);
    return whole;
}

static void add_term(parser *parser, syntax *whole, const term *added) {
    *(const term **)vector_push(parser->in->heap, &whole->terms, sizeof(term *)) = added;
}

static floe_time parse_bound(parser *parser) {
    slice text = tokens_take(parser->in, TOKEN_NUMBER, "a bound such as 3, 0.5 or 200ms")->text;
    floe_time bound = 0;
    time_outcome outcome = time_from_duration(text.text, text.length, parser->unit, &bound);
    if (outcome == TIME_MALFORMED)
        tokens_fail(parser->in, text.text, "unknown unit: use ns, us, ms, s, m, h or d");
    if (outcome == TIME_TOO_LARGE)
        tokens_fail(parser->in, text.text, "this bound is over 584 years: write * for none");
    return bound;
}

static void parse_interval(parser *parser, syntax *bounded) {
    tokens *in = parser->in;
    const token *opener = in->next;
    bool open_low = token_is(opener, "(");
    if (open_low ? opener[1].kind != TOKEN_NUMBER || !token_is(&opener[2], ",")
                 : !token_is(opener, "["))
        return;
    if (bounded->kind == SYNTAX_WEAK_UNTIL)
        tokens_fail(in, opener->text.text, "WEAK_UNTIL takes no interval: use UNTIL or RELEASE");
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
    bounded->interval = (interval){low, high - open_high};
}

static _Noreturn void refuse_name(parser *parser, const token *name, const char *what,
                                  const name_set *known, const char *remedy) {
    const char *nearest = names_nearest(known, name->text);
    if (nearest)
        tokens_fail(parser->in, name->text.text, "unknown %s '%s': did you mean '%s'?", what,
                    excerpt_of(name->text).text, excerpt_of(slice_of(nearest)).text);
    tokens_fail(parser->in, name->text.text, "unknown %s '%s': %s", what,
                excerpt_of(name->text).text, remedy);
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
    syntax *atom = new_syntax(parser, SYNTAX_ATOM, name->text.text);
    atom->event = names_find(&parser->catalog->event_names, name->text);
    if (atom->event == NO_NAME) {
        tokens_refuse_misspelt_operator(in, name);
        if (in->next->kind == TOKEN_SYMBOL)
            tokens_refuse_misspelt_operator(in, in->next);
        refuse_name(parser, name, "event", &parser->catalog->event_names,
                    "declare it with \"event name(field, ...)\"");
    }
    if (tokens_skip(in, "(") && !tokens_skip(in, ")")) {
        do
            add_term(parser, atom, tokens_skip(in, "_") ? NULL : parse_term(parser));
        while (tokens_skip(in, ","));
        tokens_expect(in, ")");
    }
    if (atom->terms.count != catalog_event(parser->catalog, atom->event)->field_count)
        refuse_arity(parser, atom);
    return atom;
}

static syntax *parse_comparison(parser *parser) {
    syntax *compare = new_syntax(parser, SYNTAX_COMPARE, parser->in->next->text.text);
    add_term(parser, compare, parse_term(parser));
    while (!tokens_skip(parser->in, comparison_symbol(compare->comparison))) {
        if (compare->comparison++ < AT_LEAST)
            continue;
        if (!parser->event || syntax_term(compare, 0)->kind == TERM_ARITHMETIC)
            tokens_unexpected(parser->in, "a comparison: = != < <= > >=");
        compare->comparison = EQUAL; /* in a condition, a field by itself must be true */
        add_term(parser, compare, parser_constant(parser, value_string(slice_of("true"))));
        return compare;
    }
    add_term(parser, compare, parse_term(parser));
    return compare;
}

static bool follows_term(const token *after) {
    for (comparison symbol = EQUAL; symbol <= AT_LEAST; symbol++)
        if (token_is(after, comparison_symbol(symbol)))
            return true;
    for (arithmetic symbol = PLUS; symbol <= MODULO; symbol++)
        if (token_is(after, arithmetic_symbol(symbol)))
            return true;
    return false;
}

static syntax *parse_primary(parser *parser) {
    tokens *in = parser->in;
    const token *first = in->next;
    if (token_starts_declaration(first))
        tokens_unexpected(in, "a formula");
    if (parser->event && (!token_is(first, "(") || follows_term(first + first->closed_after + 1)))
        return parse_comparison(parser);
    if (tokens_skip(in, "TRUE") || tokens_skip(in, "FALSE"))
        return new_syntax(parser, token_is(first, "TRUE") ? SYNTAX_TRUE : SYNTAX_FALSE,
                          first->text.text);
    bool starts_term = follows_term(first + first->closed_after + 1);
    if (first->kind == TOKEN_NAME && !starts_term)
        return parse_atom(parser);
    if (!starts_term && tokens_skip(in, "(")) {
        syntax *inner = parse_formula(parser, LEVEL_FREEZE);
        tokens_expect(in, ")");
        return inner;
    }
    if (!starts_term && first->kind == TOKEN_KEYWORD)
        tokens_unexpected(in, "a formula");
    return parse_comparison(parser);
}

static void parse_binder(parser *parser, syntax *binding) {
    tokens *in = parser->in;
    const token *name = tokens_take(in, TOKEN_NAME, "a variable");
    for (size_t i = 0; i < binding->binders.count; i++)
        if (token_is(
                name,
                rule_variable(parser->rule, ((binder *)binding->binders.items)[i].variable)->name))
            tokens_fail(in, name->text.text, "this variable is in the list twice");
    binder added = {.variable = parser_new_variable(parser, name)};
    if (binding->kind == SYNTAX_FREEZE) {
        tokens_expect(in, "=");
        const token *field = in->next;
        added.field = names_find(&parser->catalog->field_names, tokens_take_field(in));
        if (added.field == NO_NAME)
            refuse_name(parser, field, "field", &parser->catalog->field_names,
                        "no declared event has it");
    }
    *(binder *)vector_push(in->heap, &binding->binders, sizeof added) = added;
    *(variable *)vector_push(in->heap, &parser->scope, sizeof(variable)) = added.variable;
}

static syntax *parse_binding(parser *parser, syntax *binding) {
    bool freezes = binding->kind == SYNTAX_FREEZE;
    do
        parse_binder(parser, binding);
    while (tokens_skip(parser->in, ","));
    tokens_expect(parser->in, freezes ? "IN" : ".");
    add_part(parser, binding, parse_formula(parser, freezes ? LEVEL_FREEZE : LEVEL_PREFIX));
    parser->scope.count -= binding->binders.count;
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
        return add_part(parser, new_syntax(parser, SYNTAX_NOT, place),
                        parse_formula(parser, LEVEL_NOT));
    for (syntax_kind kind = SYNTAX_FREEZE; kind <= SYNTAX_PREV; kind++) {
        if (!tokens_skip(parser->in, syntax_keyword(kind)))
            continue;
        refuse_in_condition(parser, kind, place);
        syntax *prefixed = new_syntax(parser, kind, place);
        if (kind <= SYNTAX_FORALL)
            return parse_binding(parser, prefixed);
        parse_interval(parser, prefixed);
        return add_part(parser, prefixed, parse_formula(parser, LEVEL_PREFIX));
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
        syntax *whole = listed ? left : add_part(parser, new_syntax(parser, kind, place), left);
        if (infixes[i].level == LEVEL_UNTIL)
            parse_interval(parser, whole);
        return add_part(parser, whole,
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

const syntax *parse_condition(parser *parser) {
    const syntax *condition = parse_formula(parser, LEVEL_FREEZE);
    if (!token_starts_declaration(parser->in->next))
        tokens_unexpected(parser->in, "an operator or the next declaration");
    return condition;
}

void parse_rule_formula(parser *parser) {
    parser->free = (vector){0};
    const syntax *formula = parse_formula(parser, LEVEL_FREEZE);
    if (formula->kind == SYNTAX_ALWAYS && !parser->keep_always && formula->interval.low == 0 &&
        formula->interval.high == TIME_INFINITE)
        formula = syntax_part(formula, 0);
    if (parser->free.count) {
        syntax *closed = new_syntax(parser, SYNTAX_FORALL, formula->place);
        closed->binders = parser->free;
        *(const syntax **)vector_push(parser->in->heap, &closed->parts, sizeof(syntax *)) = formula;
        formula = closed;
    }
    parser->rule->formula = formula;
}
