#include "alloc/table.h"

enum { FULL_ROW = (1 << ROW_SLOTS) - 1, LARGE_TABLE = 1 << 16 };

static inline void place(const table *table, uint32_t hash, uint32_t item) {
    table_row *row = table_home(table, hash);
    for (; row->used == FULL_ROW; row = table_after(table, row))
        row->passed++;
    unsigned slot = (unsigned)__builtin_ctz(~row->used);
    row->hashes[slot] = hash;
    row->items[slot] = item;
    row->used |= 1U << slot;
}

static void grow(heap *heap, table *grown) {
    table old = *grown;
    size_t row_count = old.row_count ? old.row_count * 2 : 2;
    if (row_count > UINT32_MAX / ROW_SLOTS)
        heap_fail(heap);
    grown->rows = heap_alloc(heap, row_count * sizeof(table_row));
    grown->row_count = row_count;
    for (size_t i = 0; i < old.row_count; i++)
        for (uint32_t rest = old.rows[i].used; rest; rest &= rest - 1)
            place(grown, old.rows[i].hashes[__builtin_ctz(rest)],
                  old.rows[i].items[__builtin_ctz(rest)]);
    table_free(heap, &old);
}

void table_insert(heap *heap, table *table, uint32_t hash, uint32_t item) {
    /* Small tables stay sparse, because that costs little memory. */
    if (table->count >= table->row_count * (table->row_count < LARGE_TABLE ? 4 : 5))
        grow(heap, table);
    place(table, hash, item);
    table->count++;
}

void table_remove(table *table, uint32_t hash, uint32_t item) {
    for (table_row *row = table_home(table, hash);; row = table_after(table, row)) {
        uint32_t found = row_matches(row->items, item) & row_matches(row->hashes, hash) & row->used;
        if (found) {
            row->used &= ~(found & -found);
            table->count--;
            return;
        }
        row->passed--;
    }
}

void table_filter(table *table, bool (*keeps)(void *context, uint32_t item), void *context) {
    for (size_t i = 0; i < table->row_count; i++) {
        const table_row *row = &table->rows[i];
        for (unsigned slot = 0; slot < ROW_SLOTS; slot++)
            if (row->used >> slot & 1 && !keeps(context, row->items[slot]))
                table_remove(table, row->hashes[slot], row->items[slot]);
    }
}

void table_free(heap *heap, table *table) {
    heap_free(heap, table->rows, table->row_count * sizeof(table_row));
    *table = (__typeof__(*table)){0};
}
