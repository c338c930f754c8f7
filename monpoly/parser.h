/* The inside of mfotl_read_formula. */
#ifndef FLOE_MONPOLY_PARSER_H
#define FLOE_MONPOLY_PARSER_H

#include "monpoly/policy.h"

/* The whole formula, a LET's body and an aggregation's operand each start one. */
typedef struct {
    vector bound;   /* mfotl_variable *, innermost last */
    vector *others; /* where a name that is not bound goes; NULL in a LET, where it is an error */
    bool is_outermost;
} mfotl_scope;

typedef struct {
    mfotl_policy *policy;
    tokens *in;
    mfotl_scope scope;
    vector visible; /* predicate *: the LETs, innermost last */
    unsigned depth;
} mfotl_parser;

/* ---- parse_term.c ---- */

mfotl_variable *mfotl_new_variable(mfotl_parser *parser, const token *name);
/* NULL if none of the variables has the name. Of several, the last. */
mfotl_variable *mfotl_find_variable(const vector *variables, const token *name);
/* What the name means here. */
const mfotl_term *mfotl_resolve(mfotl_parser *parser, const token *name);
const mfotl_term *mfotl_new_term(mfotl_parser *parser, mfotl_term model);
const mfotl_term *mfotl_parse_term(mfotl_parser *parser);
/* Refuses what nests deeper than the limit. */
void mfotl_check_depth(mfotl_parser *parser, unsigned depth);

/* ---- parse_atom.c ---- */

mfotl_formula *mfotl_new_formula(mfotl_parser *parser, syntax_kind kind, const token *at);
mfotl_formula *mfotl_add_part(mfotl_parser *parser, mfotl_formula *whole,
                              const mfotl_formula *part);
/* An event, the use of a LET, tp, ts or tpts. */
mfotl_formula *mfotl_parse_predicate(mfotl_parser *parser);
/* A comparison, SUBSTRING or MATCHES. */
mfotl_formula *mfotl_parse_relation(mfotl_parser *parser);

#endif
