#include "timeline/places/insertion.h"

#include <string.h>

void *insertion_spread(heap *heap, const source_insertion *added, void *items, size_t item_size) {
    char *spread = heap_alloc(heap, added->count * item_size);
    for (size_t old = 0; old < added->old_count; old++)
        memcpy(spread + added->numbers[old] * item_size, (char *)items + old * item_size,
               item_size);
    heap_free(heap, items, added->old_count * item_size);
    return spread;
}

void insertion_renumber(const source_insertion *added, const queue *sources) {
    queued *all = sources->items.items;
    for (size_t i = 0; i < sources->items.count; i++)
        all[i].ref = added->numbers[all[i].ref];
}
