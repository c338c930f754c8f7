#include "graph/sweep.h"

#include "graph/bundles.h"
#include "graph/lazy.h"
#include "graph/ledger.h"
#include "graph/node.h"
#include "graph/reach.h"
#include "graph/shelf.h"
#include "graph/stored.h"
#include "graph/track.h"
#include "graph/waits.h"
#include "graph/watchers.h"

#include <stdlib.h>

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

static bool has_watcher(const graph *graph, listing watchers, span starts) {
    size_t next = listed_from(graph, watchers, entry_of(TRACK_WATCHER, starts.from, 0, 0));
    entry watcher = next < watchers.end ? scratch_at(graph, next) : (entry){0};
    return next < watchers.end && entry_key(&watcher) <= starts.to;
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
    if (entry_group(&mark) != MARK_BUNDLE)
        return reach_holds(graph, of, at, hidden_before) || has_watcher(graph, watchers, starts);
    const bundle *marks = bundle_at(graph, entry_ref(&mark));
    return marks->count && (reach_holds_any(graph, of, marks->range, hidden_before) ||
                            has_watcher(graph, watchers, (span){starts.from, marks->range.to}));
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
               !reach_has_gap(graph, *(const span *)arena_at(&graph->arena, entry_ref(&held)));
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
        entry held = scratch_at(graph, i);
        if (is_obsolete(graph, of, all, watchers, i))
            track_erase(graph, of, ref, held);
        else
            left +=
                entry_group(&held) == MARK_BUNDLE ? bundle_at(graph, entry_ref(&held))->count : 1;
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
        if (reach_holds(graph, of, entry_key(&entries->root), 0))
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
        if (reach_holds(graph, of, entry_key(&point), hidden_before)) {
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
    watchers_sort(graph, of);
    size_t left = shelf_sweep(graph, &state->tracks, of, tidy_track);
    size_t rows = state->tracks.table.row_count;
    for (size_t p = 0; !of->eager && p < of->pattern_count; p++) {
        left += shelf_sweep(graph, &state->buckets[p], of, tidy_bucket);
        rows += state->buckets[p].table.row_count;
    }
    state->added = 0;
    state->sweep_at = FIRST_SWEEP + (left > rows ? left : rows);
}

void sweep_due(graph *graph) {
    while (graph->due.count) {
        const operand *of =
            plan_operand(graph->plan, ((uint32_t *)graph->due.items)[--graph->due.count]);
        operand_state *state = &graph->operands[of->id];
        if (state->added >= state->sweep_at)
            sweep_shelves(graph, of);
        if (state->has_ledger && state->ledger.count >= state->ledger.check_at)
            ledger_sweep(graph, of, &state->ledger);
    }
}
