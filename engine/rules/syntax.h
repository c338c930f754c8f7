/* A rule as it was written, with its names resolved. */
#ifndef FLOE_RULES_SYNTAX_H
#define FLOE_RULES_SYNTAX_H

#include "base/limits.h"
#include "base/time.h"
#include "rules/catalog.h"
#include "rules/sets/member_set.h"
#include "rules/tokens.h"

/* Each binder gives its variables fresh numbers, so a rule's variables never shadow each other. */
typedef uint32_t variable;

typedef struct {
    uint64_t words[MAX_VARIABLES / 64];
} variable_set;

static inline bool variables_have(const variable_set *set, variable member) {
    return set->words[member / 64] >> member % 64 & 1;
}

static inline void variables_add(variable_set *set, variable member) {
    set->words[member / 64] |= (uint64_t)1 << member % 64;
}

static inline void variables_remove(variable_set *set, variable member) {
    set->words[member / 64] &= ~((uint64_t)1 << member % 64);
}

static inline void variables_join(variable_set *set, const variable_set *other) {
    for (size_t i = 0; i < MAX_VARIABLES / 64; i++)
        set->words[i] |= other->words[i];
}

static inline bool variables_meet(const variable_set *a, const variable_set *b) {
    uint64_t common = 0;
    for (size_t i = 0; i < MAX_VARIABLES / 64; i++)
        common |= a->words[i] & b->words[i];
    return common != 0;
}

static inline bool variables_within(const variable_set *part, const variable_set *whole) {
    uint64_t outside = 0;
    for (size_t i = 0; i < MAX_VARIABLES / 64; i++)
        outside |= part->words[i] & ~whole->words[i];
    return outside == 0;
}

static inline void variables_subtract(variable_set *set, const variable_set *other) {
    for (size_t i = 0; i < MAX_VARIABLES / 64; i++)
        set->words[i] &= ~other->words[i];
}

static inline void variables_intersect(variable_set *set, const variable_set *other) {
    for (size_t i = 0; i < MAX_VARIABLES / 64; i++)
        set->words[i] &= other->words[i];
}

static inline bool variables_empty(const variable_set *set) {
    return !variables_meet(set, set);
}

static inline size_t variables_count(const variable_set *set) {
    size_t count = 0;
    for (size_t i = 0; i < MAX_VARIABLES / 64; i++)
        count += (size_t)__builtin_popcountll(set->words[i]);
    return count;
}

static inline variable_set variables_of(const variable *list, size_t count) {
    variable_set all = {{0}};
    for (size_t i = 0; i < count; i++)
        variables_add(&all, list[i]);
    return all;
}

typedef enum { TERM_VARIABLE, TERM_CONSTANT, TERM_ARITHMETIC, TERM_CALL } term_kind;

typedef enum {
    FUNCTION_INT,
    FUNCTION_FLOAT,
    FUNCTION_STRING,
    FUNCTION_HOUR,
    FUNCTION_WEEKDAY,
    FUNCTION_DAY,
    FUNCTION_MONTH,
    FUNCTION_YEAR,
    FUNCTION_DATE,
    FUNCTION_ABS,
    FUNCTION_ROUND,
    FUNCTION_LOWER,
    FUNCTION_UPPER,
    FUNCTION_LENGTH,
    FUNCTION_POSITION,
    /* IN and MATCHES are made of these. The first two are 1 or 0. */
    FUNCTION_IN,
    FUNCTION_MATCHES,
    FUNCTION_GROUP
} function;

/* Its value follows from the valuation alone. */
typedef struct term {
    term_kind kind;
    variable variable;
    value constant; /* of a call with a pattern or a set: the text of that */
    arithmetic operation;
    function function;
    const struct term *left, *right; /* the operands; most calls have only the left */
    const regex *regex;
    const member_set *set;
    uint32_t group;
    unsigned depth;
    size_t operations;
    const char *place; /* of one with operands, or of a literal */
    variable_set free;
} term;

typedef enum {
    MEASURE_TIME,
    MEASURE_NUMBER,
    MEASURE_COUNT, /* the aggregates start here */
    MEASURE_SUM,
    MEASURE_MIN,
    MEASURE_MAX,
    MEASURE_AVG,
    MEASURE_MEDIAN
} measure_kind;

/* The places of an interval's bounds; NULL for one that is not written. */
typedef struct {
    const char *low, *high;
} written_bounds;

/* A value that depends on the time point. Terms have a variable in its place, which the atom or
 * comparison that it is written in binds. */
typedef struct {
    measure_kind kind;
    variable variable;
    /* The rest is for aggregates. */
    const term *term; /* NULL if a COUNT has none */
    vector measures;  /* measure *: those in the term */
    vector binders;   /* binder: its own variables */
    bool has_window, past;
    interval interval;
    written_bounds bounds;
    const struct syntax *body;
} measure;

static inline const measure *measure_at(const vector *measures, size_t place) {
    return ((const measure *const *)measures->items)[place];
}

typedef enum {
    SYNTAX_TRUE,
    SYNTAX_FALSE,
    SYNTAX_ATOM,
    SYNTAX_COMPARE,
    SYNTAX_MATCHES,  /* or IN; its terms: the call, and then each group's variable and call */
    SYNTAX_MEASURED, /* binds the measures in the terms of its part */
    SYNTAX_NOT,
    SYNTAX_AND,
    SYNTAX_OR,
    SYNTAX_IMPLIES,
    SYNTAX_EQUIV,
    SYNTAX_FREEZE,
    SYNTAX_EXISTS,
    SYNTAX_FORALL,
    SYNTAX_EVENTUALLY,
    SYNTAX_ALWAYS,
    SYNTAX_ONCE,
    SYNTAX_HISTORICALLY,
    SYNTAX_NEXT,
    SYNTAX_PREV,
    SYNTAX_UNTIL,
    SYNTAX_SINCE,
    SYNTAX_RELEASE,
    SYNTAX_TRIGGER,
    SYNTAX_WEAK_UNTIL
} syntax_kind;

typedef struct {
    variable variable;
    uint32_t field; /* FREEZE: the field's id */
} binder;

typedef struct syntax {
    syntax_kind kind;
    unsigned depth;
    const char *place;
    vector parts;    /* syntax *; AND and OR have two or more */
    vector terms;    /* term *: an atom's arguments, NULL for `_`, or a comparison's sides */
    vector binders;  /* binder */
    vector measures; /* measure * */
    uint32_t event;
    const struct derived_source *derived; /* of an atom that is no event; else NULL */
    comparison comparison;
    const char *symbol; /* the place of that */
    interval interval;
    written_bounds bounds;
} syntax;

static inline const syntax *syntax_part(const syntax *whole, size_t i) {
    return ((syntax *const *)whole->parts.items)[i];
}

static inline const term *syntax_term(const syntax *whole, size_t i) {
    return ((term *const *)whole->terms.items)[i];
}

typedef struct {
    const char *name;
    const char *place;      /* of its binder, or of its first use if it is free */
    const measure *measure; /* that it stands for, or NULL */
} variable_name;

typedef struct {
    const char *name;
    slice text;
    const char *place;
} written_note;

typedef struct {
    const char *name;
    const char *place;
    const syntax *formula; /* closed: free variables are bound by a FORALL of the parser's */
    vector variables;      /* variable_name */
    token_range text;
    vector notes; /* written_note */
    vector per;   /* slice: the variables of @per */
    bool has_per;
} written_rule;

/* What a derived relation holds: the values of its parameters that make a formula true. It is a
 * definition that is not written out at its uses, or a part of a formula that the planner chose. */
typedef struct derived_source {
    const written_rule *written; /* that names its variables; of a definition, with its formula */
    size_t width;
    const variable *parameters;
    const struct formula *formula;   /* lowered */
    floe_time ahead, finitely_ahead; /* how far that looks; see `reach` */
    bool is_definition, is_recursive;
} derived_source;

static inline const variable_name *rule_variable(const written_rule *rule, variable number) {
    return (const variable_name *)rule->variables.items + number;
}

const char *syntax_keyword(syntax_kind kind);
const char *comparison_symbol(comparison comparison);
const char *arithmetic_symbol(arithmetic operation);
const char *function_name(function called);
const char *measure_name(measure_kind kind);

/* Visits the events, left to right, that must hold for the formula to have the wanted value. It
 * looks only through the Boolean operators. */
void syntax_each_needed_atom(const syntax *formula, bool wanted,
                             void (*visit)(void *context, const syntax *atom), void *context);

/* Visits a formula and then its parts, left to right, but not the bodies of aggregates. */
void syntax_walk(const syntax *formula, void (*visit)(void *context, const syntax *part),
                 void *context);

/* Append to a vector of bytes, fully bracketed, in a form that parses again. */
void syntax_write(heap *heap, vector *out, const catalog *catalog, const written_rule *rule,
                  const syntax *formula);
void term_write(heap *heap, vector *out, const catalog *catalog, const written_rule *rule,
                const term *written);

/* The same, with some variables' values in their places. */
typedef struct {
    const variable_set *variables; /* NULL for none */
    const value *valuation;
} substitution;

void syntax_write_with(heap *heap, vector *out, const catalog *catalog, const written_rule *rule,
                       const syntax *formula, substitution known);
void term_write_with(heap *heap, vector *out, const catalog *catalog, const written_rule *rule,
                     const term *written, substitution known);

#endif
