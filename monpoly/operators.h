/* The operators of formulas. They bind alike in MonPoly and in rule files. */
#ifndef FLOE_MONPOLY_OPERATORS_H
#define FLOE_MONPOLY_OPERATORS_H

#include "rules/syntax.h"

/* Loosest first. */
typedef enum {
    LEVEL_OF_UNTIL,
    LEVEL_OF_PREFIX,
    LEVEL_OF_EQUIV,
    LEVEL_OF_IMPLIES,
    LEVEL_OF_OR,
    LEVEL_OF_AND,
    LEVEL_OF_NOT,
    LEVEL_OF_ATOM
} operator_level;

static inline operator_level operator_level_of(syntax_kind kind) {
    static const operator_level connectives[] = {[SYNTAX_NOT] = LEVEL_OF_NOT,
                                                 [SYNTAX_AND] = LEVEL_OF_AND,
                                                 [SYNTAX_OR] = LEVEL_OF_OR,
                                                 [SYNTAX_IMPLIES] = LEVEL_OF_IMPLIES,
                                                 [SYNTAX_EQUIV] = LEVEL_OF_EQUIV};
    if (kind > SYNTAX_EQUIV)
        return kind >= SYNTAX_UNTIL ? LEVEL_OF_UNTIL : LEVEL_OF_PREFIX;
    return kind < SYNTAX_NOT ? LEVEL_OF_ATOM : connectives[kind];
}

static inline bool level_is_to_the_right(operator_level level) {
    return level == LEVEL_OF_UNTIL || level == LEVEL_OF_IMPLIES;
}

/* Whether MonPoly evaluates it only once a timestamp beyond its interval has come. */
static inline bool operator_waits_for_window(syntax_kind kind) {
    return kind == SYNTAX_EVENTUALLY || kind == SYNTAX_ALWAYS || kind == SYNTAX_UNTIL;
}

/* SYNTAX_ATOM if the token is no operator. */
static inline syntax_kind operator_named(const token *word) {
    for (syntax_kind kind = SYNTAX_NOT; word->kind == TOKEN_KEYWORD && kind <= SYNTAX_SINCE; kind++)
        if (token_is(word, syntax_keyword(kind)))
            return kind;
    return token_is(word, "PREVIOUS")      ? SYNTAX_PREV
           : token_is(word, "SOMETIMES")   ? SYNTAX_EVENTUALLY
           : token_is(word, "PAST_ALWAYS") ? SYNTAX_HISTORICALLY
                                           : SYNTAX_ATOM;
}

#endif
