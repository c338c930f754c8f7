/* A policy: a signature and a formula in MonPoly's syntax, read, with names and types resolved.
 *
 *   signature, formula -> policy -> a rule file (translate.h) -> the engine -> lines (report.h)
 *
 * The formula says what is to be reported, so it is the negation of a rule. Failures leave through
 * tokens_fail, and all memory belongs to the tokens' heap. */
#ifndef FLOE_MONPOLY_POLICY_H
#define FLOE_MONPOLY_POLICY_H

#include "rules/syntax.h"

/* A type that is being inferred. Those that must be equal have one root. */
typedef struct inferred_type {
    struct inferred_type *parent;
    field_type type; /* TYPE_ANY while it is open */
    bool is_number;
} inferred_type;

typedef struct {
    const token *name;
    const char *spelling; /* in a rule file */
    inferred_type *type;
    bool is_free;
    /* While translating. */
    bool is_blank;    /* it is written as `_` */
    bool is_supplied; /* by a part that comes earlier */
} mfotl_variable;

typedef enum {
    MFOTL_VARIABLE,
    MFOTL_NUMBER,
    MFOTL_STRING,
    MFOTL_TIME_POINT,
    MFOTL_TIMESTAMP,
    MFOTL_NEGATIVE,
    MFOTL_ARITHMETIC,
    MFOTL_CALL
} mfotl_term_kind;

typedef struct mfotl_term {
    mfotl_term_kind kind;
    const token *token;
    inferred_type *type;
    mfotl_variable *variable;
    arithmetic operation;
    function function;
    const struct mfotl_term *left, *right;
    unsigned depth;
} mfotl_term;

/* An event of the signature, or a LET or LETPAST. */
typedef struct predicate {
    const token *name;
    const char *spelling;
    vector parameters;                /* mfotl_variable *; an event's may have no name */
    const struct mfotl_formula *body; /* NULL for an event */
    const token *unsupported;         /* a type of its fields that floe lacks */
    bool is_used, is_recursive;
    size_t progress; /* see progress.c */
} predicate;

/* As it is written; `high` is NULL for none. */
typedef struct {
    const token *low, *high;
    bool open_low, open_high;
    uint64_t from, to; /* their values, in the log's unit */
} mfotl_interval;

/* An aggregation has the kind SYNTAX_MEASURED. */
typedef struct mfotl_formula {
    syntax_kind kind;
    const token *token;
    unsigned depth;
    vector parts;     /* mfotl_formula *; AND and OR have two or more */
    vector terms;     /* mfotl_term *: see below */
    vector variables; /* mfotl_variable *: those that it binds */
    predicate *predicate;
    comparison comparison;
    mfotl_interval interval;
    const token *pattern;
    measure_kind aggregate;
} mfotl_formula;

/* The terms of an aggregation; its groups follow. Those of a MATCHES are its subject and then its
 * groups, NULL for `_`. */
enum { AGGREGATION_RESULT, AGGREGATION_TERM, AGGREGATION_GROUPS };

typedef struct {
    tokens signature, source;
    name_set event_names;
    vector events;      /* predicate *, by name */
    vector definitions; /* predicate *, each after those that it uses */
    name_set words;     /* all names that are in use */
    const mfotl_formula *formula;
    vector columns; /* mfotl_variable *: the free ones, in the order of MonPoly's output */
    bool is_negated;
    const token *endless_future;   /* the first EVENTUALLY, ALWAYS or UNTIL without an end */
    const token *ambiguous_modulo; /* the first MOD that newer versions group otherwise */
    bool has_future, has_endless_next;
} mfotl_policy;

static inline const mfotl_formula *mfotl_part(const mfotl_formula *whole, size_t place) {
    return ((const mfotl_formula *const *)whole->parts.items)[place];
}

static inline const mfotl_term *mfotl_term_at(const mfotl_formula *whole, size_t place) {
    return ((const mfotl_term *const *)whole->terms.items)[place];
}

static inline mfotl_variable *variable_at(const vector *variables, size_t place) {
    return ((mfotl_variable *const *)variables->items)[place];
}

static inline predicate *predicate_at(const vector *predicates, size_t place) {
    return ((predicate *const *)predicates->items)[place];
}

static inline void add_pointer(heap *heap, vector *pointers, const void *added) {
    *(const void **)vector_push(heap, pointers, sizeof added) = added;
}

/* ---- lexer.c ---- */

/* Splits the text, which ends with a zero byte. A pattern r"..." is a TOKEN_REGEX. */
void mfotl_read_tokens(tokens *in, bool is_signature);

/* ---- signature.c ---- */

void mfotl_read_signature(mfotl_policy *into);

/* ---- parse_formula.c ---- */

/* After the signature. */
void mfotl_read_formula(mfotl_policy *into);

/* ---- types.c ---- */

inferred_type *type_new(heap *heap, field_type type);
/* One that is still open is taken for an int. */
field_type type_of(const inferred_type *inferred);
const char *type_name(field_type type);
/* Makes the two equal, or fails at the token. */
void types_unify(tokens *in, const token *at, inferred_type *a, inferred_type *b);
void type_require_number(tokens *in, const token *at, inferred_type *checked);

/* ---- spelling.c ---- */

/* Whether a rule file reads the name as that of a variable, or of an event. */
bool spelling_is_plain(slice name, bool is_variable);
/* A name like this one that is plain, and not yet in use. */
const char *spelling_new(mfotl_policy *in, slice like);

#endif
