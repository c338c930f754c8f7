/* One operator's rows and anchors in one shard, by key: a hash table with linear probing.
 *
 *   slot   | key | rows | anchors |        half a cache line
 *
 * A key that is one integer lies in the slot, and so does a key's only row if it is just a
 * position. Most lookups of an identifier then touch nothing else. A slot stays until the table is
 * swept, and moves when any key is added.
 *
 * A large table is several *segments* of one huge page each, and a probe wraps around within its
 * own. Growing then frees each old segment before it takes the next new ones, so the two tables
 * never exist side by side. One thread at a time. */
#ifndef FLOE_COLUMNS_STORE_KEY_TABLE_H
#define FLOE_COLUMNS_STORE_KEY_TABLE_H

#include "columns/store/tuple_list.h"

/* The low bits of a slot's key. Without the first, the rest is a block of packed values and the
 * high bits of their hash. */
enum { KEY_IS_INTEGER = 1, KEY_HAS_LONE_ROW = 2, KEY_FLAGS = 3 };

typedef struct {
    uint64_t key; /* 0 in a free slot */
    union {
        position lone_row;
        tuple_list rows;
    };
    tuple_list anchors;
} key_slot;

typedef struct {
    tuple_layout rows; /* of the columns after the key */
    tuple_layout anchors;
    size_t key_width;
    uint64_t seed;
    key_slot **segments;
    size_t segment_count, segment_size; /* the second is in slots */
    size_t count, most;                 /* of keys; at the second it is crowded */
} key_table;

/* A key among a tuple's columns. */
typedef struct {
    const datum *columns;
    const uint32_t *places;
    uint32_t hash;
} key_in_tuple;

/* The key whose parts are at those places, with the hash that this table has it by. */
key_in_tuple keys_key_at(const key_table *table, const datum *columns, const uint32_t *places);

/* For a table whose first four fields are set. */
void keys_start(key_table *table);

typedef struct {
    key_slot *slot, *first, *end; /* the last two are its segment's */
} key_probe;

static inline uint64_t keys_spread(const key_table *table, uint32_t hash) {
    return (uint64_t)(hash & ~(uint32_t)KEY_FLAGS) * table->segment_count;
}

static inline key_probe keys_probe(const key_table *table, uint32_t hash) {
    uint64_t spread = keys_spread(table, hash);
    key_slot *first = table->segments[spread >> 32];
    return (key_probe){first + ((uint32_t)spread * table->segment_size >> 32), first,
                       first + table->segment_size};
}

static inline key_slot *keys_home(const key_table *table, uint32_t hash) {
    return keys_probe(table, hash).slot;
}

/* Most probes end within two cache lines. */
static inline void keys_prefetch(const key_table *table, uint32_t hash) {
    const key_slot *home = keys_home(table, hash);
    prefetch_soon(home);
    prefetch_at(home, 2 * sizeof *home);
}

static inline void probe_advance(key_probe *probe) {
    if (++probe->slot == probe->end)
        probe->slot = probe->first;
}

key_slot *keys_probe_slowly(const key_table *table, key_in_tuple key);
key_slot *keys_add_slowly(key_table *table, key_in_tuple key);

static inline bool key_is_plain(const key_table *table, key_in_tuple key) {
    return table->key_width == 1 && !datum_is_boxed(key.columns[*key.places]);
}

/* The key's slot, or the free one that it would take. */
static inline key_slot *keys_probe_integer(const key_table *table, datum integer, uint32_t hash) {
    key_probe at = keys_probe(table, hash);
    while (at.slot->key && (at.slot->key | KEY_HAS_LONE_ROW) != (integer | KEY_FLAGS))
        probe_advance(&at);
    return at.slot;
}

/* For a key that it lacks, a free slot: that has no rows and no anchors, and must get none. */
static inline key_slot *keys_find(const key_table *table, key_in_tuple key) {
    return key_is_plain(table, key) ? keys_probe_integer(table, key.columns[*key.places], key.hash)
                                    : keys_probe_slowly(table, key);
}

static inline bool keys_are_crowded(const key_table *table) {
    return table->count >= table->most;
}

/* `found` is what keys_find has just given. */
static inline key_slot *keys_claim(key_table *table, key_in_tuple key, key_slot *found) {
    if (found->key)
        return found;
    if (!key_is_plain(table, key) || keys_are_crowded(table))
        return keys_add_slowly(table, key);
    found->key = key.columns[*key.places] | KEY_IS_INTEGER;
    table->count++;
    return found;
}

/* For walking over all slots, a few at a time. Start it as all zero. */
typedef struct {
    size_t segment, place;
} key_cursor;

/* Lists the next slots that have anchors, or with `or_rows` any key, and prefetches their lists.
 * Returns how many, which is 0 at the end. */
size_t keys_next(const key_table *table, key_cursor *cursor, bool or_rows, key_slot **found,
                 size_t most);

/* Visits the slots in use, and then frees those that are left with nothing. */
void keys_sweep(key_table *table, void (*visit)(void *context, key_slot *slot), void *context);

/* Empties the lists of anchors, and frees nothing. */
void keys_abandon_anchors(const key_table *table);

/* Strings point into the table. */
void slot_key(const key_table *table, const key_slot *of, value *key);

/* ---- A slot's rows, as for a list ---- */

static inline bool slot_has_lone_row(const key_slot *checked) {
    return checked->key & KEY_HAS_LONE_ROW;
}

static inline stored_tuple *slot_lone_row(const key_slot *of) {
    return (stored_tuple *)&of->lone_row;
}

static inline stored_tuple *slot_insert_row(const key_table *table, key_slot *into, position at,
                                            int64_t weight) {
    if (slot_has_lone_row(into)) {
        position lone = into->lone_row;
        into->key &= ~(uint64_t)KEY_HAS_LONE_ROW;
        into->lone_row = 0;
        list_insert(&table->rows, &into->rows, lone, 0);
    } else if (!into->rows.count && table->rows.size == sizeof(position)) {
        into->key |= KEY_HAS_LONE_ROW;
        into->lone_row = at;
        return slot_lone_row(into);
    }
    return list_insert(&table->rows, &into->rows, at, weight);
}

static inline bool slot_each_row(const key_table *table, const key_slot *in,
                                 const tuple_query *query, tuple_visitor *visit, void *context) {
    return slot_has_lone_row(in)
               ? span_holds(query->range, in->lone_row) && visit(context, slot_lone_row(in))
               : in->rows.count && list_each(&table->rows, &in->rows, query, visit, context);
}

static inline bool slot_has_rows(const key_table *table, const key_slot *in, span range,
                                 size_t needed) {
    if (slot_has_lone_row(in))
        return needed == 1 && span_holds(range, in->lone_row);
    return (in->rows.is_long || in->rows.count >= needed) &&
           list_count(&table->rows, &in->rows, range, needed) >= needed;
}

void slot_summarise_rows(const key_table *table, const key_slot *in, span range, summary *into);

static inline size_t slot_filter_rows(const key_table *table, key_slot *in, tuple_judge *judge,
                                      void *context) {
    if (!slot_has_lone_row(in))
        return in->rows.count ? list_filter(&table->rows, &in->rows,
                                            &(tuple_query){{0, POSITION_MAX}, INT64_MIN, false},
                                            judge, context)
                              : 0;
    if (judge(context, slot_lone_row(in)) != TUPLE_GOES)
        return 0;
    in->key &= ~(uint64_t)KEY_HAS_LONE_ROW;
    in->lone_row = 0;
    return 1;
}

/* These fetch what a slot points at. The slot itself should have been fetched some time before. */
static inline void slot_prefetch_rows(const key_table *table, const key_slot *of) {
    if (!slot_has_lone_row(of))
        list_prefetch(&table->rows, &of->rows);
}

static inline void slot_prefetch_lists(const key_table *table, const key_slot *of) {
    slot_prefetch_rows(table, of);
    list_prefetch(&table->anchors, &of->anchors);
}

#endif
