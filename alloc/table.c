#include "alloc/table.h"

enum { FIRST_CAPACITY = 16 };

static void place(table *table, table_slot slot) {
    size_t at = table_start(table, slot.hash).at;
    while (table->slots[at].item)
        at = table_after(table, at);
    table->slots[at] = slot;
}

static void grow(heap *heap, table *grown) {
    table old = *grown;
    size_t capacity = old.capacity ? old.capacity * 2 : FIRST_CAPACITY;
    if (capacity > UINT32_MAX)
        heap_fail(heap);
    grown->slots = heap_alloc(heap, capacity * sizeof(table_slot));
    grown->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].item)
            place(grown, old.slots[i]);
    heap_free(heap, old.slots, old.capacity * sizeof(table_slot));
}

void table_insert(heap *heap, table *table, uint32_t hash, uint32_t item) {
    /* Small tables stay sparse, because short probes are well predicted and cost little memory. */
    size_t eighths = table->capacity < ((size_t)1 << 20) ? 3 : 6;
    if (table->count * 8 >= table->capacity * eighths)
        grow(heap, table);
    place(table, (table_slot){hash, item});
    table->count++;
}

static size_t distance(const table *table, size_t from, size_t to) {
    return to >= from ? to - from : to + table->capacity - from;
}

void table_remove(table *table, uint32_t hash, uint32_t item) {
    table_slot *slots = table->slots;
    size_t hole = table_start(table, hash).at;
    while (slots[hole].item != item)
        hole = table_after(table, hole);
    for (size_t at = table_after(table, hole); slots[at].item; at = table_after(table, at)) {
        size_t home = table_start(table, slots[at].hash).at;
        if (distance(table, home, at) >= distance(table, hole, at)) {
            slots[hole] = slots[at];
            hole = at;
        }
    }
    slots[hole].item = 0;
    table->count--;
}

size_t table_empty_slot(const table *table) {
    size_t at = 0;
    while (at < table->capacity && table->slots[at].item)
        at++;
    return at;
}

void table_repair(table *table, size_t hole) {
    table->count = 0;
    for (size_t i = 0, at = hole; i < table->capacity; i++, at = table_after(table, at)) {
        table_slot slot = table->slots[at];
        if (!slot.item)
            continue;
        table->slots[at].item = 0;
        place(table, slot);
        table->count++;
    }
}
