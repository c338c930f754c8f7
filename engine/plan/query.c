#include "plan/query.h"

#include <math.h>

const match *measurement_rows(const measurement *of) {
    const supply_step *step = of->query->supplier.steps;
    if (of->kind == MEASURE_MEDIAN || !rows_tell_all(of) || step->kind != STEP_ROWS)
        return NULL;
    const match *rows = &step->condition->match;
    return !rows->rest && !rows->bound && !rows->relation->settles &&
                   rows->variable_count == of->query->variable_count
               ? rows
               : NULL;
}

bounded_side measured_side(const measured *of, bool is_right) {
    const formula *compare = of->comparison;
    const term *own = is_right ? compare->compare.right : compare->compare.left;
    bounded_side side = {.other = is_right ? compare->compare.left : compare->compare.right};
    for (size_t i = 0; own->kind == TERM_VARIABLE && i < of->measures.count; i++) {
        const measurement *each = of->measures.list[i];
        if (each->variable == own->variable && measure_is_monotone(each->kind)) {
            bool is_mirrored = is_right != (each->kind == MEASURE_MIN);
            side.aggregate = each;
            side.how = is_mirrored ? comparison_mirrored(compare->compare.comparison)
                                   : compare->compare.comparison;
        }
    }
    return side;
}

int64_t bound_least_count(const bound_goal *goal) {
    double limit = fmax(fmin(value_real(&goal->limit), 0x1p53), -1);
    return (int64_t)(goal->is_strict ? floor(limit) + 1 : ceil(limit));
}
