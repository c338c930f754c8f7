#include "graph/queries/members.h"

#include "eval/ranges.h"
#include "graph/aggregate/summary.h"
#include "graph/queries/member_views.h"

/* The last position in a range at which a message may lie that has not come. */
static bool find_last_unknown(const search_context *by, uint32_t rule, span range, position *found,
                              bool *may_come) {
    timeline *timeline = by->known->timeline;
    *may_come = !timeline_is_plainly_complete(timeline, range) &&
                timeline_find_gap(timeline, range, true, GAP_NEAREST, found);
    span later = *may_come ? span_onward(range, false, *found) : range;
    if (!find_lost(by->known, rule, later, true, found))
        return *may_come;
    *may_come = false;
    return true;
}

truth step_back(const search_context *by, const window *previous, position *anchor) {
    span before = window_range(&previous->form, span_at(*anchor));
    bool has_point = !span_is_empty(before) && store_find(by->known->points, before, true, anchor);
    before.from = has_point ? *anchor : before.from;
    if (range_is_complete(by, previous, before))
        return truth_of(has_point);
    if (by->wants_watches)
        watch_points(by->waker, before);
    return TRUTH_UNKNOWN;
}

bool members_find(const search_context *by, member_range *range, bool wants_all) {
    const membership *of = range->of;
    size_t mark = watches_mark(by->waker);
    range->asked_at = range->anchor;
    range->goals = span_empty();
    truth has_anchor = of->previous ? step_back(by, of->previous, &range->anchor) : TRUTH_TRUE;
    if (has_anchor == TRUTH_UNKNOWN && wants_all)
        watches_drop(by->waker, mark);
    if (has_anchor != TRUTH_TRUE)
        return has_anchor == TRUTH_FALSE || !wants_all;
    span goals = range->goals = window_range(&of->window->form, span_at(range->anchor));
    if (span_is_empty(goals))
        return true;
    span read = {goals.from, of->breach ? range->anchor : goals.to};
    position gap = 0;
    bool may_come = false;
    bool has_gap = find_last_unknown(by, of->window->rule, read, &gap, &may_come);
    if (has_gap && (wants_all || !of->breach))
        return false;
    read.from = range->goals.from = has_gap ? gap + 1 : goals.from;
    position breach = 0;
    if (of->breach && !of->endings.count && find_breach(by, of, read, true, &breach))
        range->goals.from = breach;
    else if (may_come && by->wants_watches)
        watch_gaps(by->waker, span_at(gap));
    return true;
}

/* Returns false if it would read more rows than that. */
static bool scan_members(const search_context *by, const member_range *range, size_t most_rows,
                         tuple_set *into) {
    const membership *of = range->of;
    if (!of->endings.count)
        return read_goals(by, of, range->goals, most_rows, &(sink){into, of->variables, .at = 0});
    tuple_set *goals = &workspace_borrow(by, of->variable_count)->solutions;
    bool is_read = read_goals(by, of, range->goals, most_rows,
                              &(sink){goals, of->variables, .takes_position = true});
    for (size_t i = 0; is_read && i < tuple_count(goals); i++) {
        bind_solution(by, goals, i, of->variables);
        if (!find_breach(by, of, (span){tuple_position(goals, i) + 1, range->anchor}, true,
                         &(position){0}))
            add_valuation(by, into, of->variables, 0);
    }
    workspace_return(by);
    return is_read;
}

/* Returns a view that has been moved to the anchor; or else NULL, and puts the members in the set.
 */
static member_view *view_or_scan(const search_context *by, const member_range *range,
                                 tuple_set *into) {
    if (span_is_empty(range->goals))
        return NULL;
    member_view *known = member_view_find(by, range);
    size_t most_rows = is_on(MEMBER_VIEWS) ? threshold_of(SCANNED_ROWS) : SIZE_MAX;
    if (!known && scan_members(by, range, most_rows, into))
        return NULL;
    if (!known) {
        tuple_set_reset(searcher_heap(by), into, into->width, into->seed);
        known = member_view_new(by, range);
    }
    if (member_view_move(by, known, range))
        return known;
    scan_members(by, range, SIZE_MAX, into);
    return NULL;
}

void members_list(const search_context *by, const member_range *range, tuple_set *into) {
    member_view *moved = view_or_scan(by, range, into);
    if (moved)
        member_view_list(by, moved, range->asked_at, into);
}

value members_total(const search_context *by, const member_range *range) {
    const measurement *of = range->of->aggregate;
    workspace *room = workspace_borrow(by, range->of->variable_count);
    member_view *moved = view_or_scan(by, range, &room->solutions);
    value total;
    if (!moved || !member_view_total(by, moved, &total)) {
        if (moved)
            member_view_list(by, moved, range->asked_at, &room->solutions);
        size_t count = tuple_count(&room->solutions);
        for (size_t i = 0; of->term && i < count; i++) {
            value *taken = vector_push(searcher_heap(by), &room->values, sizeof(value));
            bind_solution(by, &room->solutions, i, range->of->variables);
            *taken = *term_value(of->term, by->scene, taken);
        }
        total = aggregate_of(of->kind, room->values.items, count);
    }
    workspace_return(by);
    return total;
}
