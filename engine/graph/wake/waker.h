/* Waking: watches in, a ready queue out. These are the paper's triggers.
 *
 * An evaluation that proves nothing leaves watches on a stack: conditions such that, while none of
 * them comes about, it would still prove nothing. They are then dropped, or given to a waiter. A
 * watch is for a range to have no gap left, or for news in a channel: a row of a relation, any time
 * point, the result of a shared search or a view, or a step of a derivation. A waker belongs to one
 * shard. */
#ifndef FLOE_GRAPH_WAKE_WAKER_H
#define FLOE_GRAPH_WAKE_WAKER_H

#include "graph/wake/subscriptions.h"
#include "graph/wake/wait_groups.h"

/* A relation's channel is its id plus CHANNEL_ROWS. */
enum {
    CHANNEL_GAPS,
    CHANNEL_POINTS,
    CHANNEL_HITS,
    CHANNEL_WITNESSES,
    CHANNEL_VIEWS,
    CHANNEL_DERIVED,
    CHANNEL_ROWS
};

typedef struct {
    timeline *timeline;
    ready_queue ready;
    subscriptions subscriptions;
    vector watches; /* watch: the stack */
    size_t waiter_count;
    wait_groups groups;
} waker;

void waker_start(waker *waker, timeline *timeline, size_t relation_count);

/* Takes an item from the pool and makes its head a waiter. */
arena_ref waiter_new(waker *waker, pool *from, waiter_kind kind);
/* Ends its waits, and gives it back. */
void waiter_free(waker *waker, pool *to, arena_ref ref);

static inline size_t watches_mark(const waker *waker) {
    return waker->watches.count;
}

static inline void watches_drop(waker *waker, size_t mark) {
    waker->watches.count = mark;
}

/* Drops those between two marks. */
void watches_cut(waker *waker, size_t from, size_t to);

/* Pops the watches above the mark and makes them all that the waiter waits for. */
void watches_give(waker *waker, size_t mark, arena_ref ref);

/* These push watches. The range of the first must have a gap. The others are for time points that
 * may yet come, so they push nothing if none can. */
void watch_gaps(waker *waker, span range);
void watch_points(waker *waker, span range);
void watch_rows(waker *waker, uint32_t relation, uint32_t hash, span range, int64_t least);
void watch_news(waker *waker, watch wanted);

static inline void waker_announce(waker *waker, uint32_t channel, uint32_t topic, span range,
                                  int64_t score) {
    if (channel_may_have(&waker->subscriptions.channels[channel], topic))
        subscriptions_notify(&waker->subscriptions, &(watch){range, score, channel, topic});
}

/* For each arrival, once the timeline has it. */
static inline void waker_notice(waker *waker, const arrival *arrived) {
    range_waits_notice(&waker->groups.waits, arrived);
    if (range_waits_follow_latest(&waker->groups.waits))
        range_waits_notice_latest(&waker->groups.waits, arrived);
    if (arrival_is_point(arrived))
        waker_announce(waker, CHANNEL_POINTS, 0, span_at(arrived->at), INT64_MAX);
}

/* Whether an in-order run up to this arrival, which the timeline has yet to get, wakes nobody. */
static inline bool waker_sleeps_through(const waker *waker, const arrival *last) {
    const range_waits *waits = &waker->groups.waits;
    const channel *points = &waker->subscriptions.channels[CHANNEL_POINTS];
    const source_waits *own = &waits->sources[last->source];
    return position_time(last->at) <= queue_least(&waits->timers) && !points->listed.count &&
           !points->sorted.count &&
           (!range_waits_follow_latest(waits) ||
            range_waits_sleep_until(waits, position_time(last->at))) &&
           (ordered_empty(&own->at_gaps) ||
            own->last < waker->timeline->sources[last->source].tail_from);
}

/* Drops stale waits, if they must be most. */
void waker_purge(waker *waker);

#endif
