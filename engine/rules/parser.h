/* Tokens -> declarations and syntax trees. Errors leave through tokens_fail. */
#ifndef FLOE_RULES_PARSER_H
#define FLOE_RULES_PARSER_H

#include "rules/syntax.h"

typedef struct {
    tokens *in;
    catalog *catalog;
    floe_time unit;
    bool keep_always;
    event_declaration *event; /* the one being declared, or NULL */
    /* The rule being read. */
    written_rule *rule;
    vector scope;              /* variable, innermost last */
    vector free;               /* binder */
    unsigned depth, operators; /* open brackets, and operators that wait for an operand */
} parser;

/* Reads the whole file into the catalog and a vector of written_rule. */
void parse_file(parser *parser, vector *rules);

/* A field of `parser->event`, with only its name and `is_element` set. */
field_declaration parse_field_name(parser *parser);
/* The `where` clause of that event. */
const syntax *parse_condition(parser *parser);

/* Reads the formula of `parser->rule`. */
void parse_rule_formula(parser *parser);
term *parse_term(parser *parser);
term *parser_constant(parser *parser, value literal);
/* A new variable, not yet in scope. */
variable parser_new_variable(parser *parser, const token *name);
/* Refuses what nests deeper than the limit. */
void parser_check_depth(parser *parser, unsigned depth, const char *place);

#endif
