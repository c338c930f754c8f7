/* The core language that all sugar is reduced to, ready to be evaluated.
 *
 * One temporal operator, the window, stands for all others:
 *
 *   f UNTIL g        goal g, breach NOT f      a goal comes no later than the first breach
 *   EVENTUALLY g     goal g, no breach
 *   f WEAK_UNTIL g   the same, `weak`          or no breach ever comes
 *   NEXT g           goal g, breach TRUE, `strict`: it starts after the time point itself
 *
 * and `past` mirrors each. Formulas are immutable and belong to the rules' heap. */
#ifndef FLOE_RULES_FORMULA_H
#define FLOE_RULES_FORMULA_H

#include "rules/syntax.h"

/* Strong Kleene logic: AND is the lesser value, OR the greater. */
typedef enum { TRUTH_FALSE, TRUTH_UNKNOWN, TRUTH_TRUE } truth;

static inline truth truth_not(truth of) {
    return TRUTH_TRUE - of;
}

static inline truth truth_of(bool holds) {
    return holds ? TRUTH_TRUE : TRUTH_FALSE;
}

static inline truth truth_equiv(truth a, truth b) {
    return a == TRUTH_UNKNOWN || b == TRUTH_UNKNOWN ? TRUTH_UNKNOWN : truth_of(a == b);
}

typedef struct {
    uint32_t field; /* its place in the event */
    const term *term;
} argument;

/* The tuples of an event that have these values in these fields. */
typedef struct {
    uint32_t event;
    uint32_t shape; /* lookups on the same fields of the same event share one */
    size_t count;
    const argument *arguments;
} lookup;

/* Supplies variables from each tuple that its lookup finds. */
typedef struct {
    lookup known;    /* the arguments that have values by then */
    lookup supplied; /* plain variables */
    const struct formula *atom;
} guard;

#define NO_FIELD UINT32_MAX

typedef struct {
    variable variable;
    const uint32_t *places; /* by event: where it has the field, or NO_FIELD */
} freeze;

typedef enum {
    FORMULA_CONSTANT,
    FORMULA_ATOM,
    FORMULA_COMPARE,
    FORMULA_NOT,
    FORMULA_AND,
    FORMULA_OR,
    FORMULA_EQUIV,
    FORMULA_FREEZE,
    FORMULA_EXISTS,
    FORMULA_WINDOW
} formula_kind;

typedef struct {
    interval interval;
    bool past, strict, weak;
} window_form;

typedef struct formula {
    formula_kind kind;
    bool temporal; /* it has a window in it */
    size_t count;
    const struct formula **parts; /* of a window: the goal, then the breach if there is one */
    union {
        truth constant;
        lookup atom;
        struct {
            comparison comparison;
            const term *left, *right;
        } compare;
        struct {
            size_t count;
            const freeze *list;
        } freezes;
        struct {
            size_t count;
            const guard *list;
        } guards;
        struct {
            window_form form;
            const struct window *planned;
        } window;
    };
    const syntax *written; /* of a window */
    variable_set free, bound;
} formula;

/* What lowering and planning share. */
typedef struct {
    tokens *in;
    const catalog *catalog;
    const written_rule *rule;
    vector *shapes;    /* lookup */
    uint32_t **places; /* by field id, made when first frozen */
} builder;

formula *formula_constant(builder *builder, truth constant);
const formula *formula_not(builder *builder, const formula *operand);
/* A copy of `model` over other parts, with constants folded and cheap parts first. */
const formula *formula_compose(builder *builder, const formula *model, const formula **parts,
                               size_t count);

/* AND, OR or EQUIV of two. */
const formula *formula_join(builder *builder, formula_kind connective, const formula *left,
                            const formula *right);

/* Whether one time point's events make it true or false. */
bool formula_is_plain(const formula *checked);
/* Whether a planned formula looks at the events of its own time point. */
bool formula_reads_events(const formula *checked);

/* The members of a set, in order. */
const variable *variables_list(heap *heap, const variable_set *set, size_t *count);

/* The arguments of an atom whose variables are all in `known`. */
lookup lookup_restrict(builder *builder, const lookup *atom, const variable_set *known);

/* Removes the sugar and finds the guards. Fails on a variable without one. */
const formula *formula_lower(builder *builder, const syntax *written);
/* The guards of a quantifier, in a formula of the kind FORMULA_EXISTS that has no parts yet. */
formula formula_quantifier(builder *builder, const syntax *quantifier);
/* The same for FORMULA_FREEZE. */
formula formula_freezer(builder *builder, const syntax *freezer);

#endif
