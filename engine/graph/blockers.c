#include "graph/blockers.h"

#include "graph/bundles.h"
#include "graph/foresight.h"
#include "graph/naps.h"
#include "graph/neighbours.h"
#include "graph/node.h"
#include "graph/probes.h"

static bool prefers_latest(const node *waiting, span real) {
    return !(waiting->item.flags & NODE_PREFERS_EARLY) || real.to == POSITION_MAX;
}

/* Whether a node is given up must not depend on which end's turn it is. */
static bool has_only_abandoned_gaps(const graph *graph, span real) {
    position gap = 0;
    real.from = position_max(real.from, graph->timeline.horizon);
    return timeline_gives_up(&graph->timeline) &&
           !timeline_any_gap(&graph->timeline, real, true, &gap);
}

/* Without an interval, only the gap next to its anchor is in such a node's range. It needs no wait,
 * because it is told of each new neighbour. */
static bool is_told_of_gap(const graph *graph, const window *of) {
    return neighbours_serve(graph, of) && !of->form.interval.low &&
           of->form.interval.high == TIME_INFINITE;
}

static bool watch_gap(graph *graph, arena_ref ref, side which, span real) {
    node *waiting = node_at(graph, ref);
    const operand *of = window_operand(node_window(graph, waiting), which);
    bool latest = prefers_latest(waiting, real);
    if (of->gap_mark && of->gap_mark->temporal)
        return nap_take(graph, of, ref, (wait_reason)which, real) ||
               (of->is_open_at_end && wait_for_latest(graph, ref, (wait_reason)which, real)) ||
               probes_watch(graph, ref, which, real,
                            latest || has_only_abandoned_gaps(graph, real));
    if (of->gap_mark &&
        scene_evaluate(&(scene){.valuation = graph->valuation}, of->gap_mark) == TRUTH_FALSE)
        return false;
    if (is_told_of_gap(graph, of->window))
        return neighbours_may_answer(graph, waiting);
    if (wait_for_slowest(graph, ref, (wait_reason)which, real) ||
        nap_take(graph, of, ref, (wait_reason)which, real))
        return true;
    position gap = 0;
    bool is_first = !(waiting->item.flags & NODE_JUDGED_BEFORE);
    if (!(is_first ? timeline_near_gap(&graph->timeline, real, &gap)
                   : timeline_any_gap(&graph->timeline, real, latest, &gap)))
        return false;
    wait_for_range(graph, ref, (wait_reason)which, gap, real);
    return true;
}

static arena_ref find_open_mark(graph *graph, arena_ref track_ref, span range, bool farthest) {
    arena_ref bundled = bundles_find(graph, track_ref, range, farthest);
    const entry *open = bundled ? NULL
                                : (farthest ? last_in : first_in)(
                                      graph, entries_at(graph, track_ref), MARK_OPEN, range);
    return open ? entry_ref(open) : bundled;
}

static bool watch_open_mark(graph *graph, arena_ref ref, side which, span range,
                            wait_reason reason) {
    const node *waiting = node_at(graph, ref);
    const operand *of = window_operand(node_window(graph, waiting), which);
    bool farthest = of->window->form.past == !!(waiting->item.flags & NODE_PREFERS_EARLY);
    arena_ref found =
        waiting->tracks[which] ? find_open_mark(graph, waiting->tracks[which], range, farthest) : 0;
    if (!found)
        return false;
    cell *open = cell_at(graph, found);
    open->item.flags |= CELL_AWAITED;
    ordered_insert(&graph->arena, entries_at(graph, waiting->tracks[which]),
                   wait_entry(graph, TRACK_BLOCKED, open->at, ref, reason));
    note_addition(graph, of);
    return true;
}

static bool has_lost_mark(const graph *graph, const node *of, side which, span range) {
    return of->tracks[which] &&
           first_in(graph, entries_at(graph, of->tracks[which]), MARK_LOST, range);
}

/* Gaps come first: while one is open, new open marks can keep turning up in it. */
bool blocker_watch(graph *graph, arena_ref ref, side which, span range) {
    if (span_is_empty(range))
        return false;
    const node *waiting = node_at(graph, ref);
    const window *owner = node_window(graph, waiting);
    span real = span_mirrored_if(owner->form.past, range);
    if ((timeline_gives_up(&graph->timeline) && timeline_is_fogged(&graph->timeline, real)) ||
        (!timeline_is_in_order(&graph->timeline, real) && watch_gap(graph, ref, which, real)))
        return true;
    const operand *of = window_operand(owner, which);
    if (of->is_plain)
        return false;
    return foresight_watch(graph, of, ref, (wait_reason)which, range) ||
           has_lost_mark(graph, waiting, which, range) ||
           watch_open_mark(graph, ref, which, range, (wait_reason)which);
}

/* A window without an end is never past waiting, so it is given up with the first gap in it. */
static bool watch_endless(graph *graph, arena_ref ref, const node_bounds *bounds, position from) {
    const node *waiting = node_at(graph, ref);
    const timeline *timeline = &graph->timeline;
    position gap = 0;
    if (timeline_is_fogged(timeline, (span){from, POSITION_MAX}))
        return false;
    if (timeline->horizon &&
        timeline_any_gap(timeline, (span){from, timeline->horizon - 1}, true, &gap))
        return false;
    for (side which = GOAL; which <= BREACH; which++)
        if (has_lost_mark(graph, waiting, which, node_range(waiting, bounds, which)))
            return false;
    wait_for_abandonment(graph, ref, from);
    return true;
}

bool blocker_watch_for_loss(graph *graph, arena_ref ref) {
    const node *waiting = node_at(graph, ref);
    const window *owner = node_window(graph, waiting);
    node_bounds bounds = node_bounds_of(graph, waiting);
    span real = span_mirrored_if(owner->form.past,
                                 node_range(waiting, &bounds, owner->breach ? BREACH : GOAL));
    /* A node that may be started again later must come to the same value then, so it goes on. */
    bool may_restart = waiting->in_gap || owner->restarts;
    if (real.to == POSITION_MAX && !owner->form.past)
        return may_restart || watch_endless(graph, ref, &bounds, real.from);
    position gap = 0;
    real.from = position_max(real.from, graph->timeline.horizon);
    if (timeline_any_gap(&graph->timeline, real, prefers_latest(waiting, real), &gap)) {
        wait_for_range(graph, ref, WAIT_FOR_LOSS, gap, (span){gap, gap});
        wait_for_horizon(graph, ref, gap);
        return true;
    }
    for (side which = GOAL; which <= last_side(owner); which++)
        if ((probe_of(waiting, which) && probe_at(graph, waiting->probes[which])->cell) ||
            watch_open_mark(graph, ref, which, node_range(waiting, &bounds, which), WAIT_FOR_LOSS))
            return true;
    return false;
}

void blockers_forget(graph *graph, node *waiting) {
    waiting->epoch = (uint16_t)(waiting->epoch + WAIT_REASONS);
    waiting->item.flags ^= NODE_PREFERS_EARLY;
    for (side which = GOAL; which <= BREACH; which++) {
        if (probe_of(waiting, which)) {
            probe_free(graph, waiting->probes[which]);
            waiting->probes[which] = 0;
        }
    }
}
