/* Subscriptions: waiters that want to hear of news under a topic, in a range of positions.
 *
 * A topic is a hash, such as that of a key; each channel has topics of its own. The few
 * subscriptions of most topics lie side by side in a table. Those of a busy topic are sorted by
 * where they start, with summaries of where they end and of the least score that they want. */
#ifndef FLOE_GRAPH_WAKE_SUBSCRIPTIONS_H
#define FLOE_GRAPH_WAKE_SUBSCRIPTIONS_H

#include "alloc/table.h"
#include "graph/wake/waiter.h"
#include "timeline/position.h"

/* What is to wake a waiter: news with at least this score. */
typedef struct {
    span range;
    int64_t least;
    uint32_t channel, topic;
} watch;

typedef struct {
    table listed; /* subscriptions, by topic */
    table sorted; /* the busy topics; a topic is in one table at most */
} channel;

typedef struct {
    ready_queue *ready;
    channel *channels;
    pool pool;
    vector found; /* arena_ref: room for a search */
} subscriptions;

void subscriptions_start(subscriptions *all, ready_queue *ready, size_t channel_count);

/* Makes the watches all that the waiter subscribes to. Those that it has already are kept, and get
 * an empty range. */
void subscriptions_replace(subscriptions *all, arena_ref subscriber, watch *watches, size_t count);

static inline bool channel_may_have(const channel *in, uint32_t topic) {
    return table_may_have(&in->listed, topic) || table_may_have(&in->sorted, topic);
}

/* Wakes the subscribers whose range meets the news, which ends all their subscriptions. */
void subscriptions_notify(subscriptions *all, const watch *news);
/* The first position of the watch's range that its topic has a subscriber for. */
bool subscriptions_first(subscriptions *all, const watch *wanted, position *found);

/* Stores the first subscriptions of a topic that is not busy, and returns how many. */
size_t subscriptions_peek(const channel *in, uint32_t topic, arena_ref *refs, size_t limit);
/* The subscriber of one of those, if the position is in its range; else 0. */
arena_ref subscription_hears(const subscriptions *all, arena_ref ref, position at);

#endif
