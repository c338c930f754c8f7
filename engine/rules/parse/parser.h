/* Tokens -> declarations and syntax trees. Errors leave through tokens_fail. */
#ifndef FLOE_RULES_PARSE_PARSER_H
#define FLOE_RULES_PARSE_PARSER_H

#include "rules/formula.h"

typedef enum { DEFINITION_UNREAD, DEFINITION_OPEN, DEFINITION_READ } definition_state;

/* A `define`. Its formula is read once by itself. Unless it is derived, it is then *written out* at
 * each use: read anew, with the arguments for its parameters. */
typedef struct definition {
    const token *name, *formula;
    vector parameters; /* const token * */
    definition_state state;
    derived_source *source; /* what it is by itself */
    /* While it is open: the definition whose reading has led to it, or NULL. */
    struct definition *opener;
    const token *cycle; /* its use of another definition that uses it, or NULL */
    bool is_derived;
    bool is_leader; /* it is in the parser's `leaders` */
} definition;

/* What a name stands for: a variable, or the argument of a definition. */
typedef struct {
    slice name;
    const term *meaning;
    bool is_used;
} named_term;

/* Where names are looked up. A definition's formula starts a new one. */
typedef struct {
    vector names;                 /* named_term, innermost last */
    const definition *definition; /* or NULL in the rule itself */
    /* In the term of an aggregate without FOR, a name that is not found from `first_own` on becomes
     * one of these binders. NULL elsewhere. */
    vector *own;
    size_t first_own;
} scope;

typedef struct parser {
    tokens *in;
    catalog *catalog;
    floe_time unit;
    bool keep_always, matches_bytes, needs_no_rule;
    event_declaration *event; /* the one being declared, or NULL */
    vector definitions;       /* definition, by name */
    name_set constant_names, set_names;
    vector constants; /* token_range, by name */
    vector sets;      /* member_set *, by name */
    builder *builder; /* for lowering definitions */
    definition *open; /* the innermost that is being read by itself, or NULL */
    /* Of definitions that use each other, the one that is read first is derived, and must lie on
     * all their cycles. One that proves to have a cycle of its own becomes a *leader*, and reading
     * starts again with those. */
    vector *leaders; /* definition * */
    jmp_buf *new_leader;
    /* Once a formula is too large with all definitions written out, those that can be are derived
     * in it. Until then, a limit leaves through `too_large`. */
    bool derives;
    jmp_buf *too_large;
    /* The rule being read. */
    written_rule *rule;
    scope scope;
    vector free;               /* binder */
    vector measures;           /* measure *: of the terms of the atom at hand */
    unsigned guarded_words;    /* a bit for TIME and for NUMBER, if it is a variable there */
    unsigned depth, operators; /* open brackets, and operators that wait for an operand */
    size_t expanded;           /* tokens and terms that definitions have added to it */
} parser;

/* ---- file.c ---- */

/* Reads the whole file into the catalog and a vector of written_rule. */
void parse_file(parser *parser, vector *rules);
/* A field of `parser->event`, with only its name and `is_element` set. */
field_declaration parse_field_name(parser *parser);
/* The catalog owns the result. */
regex *parse_pattern(parser *parser);

/* ---- constants.c ---- */

void parse_constants_and_sets(parser *parser);
/* Fails if a variable would have a constant's name. */
void parser_refuse_constant(parser *parser, const token *name);
/* If a constant's name comes next, takes it and returns the words of its value; else NULL. */
const token_range *parser_take_constant(parser *parser);
/* Returns false unless a number, a duration, a string or a constant comes next. */
bool parse_literal(parser *parser, value *read);
/* Reads what follows IN into the call. */
void parse_set_of(parser *parser, term *test);

/* ---- annexes.c ---- */

/* Up to the word `rule`. */
void parse_notes(parser *parser, written_rule *of);
/* From the test's name on. */
void parse_test(parser *parser);

/* ---- formula.c ---- */

/* Up to a closing bracket or the next declaration. */
syntax *parse_whole_formula(parser *parser);
/* Fails unless the next declaration follows it. */
syntax *parse_declared_formula(parser *parser);
/* Leaves `bounds` as they are if no interval comes next. */
void parse_interval(parser *parser, interval *bounds, written_bounds *places);
syntax *syntax_new(parser *parser, syntax_kind kind, const char *place);
syntax *syntax_add_part(parser *parser, syntax *whole, const syntax *part);
/* Refuses what nests deeper than the limit. */
void parser_check_depth(parser *parser, unsigned depth, const char *place);

/* ---- atom.c ---- */

/* An event, a use of a definition, a comparison, an IN or a MATCHES. */
syntax *parse_atomic(parser *parser, bool starts_with_term);
_Noreturn void parser_refuse_name(parser *parser, const token *name, const char *what,
                                  const name_set *known, const char *remedy);

/* ---- term.c ---- */

const term *parse_term(parser *parser);
const term *parser_constant(parser *parser, value literal);
const term *parser_variable(parser *parser, variable number);
/* `model` has all but what follows from its operands. */
const term *parser_compound(parser *parser, term model);
/* Whether the token names a function or an aggregate, and its bracket follows. */
bool token_starts_call(const token *at);

/* ---- measure.c ---- */

/* These add to `parser->measures`, and return the variable that stands for the value. The second
 * starts after the aggregate's name. */
const term *parser_measure_point(parser *parser, measure_kind kind, const token *name);
const term *parse_aggregate(parser *parser, measure_kind kind);

/* ---- scope.c ---- */

/* A new variable, not yet in scope. */
variable parser_new_variable(parser *parser, slice name, const char *place);
void scope_add(parser *parser, slice name, const term *meaning);
/* Reads a variable's name, and adds it to the binders and the scope. */
binder *parse_binder(parser *parser, vector *binders);
/* What a name means here. An unknown one becomes a free variable of the rule. */
const term *scope_resolve(parser *parser, const token *name);

/* ---- rule.c ---- */

/* Reads the formula of `parser->rule`. */
void parse_rule_formula(parser *parser);

/* ---- definition.c ---- */

/* Reads up to the colon. */
void parse_definition_head(parser *parser);
/* Reads each by itself, which finds the errors of those that no rule uses, too. */
void parse_definitions(parser *parser);
/* `atom` has the arguments: terms, or NULL for `_`. */
syntax *use_definition(parser *parser, definition *used, const token *name, syntax *atom);
/* Refuses a rule that definitions make too large. */
void parser_count_expansion(parser *parser, size_t size, const char *place);
/* For a formula that is over a limit. Returns only if no derived relation can make it smaller. */
void parser_try_deriving(parser *parser);

/* ---- recursion.c ---- */

/* Fails unless the definition uses itself only at earlier time points. */
void check_recursion(parser *parser, const derived_source *checked);

#endif
