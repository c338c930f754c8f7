#include "columns/store/key_table.h"

#include "eval/workload.h"
#include "graph/store/row.h"

enum { LEAST_CAPACITY = 8 };

typedef struct {
    uint32_t size;
    uint8_t packed[];
} key_block;

static heap *heap_of(const key_table *table) {
    return table->rows.arena->heap;
}

static key_block *block_in(const key_table *table, const key_slot *of) {
    return arena_at(table->rows.arena, (arena_ref)(of->key >> 32));
}

void keys_start(key_table *table) {
    table->capacity = LEAST_CAPACITY;
    table->slots = heap_alloc(heap_of(table), table->capacity * sizeof(key_slot));
}

static uint32_t hash_of_slot(const key_table *table, const key_slot *of) {
    datum integer = of->key & ~(uint64_t)KEY_FLAGS;
    return of->key & KEY_IS_INTEGER
               ? key_hash_of(data_hash(&integer, &(uint32_t){0}, table->key_width, table->seed))
               : (uint32_t)of->key;
}

static void place(const key_table *table, const key_slot *moved) {
    key_slot *slot = keys_home(table, hash_of_slot(table, moved));
    while (slot->key)
        slot = keys_after(table, slot);
    *slot = *moved;
}

/* A home grows with its hash, so this reads and writes in order. */
static void resize(key_table *table, size_t capacity) {
    key_table old = *table;
    table->slots = heap_alloc(heap_of(table), capacity * sizeof(key_slot));
    table->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].key)
            place(table, &old.slots[i]);
    heap_free(heap_of(table), old.slots, old.capacity * sizeof(key_slot));
}

/* Whether the key equals one integer that fits a slot, as 2.0 does. No key at all counts as 0. */
static bool is_integer(const key_table *table, const value *key, datum *integer) {
    *integer = 0;
    if (table->key_width != 1)
        return !table->key_width;
    bool is_near = key->kind == FLOE_FLOAT && fabs(key->as.real) < 0x1p62;
    value whole = is_near ? value_int((int64_t)key->as.real) : *key;
    if (whole.kind != FLOE_INT || !value_equal(&whole, key))
        return false;
    *integer = datum_of_integer(whole.as.integer);
    return datum_integer(*integer) == whole.as.integer;
}

static void key_values(const key_table *table, key_in_tuple key, value *values) {
    for (size_t i = 0; i < table->key_width; i++)
        values[i] = datum_value(key.columns[key.places[i]]);
}

key_slot *keys_probe_slowly(const key_table *table, key_in_tuple key) {
    value values[MOST_COLUMNS];
    datum integer = 0;
    key_values(table, key, values);
    if (is_integer(table, values, &integer))
        return keys_probe_integer(table, integer, key.hash);
    key_slot *slot = keys_home(table, key.hash);
    for (; slot->key; slot = keys_after(table, slot))
        if (((uint32_t)slot->key | KEY_HAS_LONE_ROW) == ((key.hash | KEY_FLAGS) ^ KEY_IS_INTEGER) &&
            packed_key_is(&(const uint8_t *){block_in(table, slot)->packed}, values,
                          table->key_width))
            break;
    return slot;
}

key_slot *keys_add_slowly(key_table *table, key_in_tuple key) {
    value values[MOST_COLUMNS];
    datum integer = 0;
    if (keys_are_crowded(table))
        resize(table, table->capacity * 2);
    key_slot *slot = keys_probe_slowly(table, key);
    key_values(table, key, values);
    table->count++;
    if (is_integer(table, values, &integer)) {
        slot->key = integer | KEY_IS_INTEGER;
        return slot;
    }
    size_t size = sizeof(key_block) + values_packed_size(values, table->key_width);
    slot->key =
        (uint64_t)arena_alloc(table->rows.arena, size) << 32 | (key.hash & ~(uint32_t)KEY_FLAGS);
    block_in(table, slot)->size = (uint32_t)size;
    values_pack(block_in(table, slot)->packed, values, table->key_width);
    return slot;
}

void slot_key(const key_table *table, const key_slot *of, value *key) {
    if (!(of->key & KEY_IS_INTEGER))
        values_unpack(block_in(table, of)->packed, key, table->key_width);
    else if (table->key_width)
        *key = value_int(datum_integer(of->key));
}

void slot_summarise_rows(const key_table *table, const key_slot *in, span range, summary *into) {
    if (!slot_has_lone_row(in))
        list_summarise(&table->rows, &in->rows, range, into);
    else if (span_holds(range, in->lone_row))
        into->count++; /* it has no column, so the aggregate is a COUNT */
}

static void free_slot(key_table *table, key_slot *freed) {
    if (!(freed->key & KEY_IS_INTEGER))
        arena_free(table->rows.arena, (arena_ref)(freed->key >> 32), block_in(table, freed)->size);
    *freed = (key_slot){0};
    table->count--;
}

/* It starts after a free slot, and so meets each cluster from its beginning. Once a slot of a
 * cluster is freed, those after it are placed anew, which can only move them back. */
void keys_sweep(key_table *table, void (*visit)(void *context, key_slot *slot), void *context) {
    enum { LOOKAHEAD = 16 };
    key_slot *slot = table->slots;
    size_t most = table->count;
    while (slot->key)
        slot++;
    bool has_freed = false;
    for (size_t left = table->capacity; left; left--) {
        slot = keys_after(table, slot);
        if (slot + LOOKAHEAD < table->slots + table->capacity)
            slot_prefetch_lists(table, slot + LOOKAHEAD);
        if (!slot->key) {
            has_freed = false;
            continue;
        }
        visit(context, slot);
        if (!slot_has_lone_row(slot) && !slot->rows.count && !slot->anchors.count) {
            free_slot(table, slot);
            has_freed = true;
        } else if (has_freed) {
            key_slot moved = *slot;
            *slot = (key_slot){0};
            place(table, &moved);
        }
    }
    if (table->capacity > LEAST_CAPACITY && most * 8 < table->capacity)
        resize(table, table->capacity / 2);
}
