#include "graph/wake/subscriptions.h"

#include "tuning/tuning.h"

/* One cache line. */
typedef struct {
    watch watch;
    arena_ref subscriber, next;
    size_t place; /* among its topic's unsorted ones, plus one; else 0 */
} subscription;

typedef struct {
    interval times;
    arena_ref ref; /* 0 once it has ended */
} unsorted;

typedef struct {
    ordered sorted;
    vector unsorted;
    size_t unsorted_alive;
    interval hull; /* of the unsorted ones */
} busy_topic;

void subscriptions_start(subscriptions *all, ready_queue *ready, size_t channel_count) {
    *all = (subscriptions){ready, heap_alloc(ready->arena->heap, channel_count * sizeof(channel)),
                           .pool.item_size = sizeof(subscription)};
}

static subscription *subscription_at(const subscriptions *all, arena_ref ref) {
    return arena_at(all->ready->arena, ref);
}

static arena_ref sorted_set(const channel *in, uint32_t topic) {
    table_probe probe = table_start(&in->sorted, topic);
    return table_next(&in->sorted, &probe);
}

static busy_topic *topic_at(const subscriptions *all, arena_ref ref) {
    return arena_at(all->ready->arena, ref);
}

static void sort_in(const subscriptions *all, busy_topic *into, arena_ref ref) {
    subscription *own = subscription_at(all, ref);
    own->place = 0;
    ordered_insert(all->ready->arena, &into->sorted,
                   &(entry){own->watch.range.from,
                            ref,
                            {weight_of(position_time(own->watch.range.to)), ~own->watch.least}});
}

static void sort_all(const subscriptions *all, busy_topic *of) {
    const unsorted *list = of->unsorted.items;
    for (size_t i = 0; i < of->unsorted.count; i++)
        if (list[i].ref)
            sort_in(all, of, list[i].ref);
    of->unsorted.count = of->unsorted_alive = 0;
}

static void append(const subscriptions *all, busy_topic *to, unsorted added) {
    to->hull = to->unsorted.count ? (interval){time_min(to->hull.low, added.times.low),
                                               time_max(to->hull.high, added.times.high)}
                                  : added.times;
    *(unsorted *)vector_push(all->ready->arena->heap, &to->unsorted, sizeof added) = added;
    subscription_at(all, added.ref)->place = to->unsorted.count;
}

static void add_unsorted(const subscriptions *all, busy_topic *to, arena_ref ref) {
    size_t count = to->unsorted.count;
    if (count > 2 * to->unsorted_alive) {
        to->unsorted.count = 0;
        for (size_t i = 0; i < count; i++)
            if (((const unsorted *)to->unsorted.items)[i].ref)
                append(all, to, ((const unsorted *)to->unsorted.items)[i]);
    }
    append(all, to, (unsorted){span_times(subscription_at(all, ref)->watch.range), ref});
    to->unsorted_alive++;
}

static arena_ref sort_topic(const subscriptions *all, channel *in, uint32_t topic) {
    arena *arena = all->ready->arena;
    arena_ref set = arena_alloc(arena, sizeof(busy_topic));
    *topic_at(all, set) = (busy_topic){.sorted.weight_count = 2};
    table_insert(arena->heap, &in->sorted, topic, set);
    note_use(SUBSCRIPTION_TREES);
    for (;;) {
        table_probe probe = table_start(&in->listed, topic);
        arena_ref ref = table_next(&in->listed, &probe);
        if (!ref)
            return set;
        table_remove(&in->listed, topic, ref);
        sort_in(all, topic_at(all, set), ref);
    }
}

static bool is_crowded(const channel *in, uint32_t topic) {
    size_t count = 0;
    for (table_probe probe = table_start(&in->listed, topic); table_next(&in->listed, &probe);)
        count++;
    return count >= threshold_of(LISTED_SUBSCRIPTIONS);
}

static void subscribe(subscriptions *all, arena_ref subscriber, const watch *wanted) {
    arena *arena = all->ready->arena;
    waiter *own = waiter_at(arena, subscriber);
    arena_ref ref = pool_take(arena, &all->pool);
    *subscription_at(all, ref) = (subscription){*wanted, subscriber, own->subscriptions, 0};
    own->subscriptions = ref;
    channel *in = &all->channels[wanted->channel];
    arena_ref set = sorted_set(in, wanted->topic);
    if (!set && is_crowded(in, wanted->topic))
        set = sort_topic(all, in, wanted->topic);
    if (!set)
        table_insert(arena->heap, &in->listed, wanted->topic, ref);
    else if (uses(LATE_SORTING))
        add_unsorted(all, topic_at(all, set), ref);
    else
        sort_in(all, topic_at(all, set), ref);
}

/* Returns whether the topic has any left. */
static bool leave_busy_topic(const subscriptions *all, busy_topic *left, arena_ref ref) {
    const subscription *own = subscription_at(all, ref);
    if (own->place) {
        ((unsorted *)left->unsorted.items)[own->place - 1].ref = 0;
        left->unsorted_alive--;
    } else {
        ordered_remove(all->ready->arena, &left->sorted, own->watch.range.from, ref);
    }
    return left->unsorted_alive || !ordered_empty(&left->sorted);
}

static void unsubscribe(subscriptions *all, arena_ref ref) {
    arena *arena = all->ready->arena;
    const watch *own = &subscription_at(all, ref)->watch;
    channel *in = &all->channels[own->channel];
    arena_ref set = sorted_set(in, own->topic);
    if (!set) {
        table_remove(&in->listed, own->topic, ref);
    } else if (!leave_busy_topic(all, topic_at(all, set), ref)) {
        table_remove(&in->sorted, own->topic, set);
        vector_free(arena->heap, &topic_at(all, set)->unsorted, sizeof(unsorted));
        arena_free(arena, set, sizeof(busy_topic));
    }
    pool_give(arena, &all->pool, ref);
}

/* Only the first few are compared, so that long lists cost no more than replacing them. */
static bool take_equal(watch *watches, size_t count, const watch *old) {
    enum { COMPARED = 4 };
    for (watch *at = watches; at < watches + (count < COMPARED ? count : COMPARED); at++) {
        if (at->topic == old->topic && at->channel == old->channel && at->least == old->least &&
            at->range.from == old->range.from && at->range.to == old->range.to) {
            at->range = span_empty();
            return true;
        }
    }
    return false;
}

void subscriptions_replace(subscriptions *all, arena_ref subscriber, watch *watches, size_t count) {
    for (arena_ref *link = &waiter_at(all->ready->arena, subscriber)->subscriptions; *link;) {
        arena_ref ref = *link;
        subscription *old = subscription_at(all, ref);
        if (take_equal(watches, count, &old->watch)) {
            link = &old->next;
        } else {
            *link = old->next;
            unsubscribe(all, ref);
        }
    }
    for (size_t i = 0; i < count; i++)
        if (!span_is_empty(watches[i].range))
            subscribe(all, subscriber, &watches[i]);
}

typedef struct {
    subscriptions *all;
    const watch *news;
    bool wants_first; /* and not all, in `found` */
    position first;
} search;

static bool try_subscription(search *by, arena_ref ref) {
    const subscription *own = subscription_at(by->all, ref);
    span common = span_common(own->watch.range, by->news->range);
    if (span_is_empty(common) || own->watch.least > by->news->least)
        return false;
    *(arena_ref *)vector_push(by->all->ready->arena->heap, &by->all->found, sizeof ref) =
        own->subscriber;
    by->first = position_min(by->first, common.from);
    return by->wants_first;
}

static bool try_entry(void *search, const entry *found) {
    return try_subscription(search, found->ref);
}

static void find_subscribers(search *by) {
    const watch *news = by->news;
    const channel *in = &by->all->channels[news->channel];
    const arena *arena = by->all->ready->arena;
    arena_ref set = sorted_set(in, news->topic);
    by->all->found.count = 0;
    if (set) {
        busy_topic *busy = topic_at(by->all, set);
        span unsorted = span_common(span_of_times(busy->hull), news->range);
        if (busy->unsorted_alive && !span_is_empty(unsorted)) {
            if (by->wants_first)
                by->first = unsorted.from;
            else
                sort_all(by->all, busy);
        }
        ordered_query query = {
            0, news->range.to, {weight_of(position_time(news->range.from)), ~news->least}, false};
        ordered_each(arena, &busy->sorted, &query, try_entry, by);
        return;
    }
    table_probe probe = table_start(&in->listed, news->topic);
    for (arena_ref ref = 0; (ref = table_next(&in->listed, &probe));)
        try_subscription(by, ref);
}

void subscriptions_notify(subscriptions *all, const watch *news) {
    find_subscribers(&(search){all, news, false, POSITION_MAX});
    for (size_t i = 0; i < all->found.count; i++) {
        arena_ref subscriber = ((const arena_ref *)all->found.items)[i];
        subscriptions_replace(all, subscriber, NULL, 0);
        make_ready(all->ready, subscriber);
    }
}

bool subscriptions_first(subscriptions *all, const watch *wanted, position *found) {
    search by = {all, wanted, true, POSITION_MAX};
    find_subscribers(&by);
    *found = by.first;
    return all->found.count || by.first != POSITION_MAX;
}

size_t subscriptions_peek(const channel *in, uint32_t topic, arena_ref *refs, size_t limit) {
    size_t count = 0;
    table_probe probe = table_start(&in->listed, topic);
    while (count < limit && (refs[count] = table_next(&in->listed, &probe)))
        count++;
    return count;
}

arena_ref subscription_hears(const subscriptions *all, arena_ref ref, position at) {
    const subscription *own = subscription_at(all, ref);
    return span_holds(own->watch.range, at) ? own->subscriber : 0;
}
