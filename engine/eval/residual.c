#include "eval/residual.h"

#define NOT_YET UINT32_MAX

typedef struct {
    residual_shape shape;
    unsigned width;
    residual negation;
    residual_step steps[RESIDUAL_WIDTH][3];
} residual_term;

static residual_term *term_of(const residual_store *store, residual id) {
    return (residual_term *)store->terms.items + id;
}

residual_shape residual_shape_of(const residual_store *store, residual whole) {
    return term_of(store, whole)->shape;
}

static residual add_term(residual_store *store, residual_shape shape, unsigned width) {
    residual_term *added = vector_push(store->heap, &store->terms, sizeof *added);
    memset(added, 0xff, sizeof *added);
    added->shape = shape;
    added->width = width;
    return (residual)store->terms.count - 1;
}

void residuals_start(residual_store *store, heap *heap) {
    *store = (residual_store){.heap = heap};
    for (residual id = 0; id <= RESIDUAL_SLOT; id++)
        add_term(store, (residual_shape){.connective = FORMULA_CONSTANT}, id == RESIDUAL_SLOT);
}

static residual intern(residual_store *store, residual_shape shape) {
    uint32_t hash = (uint32_t)hash_bytes(&shape, sizeof shape, 0);
    table_probe probe = table_start(&store->interned, hash);
    for (residual id = 0; (id = table_next(&store->interned, &probe));)
        if (memcmp(&term_of(store, id)->shape, &shape, sizeof shape) == 0)
            return id;
    residual id = add_term(store, shape,
                           term_of(store, shape.left)->width + term_of(store, shape.right)->width);
    table_insert(store->heap, &store->interned, hash, id);
    return id;
}

residual residual_not(residual_store *store, residual operand) {
    if (residual_is_constant(operand))
        return truth_not(operand);
    if (term_of(store, operand)->negation == NOT_YET) {
        residual negation = intern(store, (residual_shape){FORMULA_NOT, operand, 0});
        term_of(store, operand)->negation = negation;
        term_of(store, negation)->negation = operand;
    }
    return term_of(store, operand)->negation;
}

static residual join_constant(residual_store *store, formula_kind connective, truth constant,
                              residual other) {
    if (connective == FORMULA_EQUIV && constant != TRUTH_UNKNOWN)
        return constant == TRUTH_TRUE ? other : residual_not(store, other);
    if (constant != TRUTH_UNKNOWN)
        return constant == truth_of(connective == FORMULA_OR) ? constant : other;
    if (connective == FORMULA_EQUIV || other == TRUTH_UNKNOWN)
        return TRUTH_UNKNOWN;
    if (residual_is_constant(other))
        return join_constant(store, connective, other, constant);
    residual_shape shape = term_of(store, other)->shape;
    if (shape.connective == connective && shape.left == TRUTH_UNKNOWN)
        return other;
    return intern(store, (residual_shape){connective, TRUTH_UNKNOWN, other});
}

residual residual_join(residual_store *store, formula_kind connective, residual left,
                       residual right) {
    if (residual_is_constant(left))
        return join_constant(store, connective, left, right);
    if (residual_is_constant(right))
        return join_constant(store, connective, right, left);
    return intern(store, (residual_shape){connective, left, right});
}

static residual_step compute_step(residual_store *store, residual open, unsigned slot,
                                  truth assigned) {
    if (open == RESIDUAL_SLOT)
        return (residual_step){assigned, 0};
    residual_shape shape = term_of(store, open)->shape;
    unsigned left_width = term_of(store, shape.left)->width;
    residual_step left = {shape.left, (1U << left_width) - 1};
    residual_step right = {shape.right, (1U << term_of(store, shape.right)->width) - 1};
    if (slot < left_width)
        left = residual_assign(store, shape.left, slot, assigned);
    else
        right = residual_assign(store, shape.right, slot - left_width, assigned);
    if (shape.connective == FORMULA_NOT)
        return (residual_step){residual_not(store, left.result), left.kept};
    residual result = residual_join(store, shape.connective, left.result, right.result);
    return (residual_step){result,
                           residual_is_constant(result) ? 0 : left.kept | right.kept << left_width};
}

residual_step residual_assign(residual_store *store, residual open, unsigned slot, truth assigned) {
    residual_step step = term_of(store, open)->steps[slot][assigned];
    if (step.result == NOT_YET) {
        step = compute_step(store, open, slot, assigned);
        term_of(store, open)->steps[slot][assigned] = step;
    }
    return step;
}
