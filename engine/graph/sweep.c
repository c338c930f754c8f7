#include "graph/sweep.h"

#include "graph/lazy.h"
#include "graph/ledger.h"
#include "graph/node.h"
#include "graph/shelf.h"
#include "graph/stored.h"
#include "graph/track.h"
#include "graph/waits.h"

#include <stdlib.h>

/* Where a gap would have to be for a mark to be asked for. Not mirrored. */
static inline span reach_of(const operand *of, position at, position hidden_before,
                            position breach) {
    const window *owner = of->window;
    floe_time low = of->distance.low;
    span anchors = {first_at(time_subtract(position_time(at), of->distance.high)),
                    low ? last_at(time_subtract(position_time(at), low)) : at};
    anchors.from =
        position_max(anchors.from, low ? first_at(time_subtract(position_time(hidden_before), low))
                                       : hidden_before);
    anchors.from = position_min(position_max(anchors.from, breach), anchors.to);
    span real = span_mirrored_if(owner->form.past, anchors);
    if (owner->after_gap)
        real.from = first_at(time_subtract(position_time(real.from), owner->after_gap));
    if (owner->before_gap)
        real.to = last_at(time_add(position_time(real.to), owner->before_gap));
    return real;
}

bool sweep_is_near_gap(const graph *graph, const operand *of, const arrival *arrived) {
    span reach = reach_of(of, arrived->at, 0, 0);
    position gap = 0;
    /* Keeping too much is safe, and in a short run the search would nearly always find a gap. */
    return arrived->run_class < span_class(reach) ||
           timeline_any_gap(&graph->timeline, reach, false, &gap);
}

static position first_gap_from(graph *graph, floe_time bucket, unsigned shift) {
    position from = first_at(bucket << shift);
    gap_memo *memo = &graph->memos[bucket % GAP_MEMO_SIZE];
    if (memo->at != graph->at || memo->from != from) {
        *memo = (gap_memo){graph->at, from, POSITION_MAX};
        timeline_first_gap(&graph->timeline, (span){from, POSITION_MAX}, &memo->gap);
    }
    return memo->gap;
}

/* A sweep asks in no order, so answers are remembered for a coarse grid of times. */
static bool has_gap(graph *graph, span range) {

    unsigned length_class = span_class(range);
    if (length_class > 2) {
        unsigned shift = length_class - 2;
        floe_time bucket = position_time(range.from) >> shift;
        position gap = first_gap_from(graph, bucket, shift);
        if (gap >= range.from)
            return gap <= range.to;
        if (first_gap_from(graph, bucket + 1, shift) <= range.to)
            return true;
    }
    position gap = 0;
    return timeline_any_gap(&graph->timeline, range, true, &gap);
}

/* A breach that all valuations share, such as NEXT's, hides the goals behind it from them all. */
static position last_shared_breach(const graph *graph, const operand *of, position at) {
    const operand *breach = of->window->breach;
    if (!breach || breach == of || breach->variable_count)
        return 0;
    arena_ref only = shelf_find(graph, &graph->operands[breach->id].tracks, graph->key,
                                key_hash(graph->key, 0, graph->seed));
    const entry *last =
        only ? ordered_last(&graph->arena, entries_at(graph, only), MARK_SURE, at - 1) : NULL;
    return last ? entry_key(last) : 0;
}

/* Among short runs most marks are needed, and finding the others would cost more than they do. */
static bool is_in_reach(graph *graph, const operand *of, position at, position hidden_before) {
    floe_time time = position_time(mirrored_if(of->window->form.past, at));
    span around = {first_at(time), first_at(time_add(time, (floe_time)1 << LONG_RUN_CLASS))};
    return timeline_is_ragged(&graph->timeline, graph->timeline.sources, around) ||
           has_gap(graph, reach_of(of, at, hidden_before, last_shared_breach(graph, of, at)));
}

/* A track's entries on the scratch stack, in order. */
typedef struct {
    size_t first, end;
} listing;

/* Where in a listing the entries from the probe on start. */
static size_t listed_from(const graph *graph, listing in, entry probe) {
    while (in.first < in.end) {
        size_t middle = in.first + (in.end - in.first) / 2;
        entry candidate = scratch_at(graph, middle);
        if (entry_less(&candidate, &probe))
            in.first = middle + 1;
        else
            in.end = middle;
    }
    return in.first;
}

/* The group's last key before `at`, or 0. */
static position key_before(const graph *graph, listing in, unsigned group, position at) {
    size_t next = listed_from(graph, in, entry_of(group, at, 0, 0));
    entry previous = next > in.first ? scratch_at(graph, next - 1) : (entry){0};
    return entry_group(&previous) == group ? entry_key(&previous) : 0;
}

static bool is_needed(graph *graph, const operand *of, listing all, listing watchers,
                      size_t index) {
    entry mark = scratch_at(graph, index);
    position at = entry_key(&mark);
    listing nearer = {entry_group(&mark) == MARK_SURE && index > all.first ? index - 1 : all.first,
                      index};
    position hidden_before = key_before(graph, nearer, MARK_SURE, at);
    if (entry_group(&mark) == MARK_LOST)
        hidden_before = position_max(hidden_before, key_before(graph, nearer, MARK_LOST, at));
    span starts = watchers_of(of, at, hidden_before);
    if (is_in_reach(graph, of, at, hidden_before))
        return true;
    size_t next = listed_from(graph, watchers, entry_of(TRACK_WATCHER, starts.from, 0, 0));
    entry watcher = next < watchers.end ? scratch_at(graph, next) : (entry){0};
    return next < watchers.end && entry_key(&watcher) <= starts.to;
}

static bool is_obsolete(graph *graph, const operand *of, listing all, listing watchers,
                        size_t index) {
    entry held = scratch_at(graph, index);
    switch (entry_group(&held)) {
    case TRACK_WATCHER:
    case TRACK_COVER:
        return false;
    case TRACK_BLOCKED:
        return wait_is_stale(graph, &held);
    case TRACK_SETTLED:
        return watchers.first == watchers.end ||
               !has_gap(graph, *(const span *)arena_at(&graph->arena, entry_ref(&held)));
    default:
        return of->eager && !is_needed(graph, of, all, watchers, index);
    }
}

static size_t tidy_entries(graph *graph, const operand *of, arena_ref ref) {
    listing all = {graph->scratch.count, 0};
    ordered_collect_all(&graph->arena, entries_at(graph, ref), &graph->scratch);
    all.end = graph->scratch.count;
    listing watchers = {listed_from(graph, all, entry_of(TRACK_WATCHER, 0, 0, 0)),
                        listed_from(graph, all, entry_of(TRACK_WATCHER + 1, 0, 0, 0))};
    size_t left = 0;
    for (size_t i = all.end; i-- > all.first;) {
        if (is_obsolete(graph, of, all, watchers, i))
            track_erase(graph, of, ref, scratch_at(graph, i));
        else
            left++;
    }
    graph->scratch.count = all.first;
    return left;
}

static int compare_entries(const void *a, const void *b) {
    return entry_less(b, a) - entry_less(a, b);
}

/* A lazy track is a cache: it keeps what its watchers' ranges hold, and nothing else. */
static void uncover_unwatched(graph *graph, const operand *of, arena_ref ref) {
    size_t first = scratch_collect(graph, entries_at(graph, ref), TRACK_WATCHER, EVERYWHERE);
    entry *watchers = (entry *)graph->scratch.items + first;
    size_t count = graph->scratch.count - first;
    for (size_t i = 0; i < count; i++) {
        const node *watcher = node_at(graph, entry_ref(&watchers[i]));
        node_bounds bounds = node_bounds_of(graph, watcher);
        span range = node_range(watcher, &bounds, operand_side(of));
        watchers[i] = entry_of(TRACK_WATCHER, range.from, entry_ref(&watchers[i]), 0);
    }
    if (of->window->in_gaps)
        qsort(watchers, count, sizeof *watchers, compare_entries);
    span rest = EVERYWHERE;
    for (size_t i = first; i < first + count && !span_is_empty(rest); i++) {
        entry watcher = scratch_at(graph, i);
        position limit = node_at(graph, entry_ref(&watcher))->limit;
        if (entry_key(&watcher) > rest.from)
            lazy_uncover(graph, of, ref, (span){rest.from, entry_key(&watcher) - 1});
        rest.from = position_max(rest.from, entry_key(&watcher));
        rest = limit == POSITION_MAX ? span_empty()
                                     : (span){position_max(rest.from, limit + 1), rest.to};
    }
    if (!span_is_empty(rest))
        lazy_uncover(graph, of, ref, rest);
    graph->scratch.count = first;
}

static size_t tidy_track(graph *graph, const operand *of, arena_ref ref) {
    ordered *entries = entries_at(graph, ref);
    if (entry_group(&entries->root) == MARK_SURE && of->eager) { /* the usual case, made short */
        if (is_in_reach(graph, of, entry_key(&entries->root), 0))
            return 1;
        *entries = (ordered){0};
        return 0;
    }
    if (!of->eager && !first_in(graph, entries, TRACK_WATCHER, EVERYWHERE))
        track_empty(graph, of, ref);
    else if (!of->eager)
        uncover_unwatched(graph, of, ref);
    return tidy_entries(graph, of, ref);
}

static size_t tidy_bucket(graph *graph, const operand *of, arena_ref ref) {
    ordered *entries = entries_at(graph, ref);
    size_t first = scratch_collect(graph, entries, BUCKET_POINT, EVERYWHERE);
    size_t left = 0;
    position hidden_before = 0;
    for (size_t i = first; i < graph->scratch.count; i++) {
        entry point = scratch_at(graph, i);
        if (is_in_reach(graph, of, entry_key(&point), hidden_before)) {
            left++;
        } else {
            ordered_remove(&graph->arena, entries, point);
            stored_release(graph, &point);
        }
        if (entry_stamp(&point) == STORED_USUAL)
            hidden_before = entry_key(&point);
    }
    graph->scratch.count = first;
    return left;
}

static void sweep_shelves(graph *graph, const operand *of) {
    operand_state *state = &graph->operands[of->id];
    size_t left = shelf_sweep(graph, &state->tracks, of, tidy_track);
    size_t rows = state->tracks.table.row_count;
    for (size_t p = 0; !of->eager && p < of->pattern_count; p++) {
        left += shelf_sweep(graph, &state->buckets[p], of, tidy_bucket);
        rows += state->buckets[p].table.row_count;
    }
    state->added = 0;
    state->sweep_at = FIRST_SWEEP + (left > rows ? left : rows);
}

static bool is_record_needed(graph *graph, const operand *of, position at) {
    return is_in_reach(graph, of, at, 0);
}

void sweep_due(graph *graph) {
    while (graph->due.count) {
        const operand *of =
            plan_operand(graph->plan, ((uint32_t *)graph->due.items)[--graph->due.count]);
        const operand_state *state = &graph->operands[of->id];
        if (state->added >= state->sweep_at)
            sweep_shelves(graph, of);
        if (state->ledger.count >= state->ledger.check_at)
            ledger_sweep(graph, of, is_record_needed);
    }
}
