#include "bench/baseline/window_monitor.h"

#include "program/program.h"

enum { ITEM_MASK = 0x3fffffff };

static sighting *sighting_at(const sightings *queue, uint64_t number) {
    return &queue->ring[number & (queue->capacity - 1)];
}

static void free_ring(const sightings *queue) {
    heap_free(program_heap(), queue->ring, queue->capacity * sizeof(sighting));
}

static void push(sightings *queue, sighting added) {
    if (queue->end - queue->first == queue->capacity) {
        sightings old = *queue;
        queue->capacity = old.capacity ? 2 * old.capacity : 64;
        queue->ring = heap_alloc_raw(program_heap(), queue->capacity * sizeof added);
        for (uint64_t i = old.first; i < old.end; i++)
            *sighting_at(queue, i) = *sighting_at(&old, i);
        free_ring(&old);
    }
    *sighting_at(queue, queue->end++) = added;
}

static floe_time closes_at(const sightings *queue, floe_time window) {
    return queue->first < queue->end ? sighting_at(queue, queue->first)->time + window
                                     : TIME_INFINITE;
}

static uint32_t hash_of(uint64_t key) {
    return (uint32_t)(key * 0x9e3779b97f4a7c15 >> 32);
}

/* The key's item in the table, which is its sighting's number plus one; or 0. */
static uint32_t item_of(const recent_keys *in, uint64_t key) {
    table_probe probe = table_start(&in->latest, hash_of(key));
    uint32_t item = 0;
    while ((item = table_next(&in->latest, &probe)) && sighting_at(&in->all, item - 1)->key != key)
        continue;
    return item;
}

static void remember(recent_keys *in, sighting seen, floe_time kept_for) {
    for (; closes_at(&in->all, kept_for) < seen.time; in->all.first++) {
        uint64_t key = sighting_at(&in->all, in->all.first)->key;
        if (item_of(in, key) == (in->all.first & ITEM_MASK) + 1)
            table_remove(&in->latest, hash_of(key), (uint32_t)(in->all.first & ITEM_MASK) + 1);
    }
    uint32_t older = item_of(in, seen.key);
    if (older)
        table_remove(&in->latest, hash_of(seen.key), older);
    table_insert(program_heap(), &in->latest, hash_of(seen.key),
                 (uint32_t)(in->all.end & ITEM_MASK) + 1);
    push(&in->all, seen);
}

static bool was_seen_from(const recent_keys *in, uint64_t key, floe_time from) {
    uint32_t item = item_of(in, key);
    return item && sighting_at(&in->all, item - 1)->time >= from;
}

static policy with_data(policy of) {
    return policy_is_propositional(of) ? of - P1_PROP : of;
}

/* All that has been seen lies before the end of the closing window, so only its start is checked.
 */
static void close_windows(window_monitor *monitor, floe_time now) {
    policy checked = with_data(monitor->policy);
    for (;;) {
        floe_time report_due = closes_at(&monitor->transactions, REPORT_WITHIN);
        floe_time verdict_due =
            closes_at(&monitor->large, checked == P4 ? WATCHED_FOR + REPORT_WITHIN : REPORT_WITHIN);
        if (time_min(report_due, verdict_due) >= now)
            return;
        sightings *due = report_due <= verdict_due ? &monitor->transactions : &monitor->large;
        sighting closed = *sighting_at(due, due->first++);
        bool is_unreported =
            checked != P2 && !was_seen_from(&monitor->reports, closed.id, closed.time);
        if (due == &monitor->transactions && is_unreported)
            remember(&monitor->offences, closed, WATCHED_FOR);
        else if (due == &monitor->large &&
                 (checked == P1 ? is_unreported
                                : was_seen_from(&monitor->offences, closed.key,
                                                closed.time + (checked == P2))))
            monitor->report(monitor->context, closed.seq);
    }
}

void window_monitor_take(void *context, const event *next) {
    window_monitor *monitor = context;
    policy checked = with_data(monitor->policy);
    bool has_data = !policy_is_propositional(monitor->policy);
    sighting seen = {next->time, next->seq, has_data ? next->customer : 0, has_data ? next->id : 0};
    close_windows(monitor, next->time);
    if (next->kind == EVENT_REPORT && checked != P2)
        remember(&monitor->reports, (sighting){.time = seen.time, .key = seen.id}, REPORT_WITHIN);
    if (next->kind == EVENT_TRANSACTION && checked == P4)
        push(&monitor->transactions, seen);
    if (event_is_large(next))
        push(&monitor->large, seen);
    if (event_is_large(next) && checked == P2)
        remember(&monitor->offences, seen, REPORT_WITHIN);
}

void window_monitor_end(window_monitor *monitor, bool closes_windows) {
    if (closes_windows)
        close_windows(monitor, TIME_INFINITE);
    free_ring(&monitor->large);
    free_ring(&monitor->transactions);
    recent_keys *const keyed[] = {&monitor->reports, &monitor->offences};
    for (size_t i = 0; i < 2; i++) {
        free_ring(&keyed[i]->all);
        table_free(program_heap(), &keyed[i]->latest);
    }
}
