/* A word is written in 32-bit parts, the first of which says how many there are:
 *
 *   0 + 31 bits        10 + 30 bits, 32 bits        11, 32 bits, 32 bits
 *
 * Timestamps are offsets, and a tie has its source last, so that nearly all words take one.
 *
 *   chunk   | tuple tuple tuple ...        ... entry entry entry |
 *
 * Where hashes are kept, an entry has the high bits of one, and where its tuple starts. */
#include "columns/store/slices.h"

#include <assert.h>

enum { LONGEST_WORD = 3, FIRST_CHUNK_PARTS = 30, LARGEST_CHUNK_PARTS = 254 };

#define PLACE_BITS (((uint32_t)1 << SCANNED_HASH_SHIFT) - 1)
#define TWO_PARTS ((uint32_t)2 << 30)
#define THREE_PARTS ((uint32_t)3 << 30)

typedef struct {
    arena_ref next;
    uint8_t room;
    uint8_t used, first_entry; /* these are set once it is not the last */
    uint32_t parts[];
} chunk;

static uint32_t hash_of_number(uint64_t number) {
    return (uint32_t)(number * 0x9e3779b97f4a7c15 >> 32);
}

time_slice *slices_search(time_slices *in, uint64_t number) {
    table_probe probe = table_start(&in->by_number, hash_of_number(number));
    for (arena_ref ref = 0; (ref = table_next(&in->by_number, &probe));) {
        time_slice *found = arena_at(in->layout.arena, ref);
        if (found->number == number)
            return *slices_recent(in, number) = found;
    }
    return NULL;
}

time_slice *slices_add(time_slices *to, uint64_t number, floe_time base) {
    arena_ref self = arena_alloc(to->layout.arena, sizeof(time_slice));
    time_slice *made = arena_at(to->layout.arena, self);
    *made = (time_slice){number, base, .self = self, .awaited = {span_empty(), span_empty()}};
    table_insert(to->layout.arena->heap, &to->by_number, hash_of_number(number), self);
    return *slices_recent(to, number) = made;
}

void slices_close(time_slices *in, time_slice *closed) {
    assert(!closed->count && !closed->sorted.count && !closed->is_closed);
    table_remove(&in->by_number, hash_of_number(closed->number), closed->self);
    if (*slices_recent(in, closed->number) == closed)
        *slices_recent(in, closed->number) = NULL;
    closed->is_closed = true;
    if (!closed->waits)
        arena_free(in->layout.arena, closed->self, sizeof *closed);
}

bool slices_end_wait(time_slices *in, time_slice *waiting) {
    bool is_closed = waiting->is_closed;
    if (!--waiting->waits && is_closed)
        arena_free(in->layout.arena, waiting->self, sizeof *waiting);
    return !is_closed;
}

typedef struct {
    arena *arena;
    vector *out;
} slice_lister;

static bool list_slice(void *context, uint32_t ref) {
    const slice_lister *by = context;
    *(time_slice **)vector_push(by->arena->heap, by->out, sizeof(time_slice *)) =
        arena_at(by->arena, ref);
    return true;
}

void slices_list(time_slices *in, vector *out) {
    table_filter(&in->by_number, list_slice, &(slice_lister){in->layout.arena, out});
}

static size_t chunk_size(size_t room) {
    return sizeof(chunk) + room * sizeof(uint32_t);
}

/* Chunks grow with their slice, so that a slice of one tuple is small. */
static void add_chunk(arena *arena, time_slice *to, size_t needed) {
    size_t room = to->count > 8                ? LARGEST_CHUNK_PARTS
                  : needed > FIRST_CHUNK_PARTS ? needed
                                               : FIRST_CHUNK_PARTS;
    arena_ref ref = arena_alloc(arena, chunk_size(room));
    chunk *made = arena_at(arena, ref);
    *made = (chunk){0, (uint8_t)room, 0, 0};
    if (to->last_chunk) {
        chunk *last = arena_at(arena, to->last_chunk);
        last->used = (uint8_t)(to->next - last->parts);
        last->first_entry = (uint8_t)(to->end - last->parts);
        last->next = ref;
    } else {
        to->first_chunk = ref;
    }
    to->last_chunk = ref;
    to->next = to->parts = made->parts;
    to->end = made->parts + room;
}

static inline uint32_t *put_word(uint32_t *out, uint64_t word) {
    if (__builtin_expect(word >> 31 == 0, 1)) {
        *out = (uint32_t)word;
        return out + 1;
    }
    if (word >> 62)
        *out++ = THREE_PARTS;
    out[0] = (uint32_t)(word >> 32) | (word >> 62 ? 0 : TWO_PARTS);
    out[1] = (uint32_t)word;
    return out + 2;
}

static inline uint64_t take_word(const uint32_t **in) {
    uint64_t first = *(*in)++;
    if (__builtin_expect(first < TWO_PARTS, 1))
        return first;
    uint64_t high = first == THREE_PARTS ? *(*in)++ : first - TWO_PARTS;
    return high << 32 | *(*in)++;
}

static inline uint64_t rotated_left(uint64_t word, unsigned bits) {
    return word << bits % 64 | word >> (64 - bits) % 64;
}

static size_t words_after_position(const tuple_layout *layout) {
    return (layout->size - sizeof(position)) / sizeof(datum);
}

void slice_append(time_slices *in, time_slice *to, position at, const datum *columns,
                  uint32_t hash) {
    const tuple_layout *layout = &in->layout;
    size_t words = words_after_position(layout);
    size_t needed = (2 + words) * LONGEST_WORD + 1;
    if (!to->count || (size_t)(to->end - to->next) < needed)
        add_chunk(layout->arena, to, needed);
    if (in->has_hashes) {
        *--to->end = (hash & ~PLACE_BITS) | (uint32_t)(to->next - to->parts);
        prefetch_to_write(to->end - 8, 0);
    }
    uint32_t *out = put_word(to->next, position_time(at) - to->base);
    out = put_word(out, rotated_left((uint64_t)at, in->source_bits));
    for (size_t i = 0; i < words; i++) {
        bool is_boxed = datum_is_boxed(columns[i]) && i < layout->width;
        if (__builtin_expect(is_boxed, 0))
            to->has_boxes = true;
        out = put_word(out, is_boxed ? datum_copy_box(layout->arena, columns[i]) : columns[i]);
    }
    prefetch_to_write(out, 64);
    to->next = out;
    to->count++;
}

static inline const uint32_t *take_tuple(const time_slices *in, floe_time base, const uint32_t *at,
                                         size_t words, stored_tuple *made) {
    floe_time time = base + take_word(&at);
    made->at = position_at(time, rotated_left(take_word(&at), 64 - in->source_bits));
    for (size_t i = 0; i < words; i++)
        made->columns[i] = take_word(&at);
    return at;
}

static inline void prefetch_next(const arena *arena, const chunk *read) {
    for (size_t offset = 0; read->next && offset < chunk_size(LARGEST_CHUNK_PARTS); offset += 64)
        prefetch_at(arena_at(arena, read->next), offset);
}

void slice_drain(time_slices *in, time_slice *drained, void *out, size_t stride) {
    arena *arena = in->layout.arena;
    size_t words = words_after_position(&in->layout);
    for (arena_ref ref = drained->first_chunk; ref;) {
        const chunk *read = arena_at(arena, ref);
        const uint32_t *end = read->next ? read->parts + read->used : drained->next;
        prefetch_next(arena, read);
        for (const uint32_t *at = read->parts; at < end; out = (char *)out + stride)
            at = take_tuple(in, drained->base, at, words, out);
        arena_ref next = read->next;
        arena_free(arena, ref, chunk_size(read->room));
        ref = next;
    }
    drained->first_chunk = drained->last_chunk = drained->count = 0;
}

void slice_discard(time_slices *in, time_slice *emptied) {
    arena *arena = in->layout.arena;
    for (arena_ref ref = emptied->first_chunk; ref;) {
        const chunk *read = arena_at(arena, ref);
        const uint32_t *end = read->next ? read->parts + read->used : emptied->next;
        tuple_room room = {0};
        for (const uint32_t *at = read->parts; emptied->has_boxes && at < end;) {
            at = take_tuple(in, emptied->base, at, words_after_position(&in->layout),
                            (stored_tuple *)&room);
            data_free(arena, room.columns, in->layout.width);
        }
        arena_ref next = read->next;
        arena_free(arena, ref, chunk_size(read->room));
        ref = next;
    }
    emptied->first_chunk = emptied->last_chunk = emptied->count = 0;
}

bool slice_scan(const time_slices *in, time_slice *scanned, hash_filter filter,
                hashed_tuple_visitor *visit, void *context) {
    size_t words = words_after_position(&in->layout);
    uint32_t passed[LARGEST_CHUNK_PARTS] = {0};
    assert(in->has_hashes);
    scanned->scans++;
    for (arena_ref ref = scanned->first_chunk; ref;) {
        const chunk *read = arena_at(in->layout.arena, ref);
        const uint32_t *end = read->parts + read->room;
        size_t count = 0;
        prefetch_next(in->layout.arena, read);
        for (const uint32_t *at = read->next ? read->parts + read->first_entry : scanned->end;
             at < end; at++) {
            uint32_t bit = *at >> filter.shift;
            passed[count] = *at;
            count += filter.words[bit / 64] >> bit % 64 & 1;
        }
        for (size_t i = 0; i < count; i++) {
            tuple_room room;
            take_tuple(in, scanned->base, read->parts + (passed[i] & PLACE_BITS), words,
                       (stored_tuple *)&room);
            if (visit(context, (const stored_tuple *)&room, passed[i] & ~PLACE_BITS))
                return true;
        }
        ref = read->next;
    }
    return false;
}
