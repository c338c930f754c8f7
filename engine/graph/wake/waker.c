#include "graph/wake/waker.h"

#include "tuning/tuning.h"

#include <assert.h>

void waker_start(waker *waker, timeline *timeline, size_t relation_count) {
    arena *arena = timeline->store.arena;
    waker->timeline = timeline;
    waker->ready.arena = arena;
    subscriptions_start(&waker->subscriptions, &waker->ready, CHANNEL_ROWS + relation_count);
    vector_reserve(arena->heap, &waker->watches, sizeof(watch), 1);
    wait_groups_start(&waker->groups, timeline, &waker->ready);
}

arena_ref waiter_new(waker *waker, pool *from, waiter_kind kind) {
    arena_ref ref = pool_take(waker->ready.arena, from);
    waiter *made = waiter_at(waker->ready.arena, ref);
    assert(made->kind == WAITER_FREE && !made->subscriptions);
    made->owner = 0;
    made->kind = (uint8_t)kind;
    waker->waiter_count++;
    return ref;
}

void waiter_free(waker *waker, pool *to, arena_ref ref) {
    waiter *freed = waiter_at(waker->ready.arena, ref);
    assert(freed->kind != WAITER_FREE);
    if (freed->subscriptions)
        subscriptions_replace(&waker->subscriptions, ref, NULL, 0);
    *freed = (waiter){.epoch = (uint16_t)(freed->epoch + 1)};
    pool_give(waker->ready.arena, to, ref);
    waker->waiter_count--;
}

void watches_cut(waker *waker, size_t from, size_t to) {
    watch *all = waker->watches.items;
    for (size_t i = to; i < waker->watches.count; i++)
        all[from + i - to] = all[i];
    waker->watches.count -= to - from;
}

void watches_give(waker *waker, size_t mark, arena_ref ref) {
    waiter *own = waiter_at(waker->ready.arena, ref);
    watch *watches = (watch *)waker->watches.items + mark;
    size_t subscribed = 0;
    own->epoch++;
    for (size_t i = 0; i < waker->watches.count - mark; i++) {
        if (watches[i].channel == CHANNEL_GAPS)
            wait_groups_add(&waker->groups, watches[i].range, (wait_token){ref, own->epoch});
        else
            watches[subscribed++] = watches[i];
    }
    if (subscribed || own->subscriptions)
        subscriptions_replace(&waker->subscriptions, ref, watches, subscribed);
    watches_drop(waker, mark);
}

void watch_news(waker *waker, watch wanted) {
    *(watch *)vector_push(waker->ready.arena->heap, &waker->watches, sizeof wanted) = wanted;
}

/* Under strict time, a point of any source can take a gap's last timestamp from it. So the wait is
 * for one gap, and for a point at its time. */
static void watch_strict_gap(waker *waker, span range) {
    position gap = 0;
    if (!timeline_find_gap(waker->timeline, range, true, GAP_ANY, &gap))
        return;
    watch_news(waker, (watch){span_at(gap), INT64_MIN, CHANNEL_GAPS, 0});
    watch_points(waker, span_of_times(span_times(span_at(gap))));
}

/* A range without an end is left to the end of the input, or the closing of the last source. Both
 * wake all. */
void watch_gaps(waker *waker, span range) {
    assert(timeline_has_gap(waker->timeline, range));
    if (position_time(range.to) == TIME_INFINITE) {
        if (timeline_frontier(waker->timeline) != TIME_INFINITE)
            return;
        range.to = last_at(waker->timeline->latest);
    }
    if (waker->timeline->settings.strict_time)
        watch_strict_gap(waker, range);
    else
        watch_news(waker, (watch){range, INT64_MIN, CHANNEL_GAPS, 0});
}

void watch_points(waker *waker, span range) {
    if (timeline_has_gap(waker->timeline, range))
        watch_news(waker, (watch){range, INT64_MIN, CHANNEL_POINTS, 0});
}

void watch_rows(waker *waker, uint32_t relation, uint32_t hash, span range, int64_t least) {
    if (timeline_has_gap(waker->timeline, range))
        watch_news(waker, (watch){range, least, CHANNEL_ROWS + relation, hash});
}

void waker_purge(waker *waker) {
    enum { WAITS_OF_A_WAITER = 4 };
    if (wait_groups_count(&waker->groups) >
        WAITS_OF_A_WAITER * waker->waiter_count + threshold_of(FIRST_COLLECTION) / 8)
        wait_groups_purge(&waker->groups);
}
