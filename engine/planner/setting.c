#include "planner/setting.h"

static unsigned possible_in_window(const formula *checked, const setting *where) {
    window_form form = checked->window.form;
    unsigned goal = possible_values(checked->parts[0], &(setting){where->unbound, false});
    unsigned values = (goal & MAY_BE_TRUE) | (form.weak ? MAY_BE_TRUE : 0);
    if (!where->in_gap)
        return values | (form.interval.low || form.strict ? MAY_BE_FALSE : goal & MAY_BE_FALSE);
    /* The gap itself may hide a breach, and a goal too unless the window starts later. */
    if (checked->count == 2 && !(possible_values(checked->parts[1], where) & MAY_BE_FALSE))
        values = 0;
    return values | (form.interval.low ? MAY_BE_FALSE
                                       : possible_values(checked->parts[0], where) & MAY_BE_FALSE);
}

static unsigned possible_in_list(const formula *list, const setting *where) {
    unsigned some = 0;
    unsigned all = MAY_BE_EITHER;
    bool each_decides = true;
    for (size_t i = 0; i < list->count; i++) {
        unsigned values = possible_values(list->parts[i], where);
        some |= values;
        all &= values;
        each_decides &= values != 0;
    }
    if (list->kind == FORMULA_EQUIV)
        return each_decides ? MAY_BE_EITHER : 0;
    unsigned dominant = list->kind == FORMULA_AND ? MAY_BE_FALSE : MAY_BE_TRUE;
    return (some & dominant) | (all & values_flipped(dominant));
}

unsigned possible_values(const formula *checked, const setting *where) {
    switch (checked->kind) {
    case FORMULA_CONSTANT:
        return checked->constant == TRUTH_TRUE ? MAY_BE_TRUE : checked->constant == TRUTH_FALSE;
    case FORMULA_ATOM:
    case FORMULA_COMPARE:
    case FORMULA_SUPPLIED:
    case FORMULA_MEASURED:
    case FORMULA_DERIVED:
        if (where->in_gap && checked->kind != FORMULA_COMPARE)
            return 0;
        return variables_meet(&checked->free, &where->unbound) ? 0 : MAY_BE_EITHER;
    case FORMULA_NOT:
        return values_flipped(possible_values(checked->parts[0], where));
    case FORMULA_FREEZE:
    case FORMULA_EXISTS: {
        setting inner = setting_inside(checked, where);
        bool may_lack_tuples = checked->kind == FORMULA_EXISTS && !where->in_gap;
        return possible_values(checked->parts[0], &inner) | (may_lack_tuples ? MAY_BE_FALSE : 0);
    }
    case FORMULA_WINDOW:
        return possible_in_window(checked, where);
    default:
        return possible_in_list(checked, where);
    }
}
