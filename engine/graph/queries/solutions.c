/* Running suppliers, and trying their candidates.
 *
 * A supplier is a nested-loop join: each step sets some variables and calls the next, and the last
 * puts the valuation into a set. That set is the candidates, and the body is evaluated for each.
 * With `wants_all`, the first range that is not complete, or the first candidate whose body is
 * unknown, ends the run and is watched. Without it, the run lists what is sure, and watches every
 * range that it has read for further rows. */
#include "graph/aggregate/window_index.h"
#include "graph/queries/members.h"

workspace *workspace_borrow(const search_context *by, size_t width) {
    heap *heap = searcher_heap(by);
    if (by->searcher->workspaces_used == by->searcher->workspaces.count) {
        workspace *added = heap_alloc(heap, sizeof *added);
        *(workspace **)vector_push(heap, &by->searcher->workspaces, sizeof(workspace *)) = added;
    }
    workspace *lent =
        ((workspace **)by->searcher->workspaces.items)[by->searcher->workspaces_used++];
    tuple_set_reset(heap, &lent->solutions, width, by->known->seed);
    lent->values.count = 0;
    return lent;
}

bool range_is_complete(const search_context *by, const window *of, span range) {
    position lost = 0;
    if (span_is_empty(range))
        return true;
    if (find_lost(by->known, of->rule, range, false, &lost))
        return false;
    if (!timeline_has_gap(by->known->timeline, range))
        return true;
    if (by->wants_watches)
        watch_gaps(by->waker, range);
    return false;
}

static bool emit(const search_context *by, region where, const sink *into) {
    add_valuation(by, into->set, into->variables,
                  into->takes_position ? where.range.from : into->at);
    return !into->wants_one;
}

/* A step with those that follow it. */
typedef struct {
    solving *run;
    const supply_step *steps;
    size_t count;
    region where;
    const sink *into;
} stage;

static bool go_on(const stage *from, region where) {
    return supply(from->run, from->steps + 1, from->count - 1, where, from->into);
}

static bool go_on_in_region(const void *from) {
    return go_on(from, ((const stage *)from)->where);
}

typedef struct {
    const stage *stage;
    value bound;
} row_supply;

static bool stops_at_row(void *context, const row *found) {
    const row_supply *rows = context;
    solving *run = rows->stage->run;
    if (!run->rows_left)
        return true;
    run->rows_left--;
    run->by->searcher->steps++;
    return row_fits(run->by, &rows->stage->steps->condition->match, &rows->bound, SURELY, found) &&
           !go_on(rows->stage, region_at(found->at));
}

static bool supply_rows(const stage *at) {
    const search_context *by = at->run->by;
    const match *of = &at->steps->condition->match;
    row_supply rows = {.stage = at};
    row_query query = match_query(by, of, at->where.range, false, &rows.bound);
    stop_if_cancelled(by->known->cancellation);
    if (!at->run->wants_all && !at->where.is_point && by->wants_watches)
        watch_rows(by->waker, of->relation->id, query.hash, query.range, query.least);
    return !store_each(by->known->stores[of->relation->id], &query, stops_at_row, &rows);
}

/* Where all is wanted, its watches are only for the case that the later steps cannot give that. */
static bool supply_filtered(const stage *at) {
    const search_context *by = at->run->by;
    size_t mark = watches_mark(by->waker);
    if (!holds_at_point(by, at->steps->condition, at->run->wants_all ? POSSIBLY : SURELY,
                        at->where.range.from))
        return true;
    if (!go_on(at, at->where))
        return false;
    if (at->run->wants_all)
        watches_drop(by->waker, mark);
    return true;
}

/* In a complete range, only the time points that are there have windows. */
static span anchors_in(const stage *at) {
    store *points = at->run->by->known->points;
    span anchors = at->where.range;
    if (at->where.is_point || !at->run->wants_all)
        return anchors;
    return store_find(points, at->where.range, false, &anchors.from) &&
                   store_find(points, at->where.range, true, &anchors.to)
               ? anchors
               : span_empty();
}

static bool supply_window(const stage *at, const sink *into) {
    const search_context *by = at->run->by;
    const window *of = at->steps->condition->window;
    const window_form *form = &of->form;
    span anchors = anchors_in(at);
    span range = span_is_empty(anchors) ? anchors : window_range(form, anchors);
    position next = 0;
    if (form->strict && !span_is_empty(range) &&
        store_find(by->known->points,
                   span_after((span){0, POSITION_MAX}, form->past, span_end(anchors, form->past)),
                   form->past, &next) &&
        !span_is_empty(seen_by(by->known, of->rule, span_at(next))))
        range = span_through(range, form->past, next);
    if (span_is_empty(range))
        return true;
    sink inner = *into;
    inner.at = into->takes_position ? at->where.range.from : into->at;
    inner.takes_position = false;
    const supplier *goal = at->steps->suppliers;
    if ((!at->run->wants_all || range_is_complete(by, of, range)) &&
        supply(at->run, goal->steps, goal->count, (region){range, false}, &inner))
        return true;
    /* A nearer time point would put what is in the way out of reach. */
    if (form->strict && at->run->wants_all && by->wants_watches)
        watch_points(by->waker, span_hull(range, span_at(span_end(anchors, form->past))));
    return false;
}

static bool supply_members(const stage *at, const membership *of, const sink *into) {
    const search_context *by = at->run->by;
    member_range range = {.of = of, .anchor = at->where.range.from};
    if (!members_find(by, &range, at->run->wants_all))
        return supply_window(at, into);
    tuple_set *members = &workspace_borrow(by, of->variable_count)->solutions;
    members_list(by, &range, members);
    bool goes_on = true;
    for (size_t i = 0; goes_on && i < tuple_count(members); i++) {
        bind_solution(by, members, i, of->variables);
        goes_on = emit(by, at->where, into);
    }
    workspace_return(by);
    return goes_on;
}

static bool supply_nested(const stage *at, const sink *into) {
    const supply_step *step = at->steps;
    const membership *members =
        step->kind == STEP_WINDOW ? step->condition->window->membership : NULL;
    if (step->kind == STEP_WINDOW)
        return members ? supply_members(at, members, into) : supply_window(at, into);
    for (size_t i = 0; i < step->count; i++)
        if (!supply(at->run, step->suppliers[i].steps, step->suppliers[i].count, at->where, into))
            return false;
    return true;
}

/* The later steps run once for each distinct solution, and after the nested ones have ended: those
 * have variables of their own, which later ones may use again. */
static bool supply_compound(const stage *at) {
    const supply_step *step = at->steps;
    const search_context *by = at->run->by;
    if (at->count == 1)
        return supply_nested(at, at->into);
    tuple_set *found = &workspace_borrow(by, step->variable_count)->solutions;
    bool goes_on = supply_nested(
        at, &(sink){.set = found, .variables = step->variables, .takes_position = step->pins});
    for (size_t i = 0; goes_on && i < tuple_count(found); i++) {
        bind_solution(by, found, i, step->variables);
        goes_on = go_on(at, step->pins ? region_at(tuple_position(found, i)) : at->where);
    }
    workspace_return(by);
    return goes_on;
}

bool supply(solving *run, const supply_step *steps, size_t count, region where, const sink *into) {
    const search_context *by = run->by;
    stage at = {run, steps, count, where, into};
    value room;
    if (!count)
        return emit(by, where, into);
    switch (steps->kind) {
    case STEP_ROWS:
        return supply_rows(&at);
    case STEP_DERIVED:
        return derived_each(run, steps->condition->derived, where, go_on_in_region, &at);
    case STEP_EQUATION:
        by->scene->valuation[*steps->variables] = *term_value(steps->term, by->scene, &room);
        return go_on(&at, where);
    case STEP_MEASURES:
        return bind_measures(by, &steps->measures, NULL, where.range.from) ? go_on(&at, where)
                                                                           : !run->wants_all;
    case STEP_FILTER:
        return supply_filtered(&at);
    default:
        return supply_compound(&at);
    }
}

/* One proof then spares the second question, and leaves no watch that would wake the node. */
static bool is_ruled_out(const search_context *by, const condition *body, position at) {
    size_t mark = watches_mark(by->waker);
    search_context quiet = with_watches_if(by, false);
    bool is_possible = holds_at_point(&quiet, body, POSSIBLY, at);
    watches_drop(by->waker, mark);
    return !is_possible && uses(REFUTING_FIRST);
}

/* Returns false to stop. */
static bool try_candidate(solving *run, const condition *body, position at, const sink *into) {
    const search_context *by = run->by;
    if (into->expects_few && is_ruled_out(by, body, at))
        return true;
    size_t mark = watches_mark(by->waker);
    if (holds_at_point(by, body, SURELY, at))
        return emit(by, region_at(at), into);
    if (!run->wants_all)
        return true;
    if (holds_at_point(by, body, POSSIBLY, at))
        return false;
    watches_drop(by->waker, mark);
    return true;
}

static bool list_candidates(solving *run, const query *of, region where, tuple_set *into) {
    return supply(run, of->supplier.steps, of->supplier.count, where,
                  &(sink){.set = into, .variables = of->variables, .takes_position = true});
}

/* One wait then stands for those of all candidates. */
static bool must_wait(const solving *run, const query *of, region where) {
    return of->awaited && !run->wants_all && is_on(AWAITED_WINDOWS) &&
           !range_is_complete(run->by, of->awaited,
                              window_range(&of->awaited->form, where.range)) &&
           uses(AWAITED_WINDOWS);
}

bool solve(solving *run, const query *of, region where, const sink *into) {
    if (must_wait(run, of, where))
        return true;
    if (!of->body)
        return supply(run, of->supplier.steps, of->supplier.count, where, into);
    tuple_set *candidates = &workspace_borrow(run->by, of->variable_count)->solutions;
    bool goes_on = list_candidates(run, of, where, candidates);
    for (size_t i = 0; goes_on && i < tuple_count(candidates); i++) {
        bind_solution(run->by, candidates, i, of->variables);
        goes_on = try_candidate(run, of->body, tuple_position(candidates, i), into);
    }
    workspace_return(run->by);
    return goes_on;
}

static bool has_possible_solution(const search_context *by, const query *of, position at,
                                  tuple_set *room) {
    if (!list_candidates(&(solving){by, true, SIZE_MAX}, of, region_at(at), room))
        return true;
    for (size_t i = 0; i < tuple_count(room); i++) {
        bind_solution(by, room, i, of->variables);
        if (holds_at_point(by, of->body, POSSIBLY, at))
            return true;
    }
    return false;
}

bool supplied_holds(const search_context *by, const query *of, modality how, position at) {
    tuple_set *room = &workspace_borrow(by, of->variable_count)->solutions;
    bool holds = how == POSSIBLY && of->body
                     ? has_possible_solution(by, of, at, room)
                     : !solve(&(solving){by, how == POSSIBLY, SIZE_MAX}, of, region_at(at),
                              &(sink){.set = room, .variables = of->variables, .wants_one = true});
    workspace_return(by);
    return holds;
}

/* Returns whether it has found all, if it was to. */
static bool list_solutions(const search_context *by, const anchored_window *at, bool wants_all) {
    const query *of = at->window->goal->at_points->query;
    tuple_set_reset(searcher_heap(by), &by->searcher->listed, of->variable_count, by->known->seed);
    sink violations = {&by->searcher->listed, of->variables, .expects_few = is_on(REFUTING_FIRST)};
    return solve(&(solving){by, wants_all, SIZE_MAX}, of, region_at(at->anchor), &violations);
}

bool list_whole(const search_context *by, const anchored_window *at) {
    size_t mark = watches_mark(by->waker);
    assert(!by->wants_watches);
    bool is_whole = is_on(WHOLE_LISTINGS) && list_solutions(by, at, true) && uses(WHOLE_LISTINGS);
    watches_drop(by->waker, mark);
    return is_whole;
}

const tuple_set *search_rederivation(searcher *own, const rederivation *of, position at,
                                     scene *valuation) {
    search_context by = search_begin(own, valuation, false);
    size_t mark = watches_mark(by.waker);
    bool is_whole = list_solutions(&by, &(anchored_window){of->window, at, at, valuation}, true);
    watches_drop(by.waker, mark);
    return is_whole ? &own->listed : NULL;
}

/* In order, most can be listed whole at once, and then need no second look. */
const tuple_set *search_solutions(searcher *own, const anchored_window *at, bool *is_whole) {
    search_context by = search_begin(own, at->scene, false);
    *is_whole = list_whole(&by, at);
    if (!*is_whole) {
        by = search_begin(own, at->scene, true);
        list_solutions(&by, at, false);
    }
    return &own->listed;
}

bool instant_holds(const search_context *by, const anchored_window *at, modality how) {
    if (at->window->kind == WINDOW_LISTING)
        return how == POSSIBLY && !list_solutions(by, at, true);
    return holds_at_point(by, at->window->goal->at_points, how, at->anchor);
}
