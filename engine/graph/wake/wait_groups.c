#include "graph/wake/wait_groups.h"

#include "tuning/tuning.h"

#include <string.h>

enum {
    FINE_GRID_BITS = 7,
    COARSE_GRID_BITS = 3,
    SHORTEST_CLASS = 22,
    LONGEST_CLASS = 35,
    FIRST_MEMBERS = 2,
    PREFETCHED = 16
};

/* No waiter has this epoch, so it marks the token of a group. */
#define GROUP_EPOCH UINT32_MAX

typedef struct {
    interval core;
    arena_ref members; /* wait_token */
    uint32_t count, capacity;
} group;

/* Returns false for a range that is too short to have one. The frontier passes a range from end to
 * end, so there the core must end late; behind it, all parts fill at about the same time. */
static bool core_of(const wait_groups *groups, span range, interval *core) {
    unsigned length_class = span_class(range);
    unsigned bits = position_time(range.to) < timeline_frontier(groups->waits.timeline)
                        ? COARSE_GRID_BITS
                        : FINE_GRID_BITS;
    if (length_class < SHORTEST_CLASS || !is_on(WAIT_GROUPS))
        return false;
    unsigned shift = (length_class < LONGEST_CLASS ? length_class : LONGEST_CLASS) - bits;
    *core = (interval){((position_time(range.from) >> shift) + 1) << shift,
                       (position_time(range.to) >> shift << shift) - 1};
    return true;
}

static arena_ref *recent_slot_of(wait_groups *groups, interval core) {
    const uint64_t mixer = 0x9e3779b97f4a7c15;
    return &groups->recent[(core.low * mixer + core.high) * mixer >> (64 - RECENT_GROUP_BITS)];
}

static group *recent_group(wait_groups *groups, interval core) {
    arena_ref ref = *recent_slot_of(groups, core);
    group *found = ref ? arena_at(groups->ready->arena, ref) : NULL;
    return found && found->core.low == core.low && found->core.high == core.high ? found : NULL;
}

static void free_group(wait_groups *groups, arena_ref ref) {
    arena *arena = groups->ready->arena;
    const group *freed = arena_at(arena, ref);
    arena_ref *slot = recent_slot_of(groups, freed->core);
    *slot = *slot == ref ? 0 : *slot;
    groups->members -= freed->count;
    arena_free(arena, freed->members, freed->capacity * sizeof(wait_token));
    arena_free(arena, ref, sizeof *freed);
}

static void end_wait(void *context, wait_token over) {
    wait_groups *groups = context;
    const arena *arena = groups->ready->arena;
    if (over.epoch != GROUP_EPOCH) {
        wake_token(groups->ready, over);
        return;
    }
    const group *ended = arena_at(arena, over.waiter);
    const wait_token *members = arena_at(arena, ended->members);
    for (size_t i = 0; i < ended->count; i++) {
        if (i + PREFETCHED < ended->count)
            prefetch(waiter_at(arena, members[i + PREFETCHED].waiter));
        wake_token(groups->ready, members[i]);
    }
    free_group(groups, over.waiter);
}

void wait_groups_start(wait_groups *groups, timeline *timeline, ready_queue *ready) {
    groups->ready = ready;
    range_waits_start(&groups->waits, timeline, end_wait, groups);
}

bool wait_groups_would_take(wait_groups *groups, span range) {
    interval core;
    return core_of(groups, range, &core) &&
           (timeline_plainly_has_gap(groups->waits.timeline, span_of_times(core)) ||
            recent_group(groups, core));
}

/* NULL if the range has no core with a gap in it. */
static group *group_for(wait_groups *groups, span range) {
    arena *arena = groups->ready->arena;
    interval core;
    if (!core_of(groups, range, &core))
        return NULL;
    group *open = recent_group(groups, core);
    if (open || !timeline_has_gap(groups->waits.timeline, span_of_times(core)))
        return open;
    arena_ref ref = *recent_slot_of(groups, core) = arena_alloc(arena, sizeof(group));
    open = arena_at(arena, ref);
    *open = (group){core, arena_alloc(arena, FIRST_MEMBERS * sizeof(wait_token)), 0, FIRST_MEMBERS};
    range_waits_add(&groups->waits, span_of_times(core), (wait_token){ref, GROUP_EPOCH});
    return open;
}

void wait_groups_add(wait_groups *groups, span range, wait_token token) {
    arena *arena = groups->ready->arena;
    group *into = group_for(groups, range);
    if (!into) {
        range_waits_add(&groups->waits, range, token);
        return;
    }
    note_use(WAIT_GROUPS);
    if (into->count == into->capacity) {
        size_t size = into->capacity * sizeof token;
        arena_ref grown = arena_alloc(arena, 2 * size);
        memcpy(arena_at(arena, grown), arena_at(arena, into->members), size);
        arena_free(arena, into->members, size);
        into->members = grown;
        into->capacity *= 2;
    }
    ((wait_token *)arena_at(arena, into->members))[into->count++] = token;
    groups->members++;
}

static bool is_wanted(void *context, wait_token token) {
    wait_groups *groups = context;
    const arena *arena = groups->ready->arena;
    if (token.epoch != GROUP_EPOCH)
        return !token_is_stale(arena, token);
    group *purged = arena_at(arena, token.waiter);
    wait_token *members = arena_at(arena, purged->members);
    uint32_t kept = 0;
    for (size_t i = 0; i < purged->count; i++)
        if (!token_is_stale(arena, members[i]))
            members[kept++] = members[i];
    groups->members -= purged->count - kept;
    purged->count = kept;
    if (!kept)
        free_group(groups, token.waiter);
    return kept;
}

void wait_groups_purge(wait_groups *groups) {
    note_use(STALE_WAIT_PURGE);
    range_waits_purge(&groups->waits, is_wanted);
}
