#include "sequencer/restarts.h"
#include <string.h>

void restarts_add(heap *heap, restart_table *table, restart added) {
    while (table->by_source.count <= added.source)
        *(vector *)vector_push(heap, &table->by_source, sizeof(vector)) = (vector){0};
    vector *own = (vector *)table->by_source.items + added.source;
    *(restart *)vector_push(heap, own, sizeof added) = added;
    table->count++;
    table->highest_base = time_max(table->highest_base, added.base);
}

size_t restarts_of(const restart_table *table, size_t source, const restart **list) {
    if (source >= table->by_source.count)
        return 0;
    const vector *own = (const vector *)table->by_source.items + source;
    *list = own->items;
    return own->count;
}

uint64_t restarts_base(const restart_table *table, size_t source, uint64_t rank) {
    const restart *list = NULL;
    size_t low = 0;
    for (size_t end = restarts_of(table, source, &list); low < end;) {
        size_t middle = low + (end - low) / 2;
        if (list[middle].base < rank)
            low = middle + 1;
        else
            end = middle;
    }
    return low ? list[low - 1].base : 0;
}

bool restarts_lose_end(const restart_table *table, size_t source, uint64_t first, uint64_t last) {
    const restart *list = NULL;
    for (size_t i = restarts_of(table, source, &list); i-- && list[i].base >= first;)
        if (list[i].cause != RUN_SAID_GOODBYE &&
            list[i].base <= last + (list[i].cause == RUN_FELL_SILENT))
            return true;
    return false;
}

void restarts_insert_sources(heap *heap, restart_table *table, const source_insertion *added) {
    size_t old_count = table->by_source.count;
    vector_extend(heap, &table->by_source, sizeof(vector), added->count - old_count);
    vector *all = table->by_source.items;
    memset(all + old_count, 0, (added->count - old_count) * sizeof *all);
    for (size_t old = old_count; old--;) {
        vector moved = all[old];
        all[old] = (vector){0};
        all[added->numbers[old]] = moved;
        for (size_t i = 0; i < moved.count; i++)
            ((restart *)moved.items)[i].source = (uint16_t)added->numbers[old];
    }
}

void restarts_free(heap *heap, restart_table *table) {
    for (size_t i = 0; i < table->by_source.count; i++)
        vector_free(heap, (vector *)table->by_source.items + i, sizeof(restart));
    vector_free(heap, &table->by_source, sizeof(vector));
    table->count = table->highest_base = 0;
}
