#include "graph/wake/subscriptions.h"

#include "tuning/tuning.h"

/* One cache line. */
typedef struct {
    watch watch;
    arena_ref subscriber, next;
    uint64_t padding;
} subscription;

enum { CLASS_BITS = 3, CLASSES = 2 + 63 / CLASS_BITS };

/* Two summaries prune well only if they come from the same entry, but a long range tends to want a
 * high score. So those that want one are kept apart by their length. */
typedef struct {
    uint32_t used; /* a bit for each class */
    ordered by_class[CLASSES];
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

static unsigned class_of(const watch *own) {
    return own->least == INT64_MIN ? 0 : 1 + span_class(own->range) / CLASS_BITS;
}

static void sort_in(const subscriptions *all, arena_ref set, arena_ref ref) {
    const watch *own = &subscription_at(all, ref)->watch;
    busy_topic *into = topic_at(all, set);
    into->used |= 1U << class_of(own);
    ordered_insert(
        all->ready->arena, &into->by_class[class_of(own)],
        &(entry){own->range.from, ref, {weight_of(position_time(own->range.to)), ~own->least}});
}

static void sort_out(const subscriptions *all, arena_ref set, arena_ref ref) {
    const watch *own = &subscription_at(all, ref)->watch;
    busy_topic *from = topic_at(all, set);
    ordered *sorted = &from->by_class[class_of(own)];
    ordered_remove(all->ready->arena, sorted, own->range.from, ref);
    from->used &= ~((uint32_t)ordered_empty(sorted) << class_of(own));
}

static arena_ref sort_topic(const subscriptions *all, channel *in, uint32_t topic) {
    arena *arena = all->ready->arena;
    arena_ref set = arena_alloc(arena, sizeof(busy_topic));
    topic_at(all, set)->used = 0;
    for (unsigned i = 0; i < CLASSES; i++)
        topic_at(all, set)->by_class[i] = (ordered){.weight_count = 2};
    table_insert(arena->heap, &in->sorted, topic, set);
    note_use(SUBSCRIPTION_TREES);
    for (;;) {
        table_probe probe = table_start(&in->listed, topic);
        arena_ref ref = table_next(&in->listed, &probe);
        if (!ref)
            return set;
        table_remove(&in->listed, topic, ref);
        sort_in(all, set, ref);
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
    if (set)
        sort_in(all, set, ref);
    else
        table_insert(arena->heap, &in->listed, wanted->topic, ref);
}

static void unsubscribe(subscriptions *all, arena_ref ref) {
    arena *arena = all->ready->arena;
    const watch *own = &subscription_at(all, ref)->watch;
    channel *in = &all->channels[own->channel];
    arena_ref set = sorted_set(in, own->topic);
    if (set)
        sort_out(all, set, ref);
    else
        table_remove(&in->listed, own->topic, ref);
    if (set && !topic_at(all, set)->used) {
        table_remove(&in->sorted, own->topic, set);
        arena_free(arena, set, sizeof(busy_topic));
    }
    pool_give(arena, &all->pool, ref);
}

/* Only the first few are compared, so that long lists cost no more than replacing them. */
static bool take_equal(watch *watches, size_t count, const watch *old) {
    enum { COMPARED = 4 };
    for (size_t i = 0; i < size_min(count, COMPARED); i++) {
        watch *at = &watches[i];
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
        ordered_query query = {
            0, news->range.to, {weight_of(position_time(news->range.from)), ~news->least}, false};
        const busy_topic *busy = topic_at(by->all, set);
        for (uint32_t left = busy->used; left; left &= left - 1)
            ordered_each(arena, &busy->by_class[__builtin_ctz(left)], &query, try_entry, by);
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
    return all->found.count;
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
