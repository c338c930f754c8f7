/* How far the answer of a steady condition holds: one that only compares an aggregate of rows.
 *
 *   rows          x       x               x
 *   windows        [===========]  ...  [=========]       these have the same known rows
 *
 * Between the anchors at which a row enters or leaves the window, only gaps make a difference. */
#include "graph/queries/views.h"

typedef struct {
    const search_context *by;
    const measurement *aggregate;
    position anchor;
    bool backward;
    span anchors; /* the stretch so far */
} stretching;

static span windows_of(const stretching *at, span anchors) {
    return window_range(&at->aggregate->window->form, anchors);
}

static span anchors_with(const stretching *at, position inside) {
    return window_anchors(&at->aggregate->window->form, inside);
}

/* What the windows of the stretch have beyond the anchor's. */
static span entering(const stretching *at) {
    span own = windows_of(at, span_at(at->anchor));
    return span_after(windows_of(at, at->anchors), at->backward, span_end(own, at->backward));
}

static void end_before_entry(stretching *at, position entered) {
    position first = span_start(anchors_with(at, entered), at->backward);
    span before = span_before(at->anchors, at->backward, first);
    at->anchors = span_holds(before, at->anchor) ? before : span_at(at->anchor);
}

static void end_at_exit(stretching *at, position inside) {
    position last = span_end(anchors_with(at, inside), at->backward);
    span through = span_through(at->anchors, at->backward, last);
    at->anchors = span_holds(through, at->anchor) ? through : span_at(at->anchor);
}

static bool note_position(void *found, const row *nearest) {
    *(position *)found = nearest->at;
    return true;
}

static bool find_row(const stretching *at, const match *of, span range, position *found) {
    value bound;
    row_query query = match_query(at->by, of, range, at->backward, &bound);
    return !span_is_empty(range) &&
           store_each(at->by->known->stores[of->relation->id], &query, note_position, found);
}

static const match *driver_at(const stretching *at, size_t place) {
    return &((const supply_step *const *)at->aggregate->drivers.items)[place]->condition->match;
}

static void keep_to_same_rows(stretching *at) {
    for (size_t i = 0; i < at->aggregate->drivers.count; i++) {
        position found = 0;
        if (find_row(at, driver_at(at, i), windows_of(at, span_at(at->anchor)), &found))
            end_at_exit(at, found);
        if (find_row(at, driver_at(at, i), entering(at), &found))
            end_before_entry(at, found);
    }
}

static void keep_to_complete_windows(stretching *at) {
    timeline *timeline = at->by->known->timeline;
    position gap = 0;
    if (timeline_find_gap(timeline, entering(at), at->backward, GAP_BOUND, &gap))
        end_before_entry(at, gap);
    if (!span_is_empty(entering(at)) &&
        find_lost(at->by->known, at->aggregate->window->rule, entering(at), at->backward, &gap))
        end_before_entry(at, gap);
}

/* All windows of the stretch then have a range with a gap in common, which it watches. */
static bool keep_to_incomplete_windows(stretching *at) {
    span own = windows_of(at, span_at(at->anchor));
    position gap = 0;
    if (!timeline_find_gap(at->by->known->timeline, own, !at->backward, GAP_NEAREST, &gap))
        return false;
    end_at_exit(at, gap);
    span last = windows_of(at, span_at(span_end(at->anchors, at->backward)));
    if (span_is_empty(last))
        return false;
    watch_gaps(at->by->waker, span_hull(span_common(own, last), span_at(gap)));
    return true;
}

static void watch_for_rows(const stretching *at) {
    for (size_t i = 0; i < at->aggregate->drivers.count; i++) {
        value bound;
        const match *of = driver_at(at, i);
        row_query query = match_query(at->by, of, windows_of(at, at->anchors), false, &bound);
        watch_rows(at->by->waker, of->relation->id, query.hash, query.range, query.least);
    }
}

/* The answer if no more rows come. False if there are too many to say. */
static bool answer_as_known(const stretching *at, const measured *of, bool *answer) {
    const search_context *by = at->by;
    size_t mark = watches_mark(by->waker);
    bool is_known = !view_find(by, at->aggregate) &&
                    scan_window(by, at->aggregate, at->anchor, false,
                                &by->scene->valuation[at->aggregate->variable]) == SCAN_DONE;
    watches_drop(by->waker, mark);
    *answer = is_known && holds_at_point(by, of->body, SURELY, at->anchor);
    return is_known;
}

span measured_stretch(const search_context *by, const measured *of, modality how, bool holds,
                      position anchor, span wanted) {
    stretching at = {by, of->measures.list[0], anchor, wanted.from < anchor, wanted};
    span own = windows_of(&at, span_at(anchor));
    bool as_known = false;
    if (span_is_empty(own) || !answer_as_known(&at, of, &as_known))
        return span_at(anchor);
    note_use(MEASURE_STRETCHES);
    keep_to_same_rows(&at);
    if (is_proof(how, holds)) {
        position lost = 0;
        /* Amid gaps, it is a proof by the rows alone. */
        if (!timeline_has_gap(by->known->timeline, own) &&
            !find_lost(by->known, at.aggregate->window->rule, own, false, &lost))
            keep_to_complete_windows(&at);
        return at.anchors;
    }
    if (as_known != holds && !keep_to_incomplete_windows(&at))
        return span_at(anchor);
    watch_for_rows(&at);
    return at.anchors;
}
