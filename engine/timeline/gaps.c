#include "timeline/gaps.h"

#include "tuning/tuning.h"

static bool newcomers_position(const timeline *timeline, span range, bool backward,
                               position *found) {
    range = span_onward(range, false, first_at(timeline_admission(timeline)));
    *found = span_start(range, backward);
    if (!timeline_is_newcomers_place(timeline, *found)) {
        const source_log *log = &timeline->sources[timeline_source(timeline, *found)];
        uint64_t last = source_log_is_closed(log) ? log->highest : log->last_tie;
        *found = position_at(position_time(*found), backward ? log->pages.zero_tie : last + 1);
    }
    if (!(uint64_t)*found) /* backward, from the first source */
        return *found && span_holds(range, --*found);
    return span_holds(range, *found);
}

/* The source after the last stands for all newcomers. */
static bool hole_position(const timeline *timeline, size_t source, span range, bool backward,
                          position *found) {
    const source_log *log = &timeline->sources[source];
    if (source == timeline->settings.source_count)
        return newcomers_position(timeline, range, backward, found);
    if (backward)
        return hole_last_up_to(source_log_last_hole(&timeline->store, log, range), range.to, found);
    return hole_first_from(source_log_first_hole(&timeline->store, log, range), range.from, found);
}

/* Under strict time a hole lacks the timestamps of all time points. */
bool timeline_source_gap(const timeline *timeline, size_t source, span range, bool backward,
                         position *found) {
    if (source < timeline->settings.source_count)
        range = timeline_unforgotten(timeline, source, range);
    while (!span_is_empty(range) && hole_position(timeline, source, range, backward, found)) {
        floe_time time = position_time(*found);
        if (!timeline->settings.strict_time || !timeline_has_point_at(timeline, time))
            return true;
        range = span_after(range, backward, backward ? first_at(time) : last_at(time));
    }
    return false;
}

typedef struct {
    const timeline *timeline;
    span rest; /* where a nearer gap could lie */
    bool backward;
    gap_precision precision;
    bool has_found;
    position found;
} gap_search;

/* Returns whether the search is over. */
static bool ask_source(void *context, size_t source) {
    gap_search *search = context;
    position gap = 0;
    if (!timeline_source_gap(search->timeline, source, search->rest, search->backward, &gap))
        return false;
    search->has_found = true;
    search->found = gap;
    search->rest = span_before(search->rest, search->backward, gap);
    if (search->precision == GAP_ANY || span_is_empty(search->rest))
        return true;
    if (search->precision == GAP_NEAREST ||
        span_duration(span_hull(search->rest, span_at(gap))) > 1 ||
        !hole_index_is_used(&search->timeline->holes))
        return false;
    search->found = span_start(search->rest, search->backward);
    return true;
}

bool timeline_find_gap(timeline *timeline, span range, bool backward, gap_precision precision,
                       position *found) {
    range.from = position_max(range.from, timeline_gap_floor(timeline));
    if (span_is_empty(range) || timeline_is_plainly_complete(timeline, range))
        return false;
    gap_search search = {timeline, range, backward, precision, false, 0};
    /* Within one timestamp, a range has positions only of the sources between its ends. */
    size_t first = span_duration(range) ? 0 : timeline_source(timeline, range.from);
    size_t end = span_duration(range) ? SIZE_MAX : timeline_source(timeline, range.to) + 1;
    end = end < timeline->settings.source_count ? end : timeline->settings.source_count;
    if (timeline->settings.admits && ask_source(&search, timeline->settings.source_count)) {
        *found = search.found;
        return true;
    }
    if (!hole_index_is_used(&timeline->holes) || end <= first + threshold_of(FEW_SOURCES)) {
        while (first < end && !ask_source(&search, first))
            first++;
    } else if (!ask_source(&search, timeline_slowest(timeline))) {
        hole_index_each(&timeline->holes, &search.rest, backward, ask_source, &search);
    }
    *found = search.found;
    return search.has_found;
}

/* A long range beyond all long runs of a source must hold one of its holes. */
static bool is_beyond_long_runs(const source_log *log, span range) {
    range.from = position_max(range.from, last_at(log->long_until) + 1);
    range.to = position_min(range.to, log->tail_from);
    return range.from < range.to && span_class(range) >= LONG_RUN_CLASS;
}

bool timeline_plainly_has_gap(timeline *timeline, span range) {
    if (timeline->settings.strict_time ||
        range.from < position_max(timeline->floor, timeline_gap_floor(timeline)) ||
        span_duration(range) < 2)
        return false;
    return position_time(range.to) > timeline_frontier(timeline) ||
           is_beyond_long_runs(timeline->sources, range);
}

span timeline_gap_around(timeline *timeline, position inside) {
    if (!timeline->point_limit) {
        hole around = source_log_hole(&timeline->store, timeline->sources, (uint64_t)inside);
        if (timeline->settings.presumes_empty)
            hole_first_from(around, timeline_gap_floor(timeline), &around.from);
        return around;
    }
    span between = {0, POSITION_MAX};
    entry point;
    if (ordered_last(timeline->store.arena, &timeline->points, inside, &point))
        between.from = point.key;
    if (ordered_first(timeline->store.arena, &timeline->points, inside, &point))
        between.to = point.key;
    span gap = span_at(inside);
    position end = 0;
    if (timeline_find_gap(timeline, (span){between.from, inside}, false, GAP_NEAREST, &end))
        gap.from = end;
    if (timeline_find_gap(timeline, (span){inside, between.to}, true, GAP_NEAREST, &end))
        gap.to = end;
    return gap;
}

size_t timeline_holes(const timeline *timeline, span range, hole *holes, size_t limit) {
    size_t count = 0;
    for (size_t i = 0; i < timeline->settings.source_count && count < limit; i++) {
        const source_log *log = &timeline->sources[i];
        for (span rest = timeline_unforgotten(timeline, i, range);
             count < limit && !span_is_empty(rest);) {
            hole found = source_log_first_hole(&timeline->store, log, rest);
            if (span_is_empty(found))
                break;
            rest = span_after(rest, false, found.to);
            if (log->numbering == NUMBERING_NONE) /* by the number that comes next */
                found.from = position_at(position_time(found.from), log->highest + 1);
            holes[count++] = found;
        }
    }
    for (size_t end = 2; !count && end--;)
        if (spans_meet(timeline->forgotten_ends[end], range))
            holes[count++] = timeline->forgotten_ends[end];
    return count;
}
