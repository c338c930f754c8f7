/* The positions that a window reaches from its anchors, and back. */
#ifndef FLOE_EVAL_RANGES_H
#define FLOE_EVAL_RANGES_H

#include "rules/formula.h"
#include "timeline/position.h"

/* The positions that are in the window of some of the anchors. A strict window is not cut short
 * at the next time point. */
static inline span window_range(const window_form *form, span anchors) {
    if (form->instant)
        return anchors;
    span onward = span_mirrored_if(form->past, anchors);
    floe_time start = position_time(onward.from) + form->interval.low;
    if (start < form->interval.low && form->past)
        return span_empty();
    span range = {start < form->interval.low ? first_at(TIME_INFINITE)
                                             : position_max(onward.from, first_at(start)),
                  last_at(time_add(position_time(onward.to), form->interval.high))};
    return span_mirrored_if(form->past,
                            form->strict ? span_after(range, false, onward.from) : range);
}

/* The anchors in whose window a position lies. */
static inline span window_anchors(const window_form *form, position inside) {
    window_form mirrored = *form;
    mirrored.past = !mirrored.past;
    return window_range(&mirrored, span_at(inside));
}

#endif
