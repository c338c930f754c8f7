#include "graph/store/row_buffers.h"

#include "tuning/tuning.h"

#include <string.h>

enum { STRIP_BITS = 9, RECENT_STRIPS = 1024, FIRST_ROWS = 8, MOST_ROWS = 256, FEW_ROWS = 4 };

/* A buffer is a list of these, the newest first. */
typedef struct {
    arena_ref next;
    uint16_t count, capacity;
    uint64_t words[]; /* for each row its position, and then if it has a ref that and its score */
} chunk;

typedef struct {
    floe_time start;
    arena_ref buffer;    /* holds the ref of its first chunk; 0 if the strip has none */
    uint32_t unbuffered; /* so many rows to come are not, because searches have come often */
} recent_strip;

static size_t row_words(const row_buffers *own) {
    return own->has_refs ? 4 : 2;
}

static size_t chunk_size(const row_buffers *own, size_t capacity) {
    return sizeof(chunk) + capacity * row_words(own) * sizeof(uint64_t);
}

static recent_strip *recent_of(const arena *arena, const row_buffers *own, floe_time time) {
    return (recent_strip *)arena_at(arena, own->recent) + (time >> own->shift) % RECENT_STRIPS;
}

void buffers_size(arena *arena, row_buffers *own, floe_time extent, bool has_refs) {
    unsigned length_class = span_class((span){0, first_at(extent)});
    uint32_t shift = length_class > STRIP_BITS ? length_class - STRIP_BITS : 0;
    if (own->recent && shift == own->shift)
        return;
    if (!own->recent)
        own->recent = arena_alloc(arena, RECENT_STRIPS * sizeof(recent_strip));
    own->by_strip.weight_count = 1;
    own->shift = (uint8_t)shift;
    own->has_refs = has_refs;
    memset(arena_at(arena, own->recent), 0, RECENT_STRIPS * sizeof(recent_strip));
}

void buffers_free(arena *arena, row_buffers *own) {
    if (own->recent)
        arena_free(arena, own->recent, RECENT_STRIPS * sizeof(recent_strip));
    *own = (row_buffers){0};
}

static arena_ref chunk_new(arena *arena, const row_buffers *own, arena_ref next,
                           unsigned capacity) {
    arena_ref ref = arena_alloc(arena, chunk_size(own, capacity));
    *(chunk *)arena_at(arena, ref) = (chunk){next, 0, (uint16_t)capacity};
    return ref;
}

bool buffers_add(arena *arena, row_buffers *own, const entry *added) {
    floe_time start = position_time(added->key) >> own->shift << own->shift;
    recent_strip *strip = recent_of(arena, own, start);
    if (strip->start == start && strip->unbuffered) {
        strip->unbuffered--;
        return false;
    }
    if (strip->start != start || !strip->buffer) {
        *strip = (recent_strip){start, arena_alloc(arena, sizeof(arena_ref)), 0};
        *(arena_ref *)arena_at(arena, strip->buffer) = chunk_new(arena, own, 0, FIRST_ROWS);
        floe_time end = start + (((floe_time)1 << own->shift) - 1);
        ordered_insert(arena, &own->by_strip, &(entry){start, strip->buffer, {weight_of(end)}});
    }
    arena_ref *first = arena_at(arena, strip->buffer);
    chunk *open = arena_at(arena, *first);
    if (open->count == open->capacity) {
        *first = chunk_new(arena, own, *first,
                           open->capacity < MOST_ROWS ? 2 * open->capacity : MOST_ROWS);
        open = arena_at(arena, *first);
    }
    uint64_t *words = open->words + open->count++ * row_words(own);
    prefetch_to_write(words, 64);
    memcpy(words, &added->key, sizeof added->key);
    if (own->has_refs) {
        words[2] = added->ref;
        words[3] = (uint64_t)added->weights[0];
    }
    note_use(ROW_BUFFERS);
    return true;
}

bool buffers_find(const arena *arena, const row_buffers *own, span range, bool backward,
                  entry *found) {
    ordered_query query = {
        0, position_time(range.to), {weight_of(position_time(range.from))}, backward};
    return !span_is_empty(range) && ordered_find(arena, &own->by_strip, &query, found);
}

static entry entry_in(const row_buffers *own, const chunk *held, size_t place) {
    const uint64_t *words = held->words + place * row_words(own);
    entry found = {0};
    memcpy(&found.key, words, sizeof found.key);
    if (own->has_refs) {
        found.ref = (arena_ref)words[2];
        found.weights[0] = (int64_t)words[3];
    }
    return found;
}

/* The oldest first, which in a stream in order is the order of the rows. */
static size_t drain_chunks(arena *arena, const row_buffers *own, arena_ref newest,
                           entry_visitor *visit, void *context) {
    arena_ref oldest = 0;
    while (newest) {
        chunk *turned = arena_at(arena, newest);
        arena_ref next = turned->next;
        turned->next = oldest;
        oldest = newest;
        newest = next;
    }
    size_t count = 0;
    while (oldest) {
        const chunk *drained = arena_at(arena, oldest);
        arena_ref freed = oldest;
        for (unsigned i = 0; visit && i < drained->count; i++) {
            entry held = entry_in(own, drained, i);
            visit(context, &held);
        }
        count += drained->count;
        oldest = drained->next;
        arena_free(arena, freed, chunk_size(own, drained->capacity));
    }
    return count;
}

size_t buffers_drain(arena *arena, row_buffers *own, const entry *listed, entry_visitor *visit,
                     void *context) {
    ordered_remove(arena, &own->by_strip, listed->key, listed->ref);
    size_t count =
        drain_chunks(arena, own, *(arena_ref *)arena_at(arena, listed->ref), visit, context);
    recent_strip *strip = recent_of(arena, own, (floe_time)listed->key);
    if (strip->buffer == listed->ref)
        *strip = (recent_strip){strip->start, 0, count < FEW_ROWS ? MOST_ROWS : 0};
    arena_free(arena, listed->ref, sizeof(arena_ref));
    return count;
}
