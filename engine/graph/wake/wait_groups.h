/* Wait groups: many waits for nearly the same range, as one.
 *
 *   waits    [===========================]
 *              [===========================]
 *   core        |=======================|        the grid lines inside both
 *
 * Joining costs an append and no search for a gap. When the core has no gap left, the members are
 * woken together, which lets their data be prefetched; those that must then wait by themselves. */
#ifndef FLOE_GRAPH_WAKE_WAIT_GROUPS_H
#define FLOE_GRAPH_WAKE_WAIT_GROUPS_H

#include "graph/wake/range_waits.h"

enum { RECENT_GROUP_BITS = 12 };

typedef struct {
    ready_queue *ready;
    range_waits waits;
    size_t members;
    arena_ref recent[1 << RECENT_GROUP_BITS]; /* open groups, by their core */
} wait_groups;

void wait_groups_start(wait_groups *groups, timeline *timeline, ready_queue *ready);

/* Whether a wait for the range would join a group. If so, the range has a gap. */
bool wait_groups_would_take(wait_groups *groups, span range);
/* Wakes the waiter no later than at the arrival that leaves the range without a gap. */
void wait_groups_add(wait_groups *groups, span range, wait_token token);

static inline size_t wait_groups_count(const wait_groups *groups) {
    return groups->members + groups->waits.count;
}

/* Drops stale waits. */
void wait_groups_purge(wait_groups *groups);

#endif
