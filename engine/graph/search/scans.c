/* The steps of a scan: evaluate the operand at the next place, and jump to the end of the stretch.
 *
 * What the next place is depends on the operand. One that needs a row can hold only at a row, so
 * the store names the place. Any other may hold at any time point. Asking the store of all time
 * points costs a lookup, and tells nothing of those yet to come; so the first steps evaluate at a
 * bare position, as if a time point lay there. If the operand fails there, it fails throughout the
 * stretch, whatever time points that has. Only where it holds, or where stretches stay short, does
 * the scan go to a real time point. In gaps, each step takes the nearest gap as a whole. */
#include "graph/search/shared.h"

/* Steps from bare positions need no index of time points and can look beyond the latest, but
 * nothing keeps their stretches from being tiny. So there are only a few that cover less than a
 * share of the rest. */
enum { BARE_STEPS = 4, LONG_STEP_SHARE = 64, STEPS_AHEAD = 3, MOST_OPEN = 2 };

static stretch stretch_onward(const scan *in, span anchor, bool answer) {
    span onward =
        span_hull(anchor, span_onward(in->rest, in->backward, span_end(anchor, in->backward)));
    return (stretch){is_on(STRETCHES) ? onward : anchor, answer};
}

/* Returns whether the operand holds; if not, the scan passes the stretch. */
static bool try_place(const search_context *by, scan *in, const condition *tried, modality how,
                      const place *at) {
    stretch wanted = stretch_onward(in, at->anchor, false);
    by->searcher->steps++;
    in->has_started = true;
    if (condition_holds(by, tried, how, at, &wanted))
        return true;
    assert(span_covers(wanted.range, at->anchor));
    if (tried->is_temporal && !span_covers(at->anchor, wanted.range))
        note_use(STRETCHES);
    in->short_steps += span_duration(wanted.range) <= span_duration(in->rest) / LONG_STEP_SHARE;
    in->rest = span_after(in->rest, in->backward, span_end(wanted.range, in->backward));
    return false;
}

/* A condition that needs a row is false up to the next one, however its windows stretch. */
static bool try_row_place(const search_context *by, scan *in, modality how) {
    const condition *tried = in->operand->at_points;
    place at = {span_at(span_start(in->rest, in->backward)), AT_POSITION};
    stretch wanted = {in->rest, false};
    by->searcher->steps++;
    if (condition_holds(by, tried, how, &at, &wanted))
        return scan_finds(in, at.anchor.from, at.anchor);
    in->rest = span_after(in->rest, in->backward, span_end(wanted.range, in->backward));
    return false;
}

/* Where only the nearest rows of a window without an end are kept, their time points are not. */
static bool find_point(const search_context *by, const operand *of, span range, bool backward,
                       position *found) {
    const leaf *leaves = of->leaves.items;
    size_t mark = watches_mark(by->waker);
    range = seen_by(by->known, of->window->rule, range);
    bool has_found = !span_is_empty(range) && store_find(by->known->points, range, backward, found);
    for (size_t i = 0; window_looks_back_endlessly(of->window) && i < of->leaves.count; i++) {
        if (leaves[i].keeping != KEEP_NEAREST || leaves[i].condition->is_negated)
            continue;
        scan rows = scan_of(of, has_found ? span_before(range, backward, *found) : range, backward);
        while (!span_is_empty(rows.rest)) {
            if (match_step(by, &leaves[i].condition->match, POSSIBLY, false, &rows)) {
                has_found = true;
                *found = rows.nearest;
                break;
            }
        }
    }
    watches_drop(by->waker, mark);
    return has_found;
}

static bool is_in_the_future(const search_context *by, position at) {
    return position_time(at) > time_add(by->known->timeline->latest, 1);
}

/* With no time point left, a watch for any would fire at each message of a stream in order. */
static bool may_look_ahead(const search_context *by, scan *in) {
    return !in->needs_point && !in->backward && !is_in_the_future(by, in->rest.from) &&
           in->steps_ahead++ < STEPS_AHEAD && timeline_has_gap(by->known->timeline, in->rest);
}

static bool try_position(const search_context *by, scan *in) {
    place at = {span_at(span_start(in->rest, in->backward)), AT_POSITION};
    position point = 0;
    if (!try_place(by, in, in->operand->at_points, SURELY, &at))
        return false;
    in->needs_point = true;
    return find_point(by, in->operand, at.anchor, false, &point) &&
           scan_finds(in, point, at.anchor);
}

/* Amid disorder, gaps leave a short inner window open at one time point after another. If rows can
 * only hurt the operand, it is sure only where it would be without any. That is the same for all
 * valuations, so one shared search finds it, and the scan passes what lies before. */
static void pass_open_points(const search_context *by, scan *in) {
    span known = span_through(in->rest, false, last_at(by->known->timeline->latest));
    if (in->open_points < MOST_OPEN || by->hides_rows || !in->operand->valued_count ||
        in->operand->depends.rows != ROWS_HURT || span_is_empty(known) ||
        span_start(known, in->backward) != span_start(in->rest, in->backward) ||
        !uses(ROWLESS_SEARCHES))
        return;
    scan rowless = scan_of(in->operand, known, in->backward);
    search_context hiding = *by;
    hiding.hides_rows = true;
    bool has_found = shared_find(&hiding, &rowless, SCAN_SURE_POINTS);
    in->rest = has_found ? span_onward(in->rest, in->backward, rowless.nearest)
                         : span_after(in->rest, in->backward, span_end(known, in->backward));
}

static bool try_point(const search_context *by, scan *in, position point) {
    size_t mark = watches_mark(by->waker);
    if (try_place(by, in, in->operand->at_points, SURELY, &(place){span_at(point), AT_POINT}))
        return scan_finds(in, point, span_at(point));
    in->open_points += watches_mark(by->waker) > mark || !by->wants_watches;
    return false;
}

bool step_to_sure_point(const search_context *by, scan *in) {
    const operand *of = in->operand;
    if (of->only_match)
        return match_step(by, of->only_match, SURELY, false, in);
    if (of->at_points->needs_row)
        return try_row_place(by, in, SURELY);
    bool is_early = !in->has_started || (in->short_steps < BARE_STEPS &&
                                         !is_in_the_future(by, span_start(in->rest, in->backward)));
    if (is_early && !in->needs_point)
        return try_position(by, in);
    pass_open_points(by, in);
    if (span_is_empty(in->rest))
        return false;
    position point = 0;
    bool has_point = find_point(by, of, in->rest, in->backward, &point);
    if (!has_point && may_look_ahead(by, in))
        return try_position(by, in);
    if (by->wants_watches)
        watch_points(by->waker, has_point ? span_before(in->rest, in->backward, point) : in->rest);
    in->rest = has_point ? span_onward(in->rest, in->backward, point) : span_empty();
    in->needs_point = false;
    return has_point && try_point(by, in, point);
}

bool step_to_possible_point(const search_context *by, scan *in) {
    const operand *of = in->operand;
    if (of->only_match)
        return match_step(by, of->only_match, POSSIBLY, false, in);
    if (of->at_points->needs_row)
        return try_row_place(by, in, POSSIBLY);
    position point = 0;
    if (!find_point(by, of, in->rest, in->backward, &point)) {
        in->rest = span_empty();
        return false;
    }
    return try_place(by, in, of->at_points, POSSIBLY, &(place){span_at(point), AT_POINT}) &&
           scan_finds(in, point, span_at(point));
}

/* If the operand is possible at one position of a gap, so it is in all gaps that have a position in
 * its stretch. Then nothing short of that stretch's completion need wake the waiter. */
static bool holds_around(const search_context *by, scan *in, position gap) {
    place at = {span_at(gap), IN_GAP};
    stretch wanted = stretch_onward(in, at.anchor, true);
    /* Beyond the frontier the latest position lasts longest, and a stretch would only add watches.
     */
    if (in->backward && position_time(gap) >= timeline_frontier(by->known->timeline))
        wanted.range = at.anchor;
    if (!condition_holds(by, in->operand->at_gaps, POSSIBLY, &at, &wanted))
        return false;
    watch_gaps(by->waker, wanted.range);
    return scan_finds(in, gap, wanted.range);
}

/* The operand is possible in the gap only because that is so wide. Messages in order cut its start
 * all the time, so this looks for a later part that is wide enough, and watches that. Returns false
 * if, on this second look, not even the whole gap is. */
static bool watch_wide_gap(const search_context *by, scan *in, span gap, position nearest) {
    enum { ATTEMPTS = 8 };
    timeline *timeline = by->known->timeline;
    const condition *tried = in->operand->at_gaps;
    position last = nearest;
    timeline_find_gap(timeline, span_common(gap, in->rest), true, GAP_NEAREST, &last);
    place part = {{last, gap.to}, IN_GAP};
    for (unsigned attempt = 1;; attempt++) {
        stretch none = no_stretch(&part);
        if (condition_holds(by, tried, POSSIBLY, &part, &none))
            break;
        if (part.anchor.from == gap.from)
            return false;
        floe_time cut = span_duration((span){gap.from, part.anchor.from}) / 4;
        if (attempt == ATTEMPTS || !cut ||
            !timeline_find_gap(timeline, (span){first_at(position_time(gap.from) + cut), gap.to},
                               false, GAP_NEAREST, &part.anchor.from))
            part.anchor.from = gap.from;
    }
    watch_points(by->waker, span_of_times(span_times(part.anchor)));
    watch_gaps(by->waker, span_at(part.anchor.from));
    watch_gaps(by->waker, span_at(part.anchor.to));
    return scan_finds(in, nearest, span_at(last));
}

/* A stretch serves only the gaps that are wholly inside it, so the scan goes back for one that
 * reaches beyond its end. */
static void retreat_to_cut_gap(timeline *timeline, scan *in, span before_step, span evaluated) {
    span passed = span_after(before_step, in->backward, span_end(evaluated, in->backward));
    position last = 0;
    if (!span_is_empty(in->rest))
        passed = span_before(passed, in->backward, span_start(in->rest, in->backward));
    if (!timeline_find_gap(timeline, passed, !in->backward, GAP_NEAREST, &last))
        return;
    span gap = timeline_gap_around(timeline, last);
    if (!span_covers(passed, gap))
        in->rest = span_onward(before_step, in->backward, span_start(gap, in->backward));
}

bool step_to_possible_gap(const search_context *by, scan *in) {
    timeline *timeline = by->known->timeline;
    position nearest = 0;
    if (!timeline_find_gap(timeline, in->rest, in->backward, GAP_NEAREST, &nearest)) {
        in->rest = span_empty();
        return false;
    }
    place whole = {timeline_gap_around(timeline, nearest), IN_GAP};
    span rest = in->rest;
    size_t mark = watches_mark(by->waker);
    search_context quiet = with_watches_if(by, false);
    bool holds = try_place(&quiet, in, in->operand->at_gaps, POSSIBLY, &whole);
    watches_drop(by->waker, mark);
    if (!holds) {
        retreat_to_cut_gap(timeline, in, rest, whole.anchor);
        return false;
    }
    if (!by->wants_watches)
        return scan_finds(in, nearest, span_at(nearest));
    if (holds_around(by, in, nearest) || watch_wide_gap(by, in, whole.anchor, nearest))
        return true;
    in->rest = span_after(rest, in->backward, span_end(whole.anchor, in->backward));
    return false;
}
