#include "rules/reach.h"

static bool has_window(const formula *checked) {
    return checked->kind == FORMULA_WINDOW || checked->kind == FORMULA_MEASURE;
}

reach reach_of(const formula *source) {
    if (source->kind == FORMULA_DERIVED)
        return (reach){TIME_INFINITE, source->derived.of->ahead,
                       source->derived.of->finitely_ahead};
    reach whole = reach_of_parts(source);
    if (!has_window(source))
        return whole;
    interval length = source->window.form.interval;
    if (source->window.form.past)
        return (reach){time_add(whole.back, length.high), whole.ahead, whole.finitely_ahead};
    return (reach){
        whole.back, time_add(whole.ahead, length.high),
        time_add(whole.finitely_ahead, length.high == TIME_INFINITE ? length.low : length.high)};
}

reach reach_of_parts(const formula *source) {
    reach most = {0};
    for (size_t i = 0; i < source->count; i++) {
        reach own = reach_of(source->parts[i]);
        most = (reach){time_max(most.back, own.back), time_max(most.ahead, own.ahead),
                       time_max(most.finitely_ahead, own.finitely_ahead)};
    }
    return most;
}

/* A window without an end needs only to know whether it
 * has any, unless it starts other windows among them. */
floe_time finite_reach_of(const formula *source) {
    floe_time inside = 0;
    bool nests = false;
    for (size_t i = 0; i < source->count; i++) {
        inside = time_max(inside, finite_reach_of(source->parts[i]));
        nests |= source->parts[i]->temporal;
    }
    if (!has_window(source))
        return inside;
    window_form form = source->window.form;
    bool ends = form.interval.high != TIME_INFINITE || (nests && form.past && !form.strict);
    return time_add(inside, ends ? form.interval.high : form.interval.low);
}

void derived_source_define(derived_source *of, const formula *meaning) {
    reach own = reach_of(meaning);
    of->formula = meaning;
    of->ahead = own.ahead;
    of->finitely_ahead = own.finitely_ahead;
}
