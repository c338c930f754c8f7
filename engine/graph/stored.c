#include "graph/stored.h"

typedef struct {
    uint32_t event;
    uint8_t values[];
} packed_copy;

/* Followed by the index, the facts, the values and the strings. */
typedef struct {
    size_t size, references;
    facts facts;
} shared_copy;

static size_t width_of(const graph *graph, uint32_t event) {
    return catalog_event(&graph->plan->catalog, event)->field_count;
}

static arena_ref pack(graph *graph, uint32_t event, const value *tuple) {
    size_t width = width_of(graph, event);
    arena_ref ref =
        arena_alloc(&graph->arena, sizeof(packed_copy) + values_packed_size(tuple, width));
    packed_copy *copy = arena_at(&graph->arena, ref);
    copy->event = event;
    values_pack(copy->values, tuple, width);
    return ref;
}

static void copy_values(value *to, const value *from, size_t count) {
    char *text = (char *)(to + count);
    for (size_t i = 0; i < count; i++) {
        to[i] = from[i];
        if (from[i].kind == FLOE_STRING && from[i].length) {
            to[i].as.text = memcpy(text, from[i].as.text, from[i].length);
            text += from[i].length;
        }
    }
}

/* A message's tuples lie one after another among the values. */
static arena_ref share(graph *graph, const facts *copied) {
    fact last = copied->list[copied->count - 1];
    uint32_t first = copied->list[0].first;
    size_t value_count = last.first + width_of(graph, last.event) - first;
    size_t size = sizeof(shared_copy) + copied->index_count * sizeof(uint64_t) +
                  copied->count * sizeof(fact) + value_count * sizeof(value);
    for (size_t i = 0; i < value_count; i++)
        size +=
            copied->values[first + i].kind == FLOE_STRING ? copied->values[first + i].length : 0;
    arena_ref ref = arena_alloc(&graph->arena, size);
    shared_copy *copy = arena_at(&graph->arena, ref);
    uint64_t *index = (uint64_t *)(copy + 1);
    fact *list = (fact *)(index + copied->index_count);
    value *values = (value *)(list + copied->count);
    for (size_t i = 0; i < copied->index_count; i++)
        index[i] = copied->index[i];
    for (size_t i = 0; i < copied->count; i++)
        list[i] = (fact){copied->list[i].event, copied->list[i].first - first};
    copy_values(values, copied->values + first, value_count);
    *copy = (shared_copy){size, 0, {list, values, index, copied->count, copied->index_count}};
    return ref;
}

entry stored_entry(graph *graph, unsigned group, position at, const facts *copied) {
    if (!copied->count)
        return entry_of(group, at, 0, STORED_NOTHING);
    fact only = copied->list[0];
    if (copied->count == 1 && width_of(graph, only.event) <= PACKED_WIDTH)
        return entry_of(group, at, pack(graph, only.event, copied->values + only.first),
                        STORED_PACKED);
    if (!graph->stored)
        graph->stored = share(graph, copied);
    ((shared_copy *)arena_at(&graph->arena, graph->stored))->references++;
    return entry_of(group, at, graph->stored, STORED_SHARED);
}

/* Returns the copy's size. */
static size_t unpack(const graph *graph, const packed_copy *copy, stored_room *room) {
    room->fact = (fact){copy->event, 0};
    const uint8_t *end = values_unpack(copy->values, room->values, width_of(graph, copy->event));
    return (size_t)(end - (const uint8_t *)copy);
}

facts stored_facts(const graph *graph, const entry *held, stored_room *room) {
    const void *copy = arena_at(&graph->arena, entry_ref(held));
    if (entry_stamp(held) == STORED_SHARED)
        return ((const shared_copy *)copy)->facts;
    bool packed = entry_stamp(held) == STORED_PACKED;
    if (packed)
        unpack(graph, copy, room);
    return (facts){.list = &room->fact, .values = room->values, .count = packed};
}

void stored_release(graph *graph, const entry *held) {
    void *copy = arena_at(&graph->arena, entry_ref(held));
    stored_room room;
    if (entry_stamp(held) == STORED_PACKED) {
        arena_free(&graph->arena, entry_ref(held), unpack(graph, copy, &room));
    } else if (entry_stamp(held) == STORED_SHARED && !--((shared_copy *)copy)->references) {
        arena_free(&graph->arena, entry_ref(held), ((shared_copy *)copy)->size);
        graph->stored = graph->stored == entry_ref(held) ? 0 : graph->stored;
    }
}
