#include "plan/condition.h"

static condition *copy_of(heap *heap, const condition *model) {
    return memcpy(heap_alloc(heap, sizeof *model), model, sizeof *model);
}

static void add_test(dependence *into, const formula *test) {
    for (size_t i = 0; i < into->test_count; i++)
        if (into->tests[i] == test)
            return;
    if (into->test_count < MOST_TESTS) {
        into->tests[into->test_count++] = test;
        return;
    }
    variables_join(&into->valued, &test->free);
    into->rows = ROWS_HELP | ROWS_HURT;
}

dependence dependence_negated(dependence of) {
    of.rows = (of.rows & ROWS_HELP ? ROWS_HURT : 0) | (of.rows & ROWS_HURT ? ROWS_HELP : 0);
    return of;
}

void dependence_join(dependence *into, const dependence *other) {
    variables_join(&into->free, &other->free);
    variables_join(&into->valued, &other->valued);
    variables_join(&into->computed, &other->computed);
    into->rows |= other->rows;
    for (size_t i = 0; i < other->test_count; i++)
        add_test(into, other->tests[i]);
}

static void note_arithmetic(dependence *into, const term *used) {
    if (used->left)
        variables_join(&into->computed, &used->free);
}

static void note_comparisons(dependence *into, const formula *test) {
    if (test->kind == FORMULA_COMPARE) {
        note_arithmetic(into, test->compare.left);
        note_arithmetic(into, test->compare.right);
    }
    for (size_t i = 0; i < test->count; i++)
        note_comparisons(into, test->parts[i]);
}

const condition *condition_test(heap *heap, const formula *test) {
    condition *made = copy_of(heap, &(condition){.kind = CONDITION_TEST, .test = test});
    made->depends.free = test->free;
    note_comparisons(&made->depends, test);
    if (!variables_empty(&test->free))
        add_test(&made->depends, test);
    return made;
}

static void add_term(dependence *into, const term *used) {
    variables_join(&into->free, &used->free);
    variables_join(&into->valued, &used->free);
    note_arithmetic(into, used);
}

/* A test that reads a row's variables has no one outcome for the valuation. */
static dependence outside_of(const match *binding) {
    dependence outer = binding->rest->depends;
    variable_set bound = {0};
    for (size_t i = 0; i < binding->variable_count; i++)
        variables_add(&bound, binding->variables[i]);
    outer.test_count = 0;
    for (size_t i = 0; i < binding->rest->depends.test_count; i++) {
        const formula *test = binding->rest->depends.tests[i];
        if (variables_meet(&test->free, &bound))
            variables_join(&outer.valued, &test->free);
        else
            add_test(&outer, test);
    }
    variables_subtract(&outer.free, &bound);
    variables_subtract(&outer.valued, &bound);
    variables_subtract(&outer.computed, &bound);
    return outer;
}

const condition *condition_match(heap *heap, const match *planned) {
    condition *made =
        copy_of(heap, &(condition){.kind = CONDITION_MATCH, .needs_row = true, .match = *planned});
    if (planned->rest) {
        made->is_temporal = planned->rest->is_temporal;
        made->depends = outside_of(planned);
    }
    for (size_t i = 0; i < planned->relation->key_width; i++)
        add_term(&made->depends, planned->key[i]);
    if (planned->bound)
        add_term(&made->depends, planned->bound);
    made->depends.rows = ROWS_HELP;
    return made;
}

const condition *condition_window(heap *heap, const struct window *planned,
                                  const dependence *depends) {
    return copy_of(heap, &(condition){.kind = CONDITION_WINDOW,
                                      .is_temporal = true,
                                      .window = planned,
                                      .depends = *depends});
}

const condition *condition_derived(heap *heap, const struct derived_use *use,
                                   const term *const *key, size_t width) {
    condition *made =
        copy_of(heap, &(condition){.kind = CONDITION_DERIVED, .is_temporal = true, .derived = use});
    for (size_t i = 0; i < width; i++)
        add_term(&made->depends, key[i]);
    made->depends.rows = ROWS_HELP | ROWS_HURT;
    return made;
}

/* A part that is false for long stretches lets a search skip the others. */
typedef enum { RANK_TEST, RANK_KEYED, RANK_ROWS, RANK_PLAIN, RANK_TEMPORAL, RANKS } rank;

static rank rank_of(const condition *part) {
    if (part->kind == CONDITION_TEST)
        return RANK_TEST;
    if (part->needs_row)
        return variables_empty(&part->depends.valued) ? RANK_ROWS : RANK_KEYED;
    return part->is_temporal ? RANK_TEMPORAL : RANK_PLAIN;
}

const condition *condition_list(heap *heap, condition_kind kind, const condition *const *parts,
                                size_t count) {
    if (count == 1)
        return parts[0];
    condition *made = copy_of(heap, &(condition){.kind = kind, .needs_row = kind == CONDITION_ANY});
    made->parts = heap_alloc(heap, count * sizeof(condition *));
    for (rank each = 0; each < RANKS; each++)
        for (size_t i = 0; i < count; i++)
            if (rank_of(parts[i]) == each)
                made->parts[made->count++] = parts[i];
    for (size_t i = 0; i < count; i++) {
        made->is_temporal |= parts[i]->is_temporal;
        made->needs_row = kind == CONDITION_ANY ? made->needs_row && parts[i]->needs_row
                                                : made->needs_row || parts[i]->needs_row;
        dependence_join(&made->depends, &parts[i]->depends);
    }
    return made;
}

static const condition *negate(heap *heap, const condition *of) {
    if (!of->count) {
        condition *made = copy_of(heap, of);
        made->is_negated = !of->is_negated;
        made->depends = dependence_negated(of->depends);
        made->needs_row = of->kind == CONDITION_MATCH && !made->is_negated;
        return made;
    }
    const condition **parts = heap_alloc(heap, of->count * sizeof(condition *));
    for (size_t i = 0; i < of->count; i++)
        parts[i] = condition_not(heap, of->parts[i]);
    const condition *made = condition_list(
        heap, of->kind == CONDITION_ALL ? CONDITION_ANY : CONDITION_ALL, parts, of->count);
    heap_free(heap, parts, of->count * sizeof(condition *));
    return made;
}

const condition *condition_not(heap *heap, const condition *of) {
    if (!of->negation) {
        ((condition *)of)->negation = negate(heap, of);
        ((condition *)of->negation)->negation = of;
    }
    return of->negation;
}

const condition *condition_without_tests(const condition *of) {
    return of->kind == CONDITION_ALL && of->parts[of->count - 2]->kind == CONDITION_TEST
               ? condition_without_tests(of->parts[of->count - 1])
               : of;
}
