/* Finding where an operand holds: which scans that takes, and whether they are shared.
 *
 * An operand holds surely only at a time point, so that is one scan. It holds possibly at a time
 * point or in a gap, and those are two scans, of which the nearer find counts. Gaps usually go
 * first: one lookup in the timeline finds a gap, and then the time points beyond it need no look.
 * Only the watches of the find that counts are kept, since the answer stands while that does.
 *
 * A scan starts as its asker's own. Once it has taken more than a few steps, it is begun again as a
 * shared one, whose results other anchors can use; see shared.h. */
#include "graph/search/shared.h"

searcher *searcher_new(const knowledge *known, waker *waker) {
    heap *heap = waker->ready.arena->heap;
    searcher *made = heap_alloc(heap, sizeof *made);
    *made = (searcher){.known = *known, .waker = waker, .scene = known->scene};
    made->scene.valuation = heap_alloc(heap, MAX_VARIABLES * sizeof(value));
    made->key = heap_alloc(heap, SELECTION_VARIABLES * sizeof(value));
    made->shared = shared_searches_new(heap, known->plan);
    made->views = views_new(heap);
    made->member_views = member_views_new(heap);
    made->proofs = heap_alloc(heap, known->plan->windows.count * sizeof *made->proofs);
    for (size_t id = 0; id < known->plan->windows.count; id++)
        made->proofs[id][false] = made->proofs[id][true] = span_set_empty();
    return made;
}

uint64_t searcher_steps(const searcher *own) {
    return own->steps;
}

void search_note_row(searcher *own, const relation *of, uint32_t hash, position at) {
    search_context by = context_of(own, &own->scene, false);
    if (of->drives_views)
        views_note_row(&by, of->id, hash, at);
    if (of->ends_members)
        member_views_note_row(own->member_views, of->id, hash, at);
}

void pack_variables(const search_context *by, vector *out, const variable *variables,
                    size_t count) {
    for (size_t i = 0; i < count; i++) {
        const value *packed = &by->scene->valuation[variables[i]];
        values_pack(vector_extend(searcher_heap(by), out, 1, values_packed_size(packed, 1)), packed,
                    1);
    }
}

/* Whether a scan of it takes so few steps that sharing cannot pay. */
static bool is_simple(const operand *of, scan_kind kind) {
    return kind != SCAN_POSSIBLE_GAPS &&
           (of->only_match ? !of->only_match->rest : of->at_points->kind == CONDITION_TEST);
}

/* A scan runs by itself until it has taken long. */
static bool run(const search_context *by, scan *in, scan_kind kind) {
    bool may_share = !is_simple(in->operand, kind) && is_on(SHARED_SEARCHES);
    if (may_share && is_shared(by, in->operand))
        return shared_find(by, in, kind);
    span range = in->rest;
    size_t mark = watches_mark(by->waker);
    uint64_t limit = by->searcher->steps + threshold_of(PRIVATE_STEPS);
    while (!span_is_empty(in->rest)) {
        if (may_share && by->searcher->steps > limit) {
            watches_drop(by->waker, mark);
            *in = scan_of(in->operand, range, in->backward);
            return shared_find(by, in, kind);
        }
        if (take_step(by, in, kind))
            return true;
    }
    return false;
}

bool find_sure(const search_context *by, scan *in) {
    position present = last_at(by->known->timeline->latest);
    /* What lies beyond the latest time point needs only watches, and forward steps give better. */
    if (in->backward && in->rest.to > present && !in->operand->at_points->needs_row) {
        scan ahead = scan_of(in->operand, span_after(in->rest, false, present), false);
        if (by->wants_watches)
            run(by, &ahead, SCAN_SURE_POINTS);
        in->rest.to = present;
    }
    return !span_is_empty(in->rest) && run(by, in, SCAN_SURE_POINTS);
}

/* The half of the range that the scan starts with, and at least up to the gap. It takes far longer
 * to fill than the gap alone, and still leaves a long stretch. Messages in order fill a range
 * forward, so in that direction the half is of what lies beyond the gap. */
static span half_with(const scan *in, position gap) {
    floe_time half = span_duration(in->backward ? in->rest : span_onward(in->rest, false, gap)) / 2;
    floe_time time = position_time(gap);
    position end =
        in->backward ? first_at(time_min(position_time(in->rest.to) - half, time_subtract(time, 1)))
                     : last_at(time_add(time, time_max(half, 1)));
    return span_through(in->rest, in->backward, end);
}

/* For an operand that is possible in every gap. */
static bool find_gap(const search_context *by, scan *in, bool is_nearest) {
    timeline *timeline = by->known->timeline;
    position gap = 0;
    if (!(is_nearest ? timeline_find_gap(timeline, in->rest, in->backward, GAP_BOUND, &gap)
                     : timeline_has_gap(timeline, in->rest)))
        return false;
    scan_finds(in, gap, is_nearest ? half_with(in, gap) : in->rest);
    if (by->wants_watches)
        watch_gaps(by->waker, in->within);
    return true;
}

static bool is_possible_in_gaps(const search_context *by, const operand *of) {
    place anywhere = {span_at(0), IN_GAP};
    stretch none = no_stretch(&anywhere);
    return !of->at_gaps || of->at_gaps->is_temporal ||
           condition_holds(by, of->at_gaps, POSSIBLY, &anywhere, &none);
}

/* A dropped message lay in a gap, and what was proved of that gap must hold for it too; or else an
 * answer would depend on when it was sought. */
static bool find_possible_loss(const search_context *by, const scan *in, position *lost) {
    const timeline *timeline = by->known->timeline;
    const condition *tried = in->operand->at_gaps;
    uint32_t rule = in->operand->window->rule;
    for (span rest = in->rest;
         !span_is_empty(rest) && find_lost(by->known, rule, rest, in->backward, lost);
         rest = span_after(rest, in->backward, *lost)) {
        place at = {span_at(*lost), IN_GAP};
        stretch none = no_stretch(&at);
        if (*lost < timeline->floor || span_is_empty(seen_by(by->known, rule, at.anchor)) ||
            !tried || condition_holds(by, tried, POSSIBLY, &at, &none))
            return true;
    }
    return false;
}

static bool find_possible_gap(const search_context *by, scan *in, bool is_nearest) {
    const operand *of = in->operand;
    position lost = 0;
    if (!is_possible_in_gaps(by, of))
        return false;
    bool has_lost = find_possible_loss(by, in, &lost);
    if (has_lost)
        in->rest = is_nearest ? span_before(in->rest, in->backward, lost) : span_empty();
    bool is_temporal = of->at_gaps && of->at_gaps->is_temporal;
    return (!span_is_empty(in->rest) &&
            (is_temporal ? run(by, in, SCAN_POSSIBLE_GAPS) : find_gap(by, in, is_nearest))) ||
           (has_lost && scan_finds(in, lost, span_at(lost)));
}

/* A row is there for good, and so is a better find than a gap; but while a range is far from
 * complete, it is cheaper to wait for that than to look. */
static bool should_try_rows_first(const search_context *by, const scan *in) {
    return in->operand->only_match && !in->operand->only_match->rest &&
           !wait_groups_would_take(&by->waker->groups, in->rest);
}

bool find_possible(const search_context *by, scan *in, bool is_nearest) {
    scan points = *in;
    if (!is_nearest && should_try_rows_first(by, in))
        return run(by, &points, SCAN_POSSIBLE_POINTS)
                   ? scan_finds(in, points.nearest, points.within)
                   : find_possible_gap(by, in, false);
    size_t gap_mark = watches_mark(by->waker);
    bool has_gap = find_possible_gap(by, in, is_nearest);
    if (has_gap && !is_nearest)
        return true;
    if (has_gap)
        points.rest = span_before(points.rest, points.backward, in->nearest);
    size_t point_mark = watches_mark(by->waker);
    if (span_is_empty(points.rest) || !run(by, &points, SCAN_POSSIBLE_POINTS))
        return has_gap;
    watches_cut(by->waker, gap_mark, point_mark);
    return scan_finds(in, points.nearest, points.within);
}

bool search_possible_point(searcher *own, const anchored_window *at, const operand *of,
                           span range) {
    search_context begun = context_of(own, at->scene, false);
    const search_context *by = &begun;
    size_t mark = watches_mark(by->waker);
    scan in = scan_of(of, range, true);
    bool has_found = false;

    while (!has_found && !span_is_empty(in.rest))
        has_found = step_to_possible_point(by, &in);
    watches_drop(by->waker, mark);
    return has_found;
}
