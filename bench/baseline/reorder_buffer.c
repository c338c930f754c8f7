#include "bench/baseline/reorder_buffer.h"

#include "program/program.h"

static event *slot_of(const vector *ring, uint64_t seq) {
    return (event *)ring->items + (seq & (ring->count - 1));
}

static void grow_ring(vector *ring) {
    vector old = *ring;
    size_t size = old.count ? 2 * old.count : 64;
    *ring = (vector){heap_alloc(program_heap(), size * sizeof(event)), size, size};
    for (size_t i = 0; i < old.count; i++)
        if (slot_of(&old, i)->seq)
            *slot_of(ring, slot_of(&old, i)->seq) = *slot_of(&old, i);
    vector_free(program_heap(), &old, sizeof(event));
}

static void take_by_number(reorder_buffer *buffer, const event *next) {
    while (next->seq - buffer->released > buffer->held.count)
        grow_ring(&buffer->held);
    buffer->waiting += slot_of(&buffer->held, next->seq)->seq != next->seq;
    *slot_of(&buffer->held, next->seq) = *next;
    for (event *due = NULL; (due = slot_of(&buffer->held, buffer->released + 1))->seq;
         due->seq = 0) {
        buffer->sink(buffer->context, due);
        buffer->released++;
        buffer->waiting--;
    }
}

static void release_earliest(reorder_buffer *buffer) {
    event *heap = buffer->held.items;
    if (heap->seq > buffer->released)
        buffer->sink(buffer->context, heap);
    buffer->released = heap->seq;
    event moved = heap[--buffer->held.count];
    size_t at = 0;
    for (size_t child = 1; child < buffer->held.count; at = child, child = 2 * child + 1) {
        child += child + 1 < buffer->held.count && heap[child + 1].time < heap[child].time;
        if (heap[child].time >= moved.time)
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

static void take_by_delay(reorder_buffer *buffer, const event *next) {
    size_t at = buffer->held.count;
    vector_push(program_heap(), &buffer->held, sizeof *next);
    event *heap = buffer->held.items;
    for (; at && heap[(at - 1) / 2].time > next->time; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = *next;
    buffer->latest = time_max(buffer->latest, next->time);
    while (buffer->held.count && heap->time + buffer->delay <= buffer->latest)
        release_earliest(buffer);
}

void reorder_buffer_take(void *context, const event *next) {
    reorder_buffer *buffer = context;
    if (next->seq > buffer->released)
        (buffer->delay == BY_NUMBER ? take_by_number : take_by_delay)(buffer, next);
}

bool reorder_buffer_end(reorder_buffer *buffer) {
    while (buffer->delay != BY_NUMBER && buffer->held.count)
        release_earliest(buffer);
    vector_free(program_heap(), &buffer->held, sizeof(event));
    return !buffer->waiting;
}
