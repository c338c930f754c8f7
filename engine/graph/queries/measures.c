/* Measures at a time point, and the conditions that read them.
 *
 * An aggregate has a value only once its window is complete. A short window is read row by row; one
 * that proves long gets a view, which later anchors find first. A COUNT, MIN or MAX can only move
 * one way as rows come, so a comparison of one may be proved before then, by the rows so far. */
#include "graph/queries/members.h"
#include "graph/queries/views.h"

bool gather(solving *run, const measurement *of, region where, bool by_position, workspace *into) {
    const search_context *by = run->by;
    const tuple_set *found = &into->solutions;
    if (!solve(run, of->query, where,
               &(sink){.set = &into->solutions,
                       .variables = of->query->variables,
                       .takes_position = by_position}))
        return false;
    for (size_t i = 0; of->term && i < tuple_count(found); i++) {
        value room;
        bind_solution(by, found, i, of->query->variables);
        bool is_known = bind_measures(by, &of->measures, NULL, tuple_position(found, i));
        if (!is_known && run->wants_all)
            return false;
        *(value *)vector_push(searcher_heap(by), &into->values, sizeof room) =
            is_known ? *term_value(of->term, by->scene, &room) : value_null();
    }
    return true;
}

scan_outcome scan_window(const search_context *by, const measurement *of, position anchor,
                         bool wants_all, value *result) {
    const window_form *form = &of->window->form;
    region where = {window_range(form, span_at(anchor)), form->instant};
    size_t mark = watches_mark(by->waker);
    solving run = {by, wants_all,
                   of->drivers.count && is_on(VIEWS) ? threshold_of(SCANNED_ROWS) : SIZE_MAX};
    if (fold_rows(&run, of, where.range, result))
        return SCAN_DONE;
    if (!run.rows_left)
        return SCAN_TOO_LONG;
    workspace *room = workspace_borrow(by, of->query->variable_count);
    bool is_done = span_is_empty(where.range) || gather(&run, of, where, !of->is_distinct, room);
    if (is_done)
        *result = aggregate_of(of->kind, room->values.items, tuple_count(&room->solutions));
    workspace_return(by);
    if (is_done || run.rows_left)
        return is_done ? SCAN_DONE : SCAN_OPEN;
    watches_drop(by->waker, mark);
    return SCAN_TOO_LONG;
}

static value total_of_members(const search_context *by, const membership *of, position anchor) {
    member_range range = {.of = of, .anchor = anchor};
    members_find(by, &range, false);
    return members_total(by, &range);
}

static bool value_of_window(const search_context *by, const measurement *of, position anchor,
                            value *result) {
    view *known = view_find(by, of);
    scan_outcome scanned = known ? SCAN_TOO_LONG : scan_window(by, of, anchor, true, result);
    return scanned == SCAN_TOO_LONG
               ? view_result(by, known ? known : view_new(by, of), anchor, result)
               : scanned == SCAN_DONE;
}

/* Watches what is in the way. */
static bool has_all_members(const search_context *by, const membership *of, position anchor) {
    truth has_anchor = of->previous ? step_back(by, of->previous, &anchor) : TRUTH_TRUE;
    return has_anchor == TRUTH_TRUE
               ? range_is_complete(by, of->window, window_range(&of->window->form, span_at(anchor)))
               : has_anchor == TRUTH_FALSE;
}

static bool aggregate_value(const search_context *by, const measurement *of, position anchor,
                            value *result) {
    const window_form *form = &of->window->form;
    if (of->members ? !has_all_members(by, of->members, anchor)
                    : !form->instant &&
                          !range_is_complete(by, of->window, window_range(form, span_at(anchor))))
        return false;
    if (of->members)
        *result = total_of_members(by, of->members, anchor);
    else if (!value_of_window(by, of, anchor, result))
        return false;
    *result = calculator_take_aggregate(by->scene->calculator, of->kind, of->place, *result);
    return true;
}

/* Whether what surely counts is beyond the goal. */
static bool aggregate_passes(const search_context *by, const measurement *of, position anchor,
                             const bound_goal *goal) {
    value so_far;
    if (of->members) {
        so_far = total_of_members(by, of->members, anchor);
        return bound_is_passed(of->kind, &so_far, goal);
    }
    view *known = view_find(by, of);
    if (!known && scan_window(by, of, anchor, false, &so_far) == SCAN_DONE)
        return bound_is_passed(of->kind, &so_far, goal);
    return view_passes(by, known ? known : view_new(by, of), anchor, goal);
}

static value number_at(const knowledge *known, position at) {
    uint64_t rank = timeline_rank(known->timeline, at);
    uint64_t number = rank -
                      restarts_base(known->restarts, timeline_source(known->timeline, at), rank) +
                      known->scene.calculator->conventions.first_seq - 1;
    return number > INT64_MAX ? value_float((double)number) : value_int((int64_t)number);
}

bool bind_measures(const search_context *by, const measurements *all, const variable_set *only,
                   position at) {
    for (size_t i = 0; i < all->count; i++) {
        const measurement *of = all->list[i];
        value measured;
        if (only && !variables_have(only, of->variable))
            continue;
        if (of->kind == MEASURE_TIME)
            measured = value_of_time(&by->scene->calculator->conventions, position_time(at));
        else if (of->kind == MEASURE_NUMBER)
            measured = number_at(by->known, at);
        else if (!aggregate_value(by, of, at, &measured))
            return false;
        by->scene->valuation[of->variable] = measured;
    }
    return true;
}

typedef enum { BOUND_PROVES, BOUND_ALONE_COULD, BOUND_UNTOLD } bound_outcome;

/* A value that is beyond the other side stays so, whatever comes. */
static bound_outcome try_bound(const search_context *by, const measured *of, bounded_side side,
                               bool wanted, position at) {
    bound_goal goal = {.is_strict = side_is_strict(side)};
    if (!side.aggregate || comparison_holds(side.how, 1) != wanted ||
        !bind_measures(by, &of->measures, &side.other->free, at))
        return BOUND_UNTOLD;
    goal.limit = *term_value(side.other, by->scene, &goal.limit);
    if (!value_is_number(&goal.limit))
        return BOUND_UNTOLD;
    if (aggregate_passes(by, side.aggregate, at, &goal))
        return BOUND_PROVES;
    /* A MIN or MAX may also end as no number, with which every ordering is false. */
    bool is_ordering = side.how != EQUAL && side.how != NOT_EQUAL;
    return is_ordering && (wanted || side.aggregate->kind == MEASURE_COUNT) ? BOUND_ALONE_COULD
                                                                            : BOUND_UNTOLD;
}

bool measured_holds(const search_context *by, const measured *of, modality how, position at) {
    bool proof = how == SURELY;
    for (size_t is_right = 0; of->comparison && is_right < 2; is_right++) {
        bound_outcome outcome = try_bound(by, of, measured_side(of, is_right), proof, at);
        if (outcome != BOUND_UNTOLD)
            return (outcome == BOUND_PROVES) == proof;
    }
    return bind_measures(by, &of->measures, NULL, at) ? holds_at_point(by, of->body, how, at)
                                                      : !proof;
}
