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
    FORMULA_WINDOW,
    /* These have a value only at a time point, and only a shard can tell it. */
    FORMULA_SUPPLIED, /* EXISTS, for variables that have no guard */
    FORMULA_MEASURED, /* binds the variables of measures; those follow the body among its parts */
    FORMULA_MEASURE,  /* its parts: an aggregate's formula, and then the measures in its term */
    FORMULA_DERIVED,  /* a tuple of a derived relation */
    FORMULA_QUERY     /* one of those but a measure, planned */
} formula_kind;

typedef struct {
    interval interval;
    bool past, strict, weak;
    bool instant; /* it has only the time point itself */
} window_form;

typedef struct formula {
    formula_kind kind;
    bool temporal; /* the events of one time point do not tell its value */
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
            const measure *measure; /* of a FORMULA_MEASURE */
        } window;
        struct {
            const struct formula *source;
            const struct condition *planned;
        } query;
        struct {
            const derived_source *of;
            const term *const *arguments; /* by column; NULL for any value */
        } derived;
    };
    const syntax *written; /* of a window */
    variable_set free, bound;
} formula;

/* What lowering and planning share. */
typedef struct {
    tokens *in;
    const catalog *catalog;
    const written_rule *rule;
    uint32_t rule_number;  /* in the plan */
    vector *shapes;        /* lookup */
    uint32_t **places;     /* by field id, made when first frozen */
    size_t supplier_steps; /* in the rule so far */
} builder;

formula *formula_constant(builder *builder, truth constant);

static inline bool formula_is_constant(const formula *checked, truth constant) {
    return checked->kind == FORMULA_CONSTANT && checked->constant == constant;
}

/* Whether it is a binder over its first part. */
static inline bool formula_binds(const formula *checked) {
    return checked->kind == FORMULA_FREEZE || checked->kind == FORMULA_EXISTS ||
           checked->kind == FORMULA_SUPPLIED || checked->kind == FORMULA_MEASURED;
}

/* The atom that any tuple of the event makes true. */
const formula *formula_any_tuple(builder *builder, uint32_t event);
const formula *formula_derived(builder *builder, const derived_source *of,
                               const term *const *arguments);
const formula *formula_not(builder *builder, const formula *operand);
/* A copy of `model` over other parts, with constants folded and cheap parts first. */
const formula *formula_compose(builder *builder, const formula *model, const formula **parts,
                               size_t count);

/* AND, OR or EQUIV of two. */
const formula *formula_join(builder *builder, formula_kind connective, const formula *left,
                            const formula *right);
/* An EQUIV, or its negation, as the OR of the two cases in which it holds. */
const formula *formula_cases(builder *builder, const formula *equivalence, bool holds);

/* Whether one time point's events make it true or false. */
bool formula_is_plain(const formula *checked);
/* Whether it can have the wanted value only at time points with some event. */
bool formula_needs_event(const formula *checked, bool wanted);
/* Whether a planned formula looks at the events of its own time point. */
bool formula_reads_events(const formula *checked);

/* Whether it has the same value at all time points. */
static inline bool formula_is_test(const formula *checked) {
    return !checked->temporal && !formula_reads_events(checked);
}

/* The members of a set, in order. */
const variable *variables_list(heap *heap, const variable_set *set, size_t *count);

/* The arguments of an atom whose variables are all in `known`. */
lookup lookup_restrict(builder *builder, const lookup *atom, const variable_set *known);
/* An atom as a guard, without its `atom`. It takes the variables that it supplies out of
 * `unguarded`. */
guard guard_from(builder *builder, const lookup *atom, const variable_set *known,
                 variable_set *unguarded);

/* Removes the sugar and finds the guards. Fails on a variable without a supplier. */
const formula *formula_lower(builder *builder, const syntax *written);
/* The guards of a quantifier, in a formula of the kind FORMULA_EXISTS that has no parts yet. It
 * binds only the guarded variables, and `unguarded` gets the others. */
formula formula_quantifier(builder *builder, const syntax *quantifier, variable_set *unguarded);
/* The body under a FORMULA_SUPPLIED for the variables, if there are any. */
const formula *formula_supplied(builder *builder, const syntax *quantifier,
                                const variable_set *unguarded, const formula *body);
/* The same for FORMULA_FREEZE. */
formula formula_freezer(builder *builder, const syntax *freezer);

#endif
