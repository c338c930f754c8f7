/* Tokens -> declarations and syntax trees. Errors leave through tokens_fail. */
#ifndef FLOE_RULES_PARSER_H
#define FLOE_RULES_PARSER_H

#include "rules/syntax.h"

typedef struct {
    tokens *in;
    catalog *catalog;
    floe_time unit;
    bool keep_always;
    /* The rule being read. */
    written_rule *rule;
    vector scope;              /* variable, innermost last */
    vector free;               /* binder */
    unsigned depth, operators; /* open brackets, and operators that wait for an operand */
} parser;

/* Reads the whole file into the catalog and a vector of written_rule. */
void parse_file(parser *parser, vector *rules);

/* Reads the formula of `parser->rule`. */
void parse_rule_formula(parser *parser);
term *parse_term(parser *parser);
/* A new variable, not yet in scope. */
variable parser_new_variable(parser *parser, const token *name);
/* Refuses what nests deeper than the limit. */
void parser_check_depth(parser *parser, unsigned depth, const char *place);

#endif
