/* Tuples are packed into chunks.
 *
 *   chunk   | tuple tuple tuple ...        ... entry entry entry |
 *
 * Where hashes are kept, an entry has the high bits of one, and where its tuple starts. */
#include "columns/store/slices.h"

#include "columns/store/packed_tuple.h"

#include <assert.h>

enum { FIRST_CHUNK_PARTS = 30, LARGEST_CHUNK_PARTS = 254 };

#define PLACE_BITS (((uint32_t)1 << SCANNED_HASH_SHIFT) - 1)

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

__attribute__((noinline)) static uint32_t *put_any_tuple(const time_slices *in, time_slice *to,
                                                         position at, const datum *columns) {
    const tuple_layout *layout = &in->layout;
    uint32_t *out = put_position(to->next, at, to->base, in->source_bits);
    for (size_t i = 0; i < words_after_position(layout); i++) {
        bool is_boxed = datum_is_boxed(columns[i]) && i < layout->width;
        to->has_boxes |= is_boxed;
        out = put_word(out, is_boxed ? datum_copy_box(layout->arena, columns[i]) : columns[i]);
    }
    return out;
}

/* Most tuples have only words of one part, and no box; so it writes that first, and asks later. */
void slice_append(time_slices *in, time_slice *to, position at, const datum *columns,
                  uint32_t hash) {
    size_t words = words_after_position(&in->layout);
    if (__builtin_expect((size_t)(to->end - to->next) <= most_parts(&in->layout), 0))
        add_chunk(in->layout.arena, to, most_parts(&in->layout) + 1);
    uint32_t *out = to->next;
    uint64_t offset = position_time(at) - to->base;
    uint64_t tie = rotated_left((uint64_t)at, in->source_bits);
    uint64_t all_bits = (offset | tie) >> 31 << 31;
    if (in->has_hashes) {
        *--to->end = (hash & ~PLACE_BITS) | (uint32_t)(out - to->parts);
        prefetch_to_write(to->end - 8, 0);
    }
    prefetch_to_write(out, 80);
    out[0] = (uint32_t)offset;
    out[1] = (uint32_t)tie;
    for (size_t i = 0; i < words; i++) {
        all_bits |= columns[i];
        out[2 + i] = (uint32_t)columns[i];
    }
    to->count++;
    to->next = __builtin_expect(all_bits >> 31 || datum_is_boxed(all_bits), 0)
                   ? put_any_tuple(in, to, at, columns)
                   : out + 2 + words;
}

static inline void prefetch_next(const arena *arena, const chunk *read) {
    for (size_t offset = 0; read->next && offset < chunk_size(LARGEST_CHUNK_PARTS); offset += 64)
        prefetch_at(arena_at(arena, read->next), offset);
}

static void forget_chunks(time_slice *emptied) {
    emptied->first_chunk = emptied->last_chunk = emptied->count = 0;
    emptied->parts = emptied->next = emptied->end = NULL;
}

void slice_drain(time_slices *in, time_slice *drained, void *out, size_t stride) {
    arena *arena = in->layout.arena;
    size_t words = words_after_position(&in->layout);
    for (arena_ref ref = drained->first_chunk; ref;) {
        const chunk *read = arena_at(arena, ref);
        const uint32_t *end = read->next ? read->parts + read->used : drained->next;
        prefetch_next(arena, read);
        for (const uint32_t *at = read->parts; at < end; out = (char *)out + stride)
            at = take_tuple(at, drained->base, in->source_bits, words, out);
        arena_ref next = read->next;
        arena_free(arena, ref, chunk_size(read->room));
        ref = next;
    }
    forget_chunks(drained);
}

void slice_discard(time_slices *in, time_slice *emptied) {
    arena *arena = in->layout.arena;
    for (arena_ref ref = emptied->first_chunk; ref;) {
        const chunk *read = arena_at(arena, ref);
        const uint32_t *end = read->next ? read->parts + read->used : emptied->next;
        tuple_room room = {0};
        for (const uint32_t *at = read->parts; emptied->has_boxes && at < end;) {
            at = take_tuple(at, emptied->base, in->source_bits, words_after_position(&in->layout),
                            (stored_tuple *)&room);
            data_free(arena, room.columns, in->layout.width);
        }
        arena_ref next = read->next;
        arena_free(arena, ref, chunk_size(read->room));
        ref = next;
    }
    forget_chunks(emptied);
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
            take_tuple(read->parts + (passed[i] & PLACE_BITS), scanned->base, in->source_bits,
                       words, (stored_tuple *)&room);
            if (visit(context, (const stored_tuple *)&room, passed[i] & ~PLACE_BITS))
                return true;
        }
        ref = read->next;
    }
    return false;
}
