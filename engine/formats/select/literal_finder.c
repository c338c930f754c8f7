#include "formats/select/literal_finder.h"

#include "formats/bytes/scan.h"
#include "tuning/tuning.h"

#include <stdlib.h>

enum { STRIDE = 4, WIDE = 8, NARROW = 4 }; /* the last two are widths of samples */
/* Fewer are sought one by one in less time. */
enum { MANY_SAMPLED = 3, MANY_SCANNED = 8 };
/* With a few hundred literals, few places of a text then pass for a piece by chance. */
enum { HASH_SHIFT = 64 - 17 };

typedef struct {
    uint32_t literal, offset;
} piece;

static inline uint64_t sample_hash(uint64_t bytes, uint64_t mask) {
    return (bytes & mask) * 0x9e3779b97f4a7c15U;
}

/* ---- Making it ---- */

static uint64_t piece_hash(const literal_finder *in, piece of) {
    char padded[WIDE] = "";
    slice literal = names_at(in->literals, of.literal);
    memcpy(padded, literal.text + of.offset, size_min(WIDE, literal.length - of.offset));
    return sample_hash(scan_word(padded), in->sample_mask);
}

/* How many pieces of all literals have each hash, roughly. */
enum { COUNTED_BITS = 14 };

static uint32_t *count_of(uint32_t *counts, const literal_finder *in, piece of) {
    return &counts[piece_hash(in, of) >> (64 - COUNTED_BITS)];
}

/* The pieces that fewest other literals have are likely to be the rarest in a text too. */
static void add_pieces(heap *heap, literal_finder *to, uint32_t *counts, uint32_t literal,
                       size_t width) {
    piece best = {literal, 0};
    uint64_t least = UINT64_MAX;
    for (piece first = best;
         first.offset + STRIDE - 1 + width <= names_at(to->literals, literal).length;
         first.offset++) {
        uint64_t sum = 0;
        for (uint32_t i = 0; i < STRIDE; i++)
            sum += *count_of(counts, to, (piece){literal, first.offset + i});
        best = sum <= least ? first : best;
        least = sum <= least ? sum : least;
    }
    for (uint32_t i = 0; i < STRIDE; i++, best.offset++) {
        uint64_t hash = piece_hash(to, best);
        *(piece *)vector_push(heap, &to->pieces, sizeof best) = best;
        table_insert(heap, &to->by_sample, (uint32_t)(hash >> 32), (uint32_t)to->pieces.count);
        to->is_piece[hash >> HASH_SHIFT] = true;
    }
}

static void start_sampling(heap *heap, literal_finder *made, const vector *sampled, size_t width) {
    const uint32_t *literals = sampled->items;
    uint32_t *counts = heap_alloc(heap, sizeof(uint32_t) << COUNTED_BITS);
    made->is_piece = heap_alloc(heap, (UINT64_MAX >> HASH_SHIFT) + 1);
    made->sample_mask = ~0x2020202020202020U >> 8 * (WIDE - width);
    for (size_t i = 0; i < sampled->count; i++)
        for (piece each = {literals[i], 0};
             each.offset + width <= names_at(made->literals, literals[i]).length; each.offset++)
            ++*count_of(counts, made, each);
    for (size_t i = 0; i < sampled->count; i++)
        add_pieces(heap, made, counts, literals[i], width);
    heap_free(heap, counts, sizeof(uint32_t) << COUNTED_BITS);
}

static size_t count_long(const name_set *literals, size_t width) {
    size_t count = 0;
    for (size_t i = 0; i < names_count(literals); i++)
        count += names_at(literals, i).length >= width + STRIDE - 1;
    return count;
}

void literal_finder_start(literal_finder *made, heap *heap, const name_set *literals) {
    size_t width =
        count_long(literals, NARROW) - count_long(literals, WIDE) >= MANY_SAMPLED ? NARROW : WIDE;
    bool samples = count_long(literals, width) >= MANY_SAMPLED && uses(SAMPLED_LITERALS);
    vector sampled = {0};
    vector texts = {0};
    made->literals = literals;
    for (uint32_t i = 0; i < names_count(literals); i++) {
        bool is_sampled = samples && names_at(literals, i).length >= width + STRIDE - 1;
        *(uint32_t *)vector_push(heap, is_sampled ? &sampled : &made->single, sizeof i) = i;
        if (!is_sampled)
            *(slice *)vector_push(heap, &texts, sizeof(slice)) = names_at(literals, i);
    }
    if (samples)
        start_sampling(heap, made, &sampled, width);
    if (texts.count >= MANY_SCANNED)
        made->database = vectorscan_for_literals(heap, texts.items, texts.count);
    if (made->database) {
        made->scanned = made->single;
        made->single = (vector){0};
    }
}

void literal_finder_stop(literal_finder *stopped) {
    vectorscan_free(stopped->database);
}

/* ---- Finding ---- */

typedef struct {
    const literal_finder *finder;
    finder_room *room;
    slice text;
    size_t line_end; /* of the last hit's */
} hit_collector;

/* There must be room for a hit. Returns whether there is for another. */
static bool collect(hit_collector *into, uint32_t literal, size_t end) {
    finder_room *room = into->room;
    uint64_t *found_in = (uint64_t *)room->lines.items + literal;
    if (end > into->line_end) {
        const char *line_feed = memchr(into->text.text + end, '\n', into->text.length - end);
        into->line_end = line_feed ? (size_t)(line_feed - into->text.text) : into->text.length;
        room->line++;
    }
    if (*found_in != room->line)
        ((literal_hit *)room->hits.items)[room->hits.count++] =
            (literal_hit){(uint32_t)end, literal};
    *found_in = room->line;
    return room->hits.count < room->hits.capacity;
}

static bool collect_scanned(void *context, uint32_t found, size_t end) {
    hit_collector *into = context;
    return collect(into, ((const uint32_t *)into->finder->scanned.items)[found], end);
}

/* Nothing may be allocated while Vectorscan runs, so it starts again if it runs out of room. */
static void scan(heap *heap, hit_collector start) {
    finder_room *room = start.room;
    for (bool is_done = false; !is_done;) {
        hit_collector into = start;
        vector_reserve(heap, &room->hits, sizeof(literal_hit), room->hits.count + 1);
        room->hits.count = 0;
        is_done = vectorscan_scan(heap, start.finder->database, &room->scan, start.text,
                                  collect_scanned, &into);
    }
}

static void seek(heap *heap, hit_collector into, uint32_t literal) {
    slice sought = names_at(into.finder->literals, literal);
    const char *end = into.text.text + into.text.length;
    for (const char *at = into.text.text; (at = find_ignoring_case(slice_between(at, end), sought));
         at = into.text.text + into.line_end) {
        vector_reserve(heap, &into.room->hits, sizeof(literal_hit), 1);
        collect(&into, literal, (size_t)(at - into.text.text) + sought.length);
    }
}

static void check_sample(heap *heap, hit_collector *into, size_t at, uint64_t hash) {
    const literal_finder *finder = into->finder;
    table_probe probe = table_start(&finder->by_sample, (uint32_t)(hash >> 32));
    for (uint32_t item = 0; (item = table_next(&finder->by_sample, &probe));) {
        piece each = ((const piece *)finder->pieces.items)[item - 1];
        slice literal = names_at(finder->literals, each.literal);
        if (at < each.offset || at - each.offset + literal.length > into->text.length ||
            !starts_ignoring_case(into->text.text + at - each.offset, literal))
            continue;
        vector_reserve(heap, &into->room->hits, sizeof(literal_hit), 1);
        collect(into, each.literal, at - each.offset + literal.length);
    }
}

/* The samples of 32 bytes share one branch. */
static void sample(heap *heap, hit_collector into) {
    enum { AT_ONCE = 8 };
    const bool *is_piece = into.finder->is_piece;
    const uint64_t mask = into.finder->sample_mask;
    const char *text = into.text.text;
    for (size_t at = 0; at < into.text.length; at += (size_t)AT_ONCE * STRIDE) {
        unsigned passed = 0;
#pragma GCC unroll 8
        for (size_t i = AT_ONCE; i-- > 0;)
            passed = 2 * passed +
                     is_piece[sample_hash(scan_word(text + at + i * STRIDE), mask) >> HASH_SHIFT];
        for (; passed; passed &= passed - 1) {
            size_t place = at + (size_t)__builtin_ctz(passed) * STRIDE;
            check_sample(heap, &into, place, sample_hash(scan_word(text + place), mask));
        }
    }
}

static int compare_hits(const void *a, const void *b) {
    uint32_t ends[] = {((const literal_hit *)a)->end, ((const literal_hit *)b)->end};
    return (ends[0] > ends[1]) - (ends[0] < ends[1]);
}

void find_literals(heap *heap, const literal_finder *finder, finder_room *room, slice text) {
    hit_collector start = {finder, room, text, 0};
    while (room->lines.count < names_count(finder->literals))
        *(uint64_t *)vector_push(heap, &room->lines, sizeof(uint64_t)) = 0;
    room->hits.count = 0;
    if (finder->database)
        scan(heap, start);
    if (finder->is_piece)
        sample(heap, start);
    for (size_t i = 0; i < finder->single.count; i++)
        seek(heap, start, ((const uint32_t *)finder->single.items)[i]);
    const literal_hit *hits = room->hits.items;
    size_t sorted = 1;
    while (sorted < room->hits.count && hits[sorted - 1].end <= hits[sorted].end)
        sorted++;
    if (sorted < room->hits.count)
        qsort(room->hits.items, room->hits.count, sizeof *hits, compare_hits);
}
