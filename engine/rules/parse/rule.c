/* The top of a rule: its outermost ALWAYS, and its free variables. */
#include "rules/parse/parser.h"

static const syntax *parse_open_formula(parser *parser, const token *first) {
    parser->in->next = first;
    parser->free.count = parser->rule->variables.count = parser->expanded = 0;
    const syntax *formula = parse_declared_formula(parser);
    bool is_dropped = formula->kind == SYNTAX_ALWAYS && !parser->keep_always &&
                      formula->interval.low == 0 && formula->interval.high == TIME_INFINITE;
    return is_dropped ? syntax_part(formula, 0) : formula;
}

typedef struct {
    parser *parser;
    const token *first, *end; /* of the rule itself, without its definitions */
} rule_text;

static void note_guarded_words(void *context, const syntax *atom) {
    const rule_text *in = context;
    for (size_t i = 0; i < atom->terms.count; i++) {
        const term *given = syntax_term(atom, i);
        if (!given || given->kind != TERM_VARIABLE)
            continue;
        const variable_name *name = rule_variable(in->parser->rule, given->variable);
        if (name->measure && name->measure->kind <= MEASURE_NUMBER &&
            name->place >= in->first->text.text && name->place < in->end->text.text)
            in->parser->guarded_words |= 1U << name->measure->kind;
    }
}

/* A TIME or NUMBER that an event of the rule guards is a free variable like any other. That shows
 * only once the rule has been read, so such a rule is read twice. */
void parse_rule_formula(parser *parser) {
    rule_text text = {parser, parser->in->next, NULL};
    parser->free = (vector){0};
    parser->guarded_words = 0;
    const syntax *formula = parse_open_formula(parser, text.first);
    text.end = parser->in->next;
    syntax_each_needed_atom(formula, false, note_guarded_words, &text);
    if (parser->guarded_words)
        formula = parse_open_formula(parser, text.first);
    if (parser->free.count) {
        syntax *closed = syntax_new(parser, SYNTAX_FORALL, formula->place);
        closed->binders = parser->free;
        *(const syntax **)vector_push(parser->in->heap, &closed->parts, sizeof(syntax *)) = formula;
        formula = closed;
    }
    parser->rule->formula = formula;
}
