#include "alloc/queue.h"

static void sift_up(queued *items, size_t at, queued moved) {
    for (; at && items[(at - 1) / 2].priority > moved.priority; at = (at - 1) / 2)
        items[at] = items[(at - 1) / 2];
    items[at] = moved;
}

void queue_push(heap *heap, queue *into, queued added) {
    vector_push(heap, &into->items, sizeof added);
    sift_up(into->items.items, into->items.count - 1, added);
}

queued queue_pop(queue *from) {
    queued *items = from->items.items;
    queued least = items[0];
    size_t count = --from->items.count;
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && items[child + 1].priority < items[child].priority;
        items[at] = items[child];
    }
    sift_up(items, at, items[count]);
    return least;
}

void queue_filter(queue *filtered, bool (*keeps)(void *context, const queued *item),
                  void *context) {
    queued *items = filtered->items.items;
    size_t kept = 0;
    for (size_t i = 0; i < filtered->items.count; i++)
        if (keeps(context, &items[i]))
            sift_up(items, kept++, items[i]);
    filtered->items.count = kept;
}
