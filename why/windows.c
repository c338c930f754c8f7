/* Walking over time points and gaps, and the search of a window. */
#include "why/evaluator.h"

#include "timeline/horizon.h"

static const pattern every_point = {.event = ANY_EVENT};

void add_patterns(evaluator *by, claim of, vector *patterns) {
    vector atoms = {0};
    variable_set inner = facts_of_formula(of.formula).bound;
    bool is_sparse = claim_triggers(of, &atoms);
    for (size_t i = 0; i < (is_sparse ? atoms.count : 1); i++)
        *(pattern *)vector_push(program_heap(), patterns, sizeof(pattern)) =
            is_sparse ? pattern_of(by, ((const syntax **)atoms.items)[i], &inner) : every_point;
    vector_free(program_heap(), &atoms, sizeof(syntax *));
}

void free_patterns(vector *patterns) {
    for (size_t i = 0; i < patterns->count; i++)
        vector_free(program_heap(), &((pattern *)patterns->items)[i].fields, sizeof(given_field));
    vector_free(program_heap(), patterns, sizeof(pattern));
}

walk walk_start(evaluator *by, claim first, claim second, span range, bool backward) {
    walk made = {by, range, backward,
                 .splits_gaps = facts_of_formula(first.formula).is_temporal ||
                                facts_of_formula(second.formula).is_temporal};
    add_patterns(by, first, &made.patterns);
    add_patterns(by, second, &made.patterns);
    return made;
}

/* A message without a number that came too late is in no hole, but is as unknown. */
static bool find_gap(const evaluator *by, span range, bool backward, position *found) {
    position lost = 0;
    bool has_gap = !span_is_empty(range) &&
                   timeline_find_gap(by->timeline, range, backward, GAP_NEAREST, found);
    range = has_gap ? span_before(range, backward, *found) : range;
    if (span_is_empty(range) || by->timeline->settings.presumes_empty ||
        !timeline_find_lost(by->timeline, range, backward, &lost))
        return has_gap;
    *found = lost;
    return true;
}

static span gap_from(const walk *along, span before_point) {
    span onward = span_onward(before_point, along->backward, along->gap);
    const time_point *splitter =
        along->splits_gaps ? extract_find(along->by->log, &every_point, onward, along->backward)
                           : NULL;
    position end = along->gap;
    find_gap(along->by, splitter ? span_before(onward, along->backward, splitter->at) : onward,
             !along->backward, &end);
    return span_through(onward, along->backward, end);
}

bool walk_next(walk *along, place *next) {
    span before = along->rest;
    const time_point *nearest = NULL;
    for (size_t i = 0; i < along->patterns.count && !span_is_empty(before); i++) {
        const time_point *found = extract_find(
            along->by->log, (const pattern *)along->patterns.items + i, before, along->backward);
        nearest = found ? found : nearest;
        before = found ? span_before(before, along->backward, found->at) : before;
    }
    if (!along->knows_gap)
        along->has_gap = find_gap(along->by, along->rest, along->backward, &along->gap);
    along->knows_gap = !along->has_gap || !span_holds(before, along->gap);
    if (along->knows_gap && !nearest)
        return false;
    *next = along->knows_gap ? (place){span_at(nearest->at), nearest}
                             : (place){gap_from(along, before), NULL};
    along->rest = span_after(along->rest, along->backward, span_end(next->at, along->backward));
    return true;
}

span breach_range(const window_shape *of, place anchor) {
    interval times = span_times(anchor.at);
    span range = of->past
                     ? (span){first_at(time_subtract(times.low, of->bounds.high)), anchor.at.to}
                     : (span){anchor.at.from, last_at(time_add(times.high, of->bounds.high))};
    return of->strict && anchor.point ? span_after(range, of->past, anchor.point->at) : range;
}

span goal_range(const window_shape *of, place anchor) {
    interval times = span_times(anchor.at);
    if (of->past && times.high < of->bounds.low)
        return span_empty();
    return span_onward(breach_range(of, anchor), of->past,
                       of->past ? last_at(times.high - of->bounds.low)
                                : first_at(time_add(times.low, of->bounds.low)));
}

truth is_in_bounds(const window_shape *of, place anchor, place at) {
    interval earlier = span_times(of->past ? at.at : anchor.at);
    interval later = span_times(of->past ? anchor.at : at.at);
    floe_time least = time_subtract(later.low, earlier.high);
    floe_time most = time_subtract(later.high, earlier.low);
    if (most < of->bounds.low || least > of->bounds.high)
        return TRUTH_FALSE;
    return least >= of->bounds.low && most <= of->bounds.high ? TRUTH_TRUE : TRUTH_UNKNOWN;
}

window_outcome search_window_at(evaluator *by, const window_shape *of, place anchor) {
    window_outcome found = {TRUTH_FALSE, NULL};
    truth is_unbroken = TRUTH_TRUE;
    walk along = walk_start(by, of->goal, of->breach,
                            (has_breach(of) ? breach_range : goal_range)(of, anchor), of->past);
    for (place at; is_unbroken > found.is_reached && walk_next(&along, &at);) {
        truth exists = at.point ? TRUTH_TRUE : TRUTH_UNKNOWN;
        truth counts = truth_and(truth_and(is_unbroken, exists), is_in_bounds(of, anchor, at));
        if (counts > found.is_reached)
            found.is_reached =
                truth_or(found.is_reached, truth_and(counts, evaluate_claim(by, of->goal, at)));
        if (found.is_reached != TRUTH_TRUE)
            is_unbroken = truth_and(
                is_unbroken, truth_not(truth_and(exists, evaluate_claim(by, of->breach, at))));
        found.last = found.is_reached == TRUTH_TRUE || is_unbroken == TRUTH_FALSE ? at.point : NULL;
    }
    free_patterns(&along.patterns);
    found.is_reached = of->weak ? truth_or(found.is_reached, is_unbroken) : found.is_reached;
    return found;
}

const time_point *first_breach(evaluator *by, const window_shape *of, place anchor) {
    const time_point *found = NULL;
    walk along = walk_start(by, of->breach, (claim){0}, breach_range(of, anchor), of->past);
    for (place at; !found && has_breach(of) && walk_next(&along, &at);)
        found = at.point && evaluate_claim(by, of->breach, at) == TRUTH_TRUE ? at.point : NULL;
    free_patterns(&along.patterns);
    return found;
}

void visit_range(evaluator *by, claim of, span range, bool backward, reason *listing,
                 void (*visit)(void *context, place at, reason *into), void *context) {
    walk along = walk_start(by, of, (claim){0}, range, backward);
    for (place at; walk_next(&along, &at);)
        visit(context, at, list_place(by, listing, at));
    if (!listing) {
        free_patterns(&along.patterns);
        return;
    }
    listing->range = range;
    listing->patterns = along.patterns;
}
