#include "columns/store/key_table.h"

#include "eval/workload.h"
#include "graph/store/row.h"

enum { LEAST_SLOTS = 8, LARGEST_SEGMENT = HUGE_PAGE_SIZE / sizeof(key_slot) - 2 };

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

static key_slot *new_segment(const key_table *table) {
    return heap_alloc(heap_of(table), table->segment_size * sizeof(key_slot));
}

/* Leaves the segments to be made. */
static void set_size(key_table *table, size_t slots) {
    table->segment_size = size_min(slots, LARGEST_SEGMENT);
    table->segment_count = slots / table->segment_size;
    table->most = table->segment_count * table->segment_size * 5 / 8;
    table->segments = heap_alloc(heap_of(table), table->segment_count * sizeof(key_slot *));
}

void keys_start(key_table *table) {
    set_size(table, LEAST_SLOTS);
    *table->segments = new_segment(table);
}

key_in_tuple keys_key_at(const key_table *table, const datum *columns, const uint32_t *places) {
    return (key_in_tuple){columns, places,
                          key_hash_of(data_hash(columns, places, table->key_width, table->seed))};
}

static uint32_t hash_of_slot(const key_table *table, const key_slot *of) {
    datum integer = of->key & ~(uint64_t)KEY_FLAGS;
    return of->key & KEY_IS_INTEGER
               ? key_hash_of(data_hash(&integer, &(uint32_t){0}, table->key_width, table->seed))
               : (uint32_t)of->key;
}

static inline void place(const key_table *table, const key_slot *moved) {
    key_probe at = keys_probe(table, hash_of_slot(table, moved));
    while (at.slot->key)
        probe_advance(&at);
    *at.slot = *moved;
}

/* A home grows with its hash, so this reads and writes in order. */
static void resize(key_table *table, size_t slots) {
    key_table old = *table;
    size_t made = 0;
    set_size(table, slots);
    for (size_t number = 0; number < old.segment_count; number++) {
        while (made * old.segment_count < (number + 1) * table->segment_count)
            table->segments[made++] = new_segment(table);
        key_slot *moved = old.segments[number];
        for (size_t i = 0; i < old.segment_size; i++)
            if (moved[i].key)
                place(table, &moved[i]);
        heap_free(heap_of(table), moved, old.segment_size * sizeof *moved);
    }
    heap_free(heap_of(table), old.segments, old.segment_count * sizeof(key_slot *));
}

/* A large table takes only half as much again, since its free slots are dear. */
static void grow(key_table *table) {
    enum { LARGE = 4096 };
    size_t slots = table->segment_count * table->segment_size;
    resize(table, slots < LARGE || slots == LARGEST_SEGMENT ? 2 * slots : slots + slots / 2);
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
    key_probe at = keys_probe(table, key.hash);
    for (; at.slot->key; probe_advance(&at))
        if (((uint32_t)at.slot->key | KEY_HAS_LONE_ROW) ==
                ((key.hash | KEY_FLAGS) ^ KEY_IS_INTEGER) &&
            packed_key_is(&(const uint8_t *){block_in(table, at.slot)->packed}, values,
                          table->key_width))
            break;
    return at.slot;
}

key_slot *keys_add_slowly(key_table *table, key_in_tuple key) {
    value values[MOST_COLUMNS];
    datum integer = 0;
    if (keys_are_crowded(table))
        grow(table);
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

size_t keys_next(const key_table *table, key_cursor *cursor, bool or_rows, key_slot **found,
                 size_t most) {
    size_t count = 0;
    while (count < most && cursor->segment < table->segment_count) {
        key_slot *slots = table->segments[cursor->segment];
        size_t place = cursor->place;
        for (; count < most && place < table->segment_size; place++) {
            found[count] = &slots[place];
            count += or_rows ? slots[place].key != 0 : slots[place].anchors.count != 0;
        }
        *cursor = place < table->segment_size ? (key_cursor){cursor->segment, place}
                                              : (key_cursor){cursor->segment + 1, 0};
    }
    for (size_t i = 0; i < count; i++)
        slot_prefetch_lists(table, found[i]);
    return count;
}

void keys_abandon_anchors(const key_table *table) {
    for (size_t number = 0; number < table->segment_count; number++)
        for (size_t i = 0; i < table->segment_size; i++)
            table->segments[number][i].anchors = (tuple_list){0};
}

/* It starts after a free slot, and so meets each cluster from its beginning. Once a slot of a
 * cluster is freed, those after it are placed anew, which can only move them back. */
static void sweep_segment(key_table *table, key_slot *first,
                          void (*visit)(void *context, key_slot *slot), void *context) {
    enum { LOOKAHEAD = 64 };
    key_probe at = {first, first, first + table->segment_size};
    while (at.slot->key)
        at.slot++;
    bool has_freed = false;
    for (size_t left = table->segment_size; left; left--) {
        probe_advance(&at);
        key_slot *slot = at.slot;
        if (at.end - slot > LOOKAHEAD)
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
}

void keys_sweep(key_table *table, void (*visit)(void *context, key_slot *slot), void *context) {
    size_t slots = table->segment_count * table->segment_size;
    bool is_sparse = slots / 2 >= LEAST_SLOTS && table->count * 8 < slots;
    for (size_t number = 0; number < table->segment_count; number++)
        sweep_segment(table, table->segments[number], visit, context);
    if (is_sparse)
        resize(table, slots / 2);
}
