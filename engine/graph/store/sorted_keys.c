#include "graph/store/sorted_keys.h"

#include <assert.h>

enum { FIRST_ROOM = 8 };

typedef struct {
    position at;
    arena_ref record;
    /* The row's only value after the key, if that is packed as a small number; else
     * PACKED_NO_VALUE and where its values start in the record. */
    union {
        uint8_t packed[4];
        struct {
            uint8_t tag;
            uint16_t offset;
        };
    };
} sorted_row;

/* Its rows follow the key, on a word. */
typedef struct {
    arena_ref next;
    uint8_t count, room, key_words;
    _Alignas(8) uint8_t key[];
} sorted_key;

static inline sorted_key *key_at(const sorted_keys *keys, arena_ref ref) {
    return arena_at(&keys->arena, ref);
}

static inline sorted_row *rows_of(const sorted_key *key) {
    return (sorted_row *)(key->key + key->key_words * sizeof(uint64_t));
}

static size_t size_of(size_t key_words, size_t room) {
    return sizeof(sorted_key) + key_words * sizeof(uint64_t) + room * sizeof(sorted_row);
}

void sorted_clear(sorted_keys *keys) {
    keys->has_dead = false;
    if (!keys->slots)
        return;
    heap_free(keys->arena.heap, keys->slots, keys->slot_count * sizeof *keys->slots);
    keys->slots = NULL;
    arena_clear(&keys->arena);
}

/* The link that leads to the key, or the 0 at the end. */
static inline arena_ref *find_key(const sorted_keys *keys, sorted_slot *in, const value *key,
                                  size_t width) {
    arena_ref *link = &in->first_key;
    while (*link && !packed_key_is(&(const uint8_t *){key_at(keys, *link)->key}, key, width))
        link = &key_at(keys, *link)->next;
    return link;
}

/* Returns the key of a record, with room for one more row. */
static sorted_key *make_room(sorted_keys *keys, arena_ref *link, const record *added,
                             size_t key_size) {
    arena_ref ref = *link;
    const sorted_key *old = ref ? key_at(keys, ref) : NULL;
    if (old && old->count < old->room)
        return key_at(keys, ref);
    size_t key_words = old ? old->key_words : (key_size + 7) / 8;
    size_t room = old ? 2 * (size_t)old->room : FIRST_ROOM;
    assert(room <= MOST_CHAINED);
    sorted_key *made = key_at(keys, *link = arena_alloc(&keys->arena, size_of(key_words, room)));
    if (old) {
        memcpy(made, old, size_of(key_words, old->room));
        arena_free(&keys->arena, ref, size_of(key_words, room / 2));
    } else {
        *made = (sorted_key){.key_words = (uint8_t)key_words};
        memcpy(made->key, added->values, key_size);
    }
    made->room = (uint8_t)room;
    return made;
}

static void sort_in(sorted_keys *keys, const append_log *log, sorted_slot *slot, arena_ref ref) {
    const relation *of = log->relation;
    const record *added = log_record(log, ref);
    const uint8_t *after_key = values_unpack(added->values, keys->key, of->key_width);
    size_t key_size = (size_t)(after_key - added->values);
    sorted_key *into =
        make_room(keys, find_key(keys, slot, keys->key, of->key_width), added, key_size);
    sorted_row *place = rows_of(into) + into->count++;
    for (; place > rows_of(into) && place[-1].at > added->at; place--)
        *place = place[-1];
    *place = (sorted_row){added->at, ref, .tag = PACKED_NO_VALUE, .offset = (uint16_t)key_size};
    if (of->width == of->key_width + 1 && *after_key == PACKED_SMALL)
        memcpy(place->packed, after_key, sizeof place->packed);
}

/* The oldest first, which is the order of rows with one position. */
static void catch_up(sorted_keys *keys, const append_log *log, sorted_slot *slot, arena_ref head) {
    arena_ref newer[MOST_CHAINED];
    size_t count = 0;
    for (arena_ref ref = head; ref != slot->covered; ref = log_record(log, ref)->previous) {
        assert(count < MOST_CHAINED);
        newer[count] = ref;
        count += !(log_record(log, ref)->flags & RECORD_IS_DEAD);
    }
    while (count)
        sort_in(keys, log, slot, newer[--count]);
    slot->covered = head;
}

static inline size_t count_before(const sorted_row *rows, size_t count, position at, bool or_at) {
    size_t low = 0;
    for (; count > 1; count -= count / 2) {
        position middle = rows[low + count / 2].at;
        low += count / 2 & -(size_t)(or_at ? middle <= at : middle < at);
    }
    return low + (or_at ? rows[low].at <= at : rows[low].at < at);
}

static inline row row_of(const append_log *log, const sorted_row *held) {
    record *whole = log_record(log, held->record);
    return (row){held->at, held->tag == PACKED_SMALL ? held->packed : whole->values + held->offset,
                 log->relation->settles ? &whole->flags : NULL};
}

/* A visitor's own searches find this slot covered, so its keys stay where they are. */
bool sorted_each(sorted_keys *keys, const append_log *log, const row_query *query,
                 row_visitor *visit, void *context) {
    const uint64_t *chain = log_slot(log, query->hash);
    if (!keys->slots) {
        keys->slots = heap_alloc(keys->arena.heap, log->slot_count * sizeof *keys->slots);
        keys->slot_count = log->slot_count;
    }
    sorted_slot *slot = sorted_slot_of(keys, log, chain);
    if (slot->covered != (arena_ref)*chain)
        catch_up(keys, log, slot, (arena_ref)*chain);
    arena_ref ref = *find_key(keys, slot, query->key, log->relation->key_width);
    if (!ref)
        return false;
    const sorted_row *rows = rows_of(key_at(keys, ref));
    size_t count = key_at(keys, ref)->count;
    span range = query->range;
    size_t step = query->backward ? SIZE_MAX : 1;
    for (size_t i = query->backward ? count_before(rows, count, range.to, true) - 1
                                    : count_before(rows, count, range.from, false);
         i < count && span_holds(range, rows[i].at); i += step) {
        if (keys->has_dead && log_record(log, rows[i].record)->flags & RECORD_IS_DEAD)
            continue;
        row shown = row_of(log, &rows[i]);
        if (visit(context, &shown))
            return true;
    }
    return false;
}
