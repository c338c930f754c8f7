#include "graph/timetable.h"

#include "graph/scout.h"

enum { FIRST_CAPACITY = 16, LOOKAHEAD = 8 };

static appointment *appointment_at(const appointment_queue *in, size_t number) {
    return &in->ring[number & (in->capacity - 1)];
}

static bool is_stale(const graph *graph, const appointment *checked) {
    return is_stale_stamp(node_at(graph, checked->node), checked->stamp);
}

static void fetch_ahead(const graph *graph, const appointment_queue *in, size_t number) {
    if (number < in->end)
        scout_node(graph, appointment_at(in, number)->node);
}

static void drop_stale(const graph *graph, appointment_queue *in) {
    size_t end = in->first;
    for (size_t number = in->first; number < in->end; number++) {
        fetch_ahead(graph, in, number + LOOKAHEAD);
        if (!is_stale(graph, appointment_at(in, number)))
            *appointment_at(in, end++) = *appointment_at(in, number);
    }
    in->end = end;
}

static void make_room(graph *graph, appointment_queue *in) {
    /* A node has at most one fresh wait for each side, so this frees at least half. */
    if (in->capacity > 4 * graph->nodes.live) {
        drop_stale(graph, in);
        if (in->end - in->first < in->capacity)
            return;
    }
    appointment_queue old = *in;
    size_t capacity = old.capacity ? 2 * old.capacity : FIRST_CAPACITY;
    in->ring = heap_alloc_raw(graph->arena.heap, capacity * sizeof(appointment));
    in->capacity = capacity;
    for (size_t number = old.first; number < old.end; number++)
        *appointment_at(in, number) = *appointment_at(&old, number);
    heap_free(graph->arena.heap, old.ring, old.capacity * sizeof(appointment));
}

static void push_other(vector *others, appointment added) {
    appointment *all = others->items;
    size_t at = others->count++;
    for (; at && all[(at - 1) / 2].time > added.time; at = (at - 1) / 2)
        all[at] = all[(at - 1) / 2];
    all[at] = added;
}

static appointment pop_other(vector *others) {
    appointment *all = others->items;
    appointment first = all[0];
    appointment last = all[--others->count];
    size_t at = 0;
    for (size_t child = 1; child < others->count; at = child, child = 2 * at + 1) {
        child += all[child + 1].time < all[child].time; /* `last` still lies after the others */
        if (all[child].time >= last.time)
            break;
        all[at] = all[child];
    }
    all[at] = last;
    return first;
}

static void add_other(graph *graph, vector *others, appointment added) {
    if (others->count > 4 * graph->nodes.live + FIRST_CAPACITY) {
        const appointment *all = others->items;
        size_t count = others->count;
        others->count = 0;
        for (size_t i = 0; i < count; i++)
            if (!is_stale(graph, &all[i]))
                push_other(others, all[i]);
    }
    vector_reserve(graph->arena.heap, others, sizeof added, 1);
    push_other(others, added);
}

void timetable_add(graph *graph, timetable *to, floe_time time, arena_ref ref, wait_reason reason) {
    appointment added = {
        .time = time, .node = ref, .stamp = wait_stamp(node_at(graph, ref), reason)};
    to->next = time_min(to->next, time);
    graph->calm_until = time_min(graph->calm_until, time);
    for (unsigned i = 0; i < TIMETABLE_QUEUES; i++) {
        appointment_queue *queue = &to->queues[i];
        if (queue->first < queue->end && appointment_at(queue, queue->end - 1)->time > time)
            continue;
        if (queue->end - queue->first == queue->capacity)
            make_room(graph, queue);
        *appointment_at(queue, queue->end++) = added;
        to->used |= 1U << i;
        return;
    }
    add_other(graph, &to->others, added);
}

/* Returns the time of the next. */
static floe_time wake_others(graph *graph, vector *others, floe_time now) {
    const appointment *first = others->items;
    while (others->count && first->time < now) {
        appointment due[LOOKAHEAD];
        size_t count = 0;
        for (; count < LOOKAHEAD && others->count && first->time < now; count++) {
            scout_node(graph, first->node);
            due[count] = pop_other(others);
        }
        for (size_t i = 0; i < count; i++)
            if (!is_stale(graph, &due[i]))
                wake(graph, due[i].node);
    }
    return others->count ? first->time : TIME_INFINITE;
}

/* Stale waits go before their time, so that the messages up to the next real one pass freely. */
static void wake_queue(graph *graph, appointment_queue *in, floe_time now) {
    for (; in->first < in->end; in->first++) {
        const appointment *head = appointment_at(in, in->first);
        if (!is_stale(graph, head)) {
            if (head->time >= now)
                return;
            wake(graph, head->node);
            if (in->first + LOOKAHEAD < in->end)
                scout_around_node(graph, appointment_at(in, in->first + LOOKAHEAD)->node);
        }
        fetch_ahead(graph, in, in->first + 2 * (size_t)LOOKAHEAD);
    }
}

void timetable_wake(graph *graph, timetable *in, floe_time now) {
    in->next = wake_others(graph, &in->others, now);
    for (unsigned rest = in->used; rest; rest &= rest - 1) {
        appointment_queue *queue = &in->queues[__builtin_ctz(rest)];
        if (queue->first < queue->end && appointment_at(queue, queue->first)->time < now)
            wake_queue(graph, queue, now);
        if (queue->first < queue->end)
            in->next = time_min(in->next, appointment_at(queue, queue->first)->time);
        else
            in->used &= ~(rest & -rest);
    }
}
