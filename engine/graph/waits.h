/* Waking nodes: those that wait for a hole to close, a gap to change, or the horizon to pass.
 *
 * A wait is an entry that names a node and its epoch. It is not removed when the node moves on; it
 * goes stale, and is dropped when it fires or when stale ones outnumber the rest.
 *
 * Most waits for a hole go stale long before it closes. So they are first parked, unsorted, in a
 * lot that stands in the ordered set for all that are near it, and sorted in only when a run gets
 * there. */
#ifndef FLOE_GRAPH_WAITS_H
#define FLOE_GRAPH_WAITS_H

#include "graph/state.h"

/* Keeps apart the waits of one judgement. */
typedef enum {
    WAIT_FOR_GOAL = GOAL,
    WAIT_FOR_BREACH = BREACH,
    WAIT_FOR_LOSS,
    WAIT_IS_LOT, /* no wait, but a lot of them */
    WAIT_REASONS = 4
} wait_reason;

static inline void wake(graph *graph, arena_ref ref) {
    node *woken = node_at(graph, ref);
    if (woken->item.flags & NODE_QUEUED)
        return;
    woken->item.flags |= NODE_QUEUED;
    *(arena_ref *)vector_push(graph->arena.heap, &graph->queue, sizeof ref) = ref;
}

static inline uint16_t wait_stamp(const node *waiting, wait_reason reason) {
    return (uint16_t)(waiting->epoch | reason);
}

static inline bool is_stale_stamp(const node *waiting, uint16_t stamp) {
    return waiting->item.kind != ITEM_NODE || waiting->epoch != (stamp & -WAIT_REASONS);
}

static inline entry wait_entry(const graph *graph, unsigned group, position at, arena_ref ref,
                               wait_reason reason) {
    return entry_of(group, at, ref, wait_stamp(node_at(graph, ref), reason));
}

static inline bool wait_is_stale(const graph *graph, const entry *wait) {
    return is_stale_stamp(node_at(graph, entry_ref(wait)), entry_stamp(wait));
}

/* Adds a node to a plain list of appointments. The second wakes them all and empties it. */
void wait_in_list(graph *graph, vector *list, arena_ref ref, wait_reason reason);
void wake_list(graph *graph, vector *list);

/* Removes a group's waits in a range and wakes their nodes. Returns how many there were. */
size_t wake_waiting(graph *graph, ordered *set, unsigned group, span range);

/* Wakes the node, at the latest, when the source of `gap` has no hole left in the range around it.
 */
void wait_for_range(graph *graph, arena_ref ref, wait_reason reason, position gap, span range);
/* If only the last holes of sources keep the range from being free of gaps, wakes the node once all
 * have left it. Returns false if that is not so, or not easy to see. */
bool wait_for_slowest(graph *graph, arena_ref ref, wait_reason reason, span range);
/* If the range ends after the latest message, wakes the node once it no longer does. */
bool wait_for_latest(graph *graph, arena_ref ref, wait_reason reason, span range);
/* Wakes the node once the horizon has passed `gap`. */
void wait_for_horizon(graph *graph, arena_ref ref, position gap);
/* Wakes the node once a gap from `from` on is abandoned. */
void wait_for_abandonment(graph *graph, arena_ref ref, position from);

/* Enters a probe, whose node is woken when its range is disturbed, or takes it out. */
void waits_add_probe(graph *graph, arena_ref ref);
void waits_remove_probe(graph *graph, arena_ref ref);

static inline uint64_t classes_up_to(unsigned last) {
    return ((uint64_t)2 << last) - 1;
}

/* Applies an arrival to the timeline and wakes the nodes that it concerns. */
void waits_apply(graph *graph, const arrival *arrived);

/* Applies an arrival far from the ends of its source, if it plainly wakes no node. */
static inline bool waits_pass_inner(graph *graph, const arrival *arrived) {
    timeline *timeline = &graph->timeline;
    if (!arrived->is_inner || !timeline_is_simple(timeline) ||
        timeline->latest >= graph->endless_from ||
        graph->waits[arrived->source].classes & classes_up_to(arrived->run_class) ||
        (graph->probe_count && spans_meet(graph->probed, arrival_run_bound(arrived))))
        return false;
    timeline_fill(timeline, arrived);
    return true;
}

/* Whether the streak up to `last` wakes no node. If it is plain how long that stays so, notes it.
 */
bool waits_are_calm(graph *graph, const arrival *last);

/* Applies the last `count` arrivals up to `last` at once, if they are a streak that wakes no node.
 */
static inline bool waits_pass(graph *graph, const arrival *last, size_t count) {
    if (last->streak < count ||
        ((position_time(last->at) >= graph->calm_until || last->source != graph->calm_source) &&
         !waits_are_calm(graph, last)))
        return false;
    timeline_extend(&graph->timeline, last, (unsigned)count);
    return true;
}

#endif
