/* Conditions: operands in the form in which they are searched for, with no message at hand.
 *
 *   test     comparisons of outer variables; the same at all times
 *   match    a row of a relation; see relation.h
 *   window   a temporal operator, whose operands are conditions again
 *   derived  a tuple of a derived relation; see derivation.h
 *   supplied, measured   see query.h; only at a known time point, such as in the rest of a match
 *   all, any of these, the most telling part first; these two are never negated
 *
 * They are immutable, may share parts, and belong to the rules' heap. */
#ifndef FLOE_PLAN_CONDITION_H
#define FLOE_PLAN_CONDITION_H

#include "plan/relation.h"

typedef enum {
    CONDITION_TEST,
    CONDITION_MATCH,
    CONDITION_WINDOW,
    CONDITION_DERIVED,
    CONDITION_SUPPLIED,
    CONDITION_MEASURED,
    CONDITION_ALL,
    CONDITION_ANY
} condition_kind;

enum { MOST_TESTS = 8 };

/* Whether more rows can make a condition true, and whether they can make it false. */
enum { ROWS_HELP = 1, ROWS_HURT = 2 };

/* What of a valuation a condition depends on. Two valuations that agree on the values of `valued`
 * and on the outcomes of the tests give it the same value everywhere. */
typedef struct {
    variable_set free, valued;
    variable_set computed; /* in arithmetic, where 2 and 2.0 differ */
    unsigned rows;         /* both, if the tests are too many to list */
    size_t test_count;
    const formula *tests[MOST_TESTS];
} dependence;

typedef struct condition {
    condition_kind kind;
    bool is_negated;
    bool is_temporal;
    bool needs_row; /* it holds only at the time point of a match's row */
    size_t count;
    const struct condition **parts;
    union {
        const formula *test;
        match match;
        const struct window *window;
        const struct derived_use *derived;
        const struct query *query;
        const struct measured *measured;
    };
    vector reads; /* const condition *: all that are inside one of the last two */
    dependence depends;
    const struct condition *negation; /* once it has been made */
} condition;

void dependence_join(dependence *into, const dependence *other);
dependence dependence_negated(dependence of);

const condition *condition_test(heap *heap, const formula *test);
const condition *condition_match(heap *heap, const match *planned);
const condition *condition_window(heap *heap, const struct window *planned,
                                  const dependence *depends);
const condition *condition_derived(heap *heap, const struct derived_use *use,
                                   const term *const *key, size_t width);
/* `kind` is CONDITION_ALL or CONDITION_ANY. */
const condition *condition_list(heap *heap, condition_kind kind, const condition *const *parts,
                                size_t count);
const condition *condition_not(heap *heap, const condition *of);

/* Of an ALL whose other parts are tests, that part; else the condition itself. */
const condition *condition_without_tests(const condition *of);

#endif
