#include "graph/store/rising_rows.h"

enum { BLOCK_ROWS = 64, BLOCK_SIZE = BLOCK_ROWS * sizeof(position) };

typedef struct {
    position first;
    arena_ref positions;
    uint32_t count;
    uint64_t needed; /* while forgetting: a bit for each */
} rising_block;

static rising_block *block_at(const rising_rows *rows, size_t place) {
    return (rising_block *)rows->blocks.items + place;
}

static position *positions_of(const rising_rows *rows, const rising_block *block) {
    return arena_at(rows->arena, block->positions);
}

static void push_block(rising_rows *rows, rising_block added) {
    *(rising_block *)vector_push(rows->arena->heap, &rows->blocks, sizeof added) = added;
}

static inline position position_in(const void *items, size_t size, size_t place) {
    return *(const position *)((const char *)items + place * size);
}

/* Among items that start with rising positions: the last that is no later than `at`, or else the
 * first. It gallops from a guess. */
static inline size_t place_around(const void *items, size_t size, size_t count, position at,
                                  size_t low) {

    size_t end = low + 1;
    for (size_t step = 1; low && position_in(items, size, low) > at; step *= 2) {
        end = low;
        low -= size_min(step, low);
    }
    for (size_t step = 1; end < count && position_in(items, size, end) <= at; step *= 2) {
        low = end;
        end = size_min(end + step, count);
    }
    for (size_t left = end - low; left > 1; left -= left / 2)
        low += left / 2 & -(size_t)(position_in(items, size, low + left / 2) <= at);
    return low;
}

static rising_block *block_around(rising_rows *rows, position at) {
    size_t count = rows->blocks.count;
    const rising_block *recent = block_at(rows, rows->recent);
    if (rows->recent + 1 >= count || recent->first > at || recent[1].first <= at)
        rows->recent = place_around(rows->blocks.items, sizeof(rising_block), count, at,
                                    guess_place(at, block_at(rows, 0)->first, rows->last, count));
    return block_at(rows, rows->recent);
}

static size_t row_around(const rising_rows *rows, const rising_block *in, position at) {
    position end = in + 1 < block_at(rows, rows->blocks.count) ? in[1].first : rows->last;
    return place_around(positions_of(rows, in), sizeof(position), in->count, at,
                        guess_place(at, in->first, end, in->count));
}

/* Returns the half that the position belongs in. */
static rising_block *split_block(rising_rows *rows, size_t place, position at) {
    enum { HALF = BLOCK_ROWS / 2 };
    arena_ref added = arena_alloc(rows->arena, BLOCK_SIZE);
    push_block(rows, (rising_block){0});
    rising_block *full = block_at(rows, place);
    memmove(full + 2, full + 1, (rows->blocks.count - place - 2) * sizeof *full);
    full[1] = (rising_block){positions_of(rows, full)[HALF], added, HALF, 0};
    memcpy(positions_of(rows, full + 1), positions_of(rows, full) + HALF, BLOCK_SIZE / 2);
    full->count = HALF;
    return full + (at >= full[1].first);
}

static bool sort_in(rising_rows *rows, position at) {
    size_t count = rows->blocks.count;
    if (count > threshold_of(MOVED_BLOCKS) &&
        at < block_at(rows, count - threshold_of(MOVED_BLOCKS))->first)
        return false;
    rising_block *into = block_around(rows, at);
    if (into->count == BLOCK_ROWS)
        into = split_block(rows, rows->recent, at);
    position *positions = positions_of(rows, into);
    size_t place = row_around(rows, into, at);
    if (positions[place] == at)
        return false;
    place += positions[place] < at;
    memmove(positions + place + 1, positions + place, (into->count++ - place) * sizeof at);
    positions[place] = at;
    into->first = *positions;
    rows->count++;
    return true;
}

bool rising_add(rising_rows *rows, position at) {
    if (rows->count && at <= rows->last)
        return sort_in(rows, at);
    if (!rows->count || block_at(rows, rows->blocks.count - 1)->count == BLOCK_ROWS)
        push_block(rows, (rising_block){at, arena_alloc(rows->arena, BLOCK_SIZE), 0, 0});
    rising_block *open = block_at(rows, rows->blocks.count - 1);
    positions_of(rows, open)[open->count++] = rows->last = at;
    rows->count++;
    return true;
}

bool rising_find(rising_rows *rows, span range, bool backward, position *found) {
    position start = span_start(range, backward);
    if (!rows->count || range.from > rows->last)
        return false;
    *found = rows->last;
    if (start < rows->last) {
        const rising_block *block = block_around(rows, start);
        const position *positions = positions_of(rows, block);
        size_t place = row_around(rows, block, start);
        place += !backward && positions[place] < start;
        *found = place < block->count ? positions[place] : block[1].first;
    }
    return span_holds(range, *found);
}

static uint64_t all_of(const rising_block *block) {
    return UINT64_MAX >> (BLOCK_ROWS - block->count);
}

static uint64_t needed_in(const rising_rows *rows, const rising_block *block,
                          const row_keeper *keeper) {
    static const uint8_t no_key[1];
    const position *positions = positions_of(rows, block);
    need needed = keeper->of_times(keeper->context,
                                   span_times((span){block->first, positions[block->count - 1]}));
    uint64_t kept = needed == NEEDS_ALL ? all_of(block) : 0;
    for (unsigned i = 0; needed == NEEDS_SOME && i < block->count; i++)
        kept |= (uint64_t)keeper->keeps(keeper->context, no_key, &(row){.at = positions[i]}) << i;
    return kept;
}

/* A full block that is needed whole stays where it is. */
static void keep_needed(rising_rows *rows, const rising_block *block) {
    const position *positions = positions_of(rows, block);
    if (block->needed == UINT64_MAX) {
        push_block(rows, *block);
        rows->last = positions[BLOCK_ROWS - 1];
        rows->count += BLOCK_ROWS;
        return;
    }
    for (uint64_t left = block->needed; left; left &= left - 1)
        rising_add(rows, positions[__builtin_ctzll(left)]);
    arena_free(rows->arena, block->positions, BLOCK_SIZE);
}

/* The keeper may search the rows, so all are judged before any goes. */
void rising_forget(rising_rows *rows, const row_keeper *keeper) {
    for (size_t i = 0; i < rows->blocks.count; i++)
        block_at(rows, i)->needed = needed_in(rows, block_at(rows, i), keeper);
    rising_rows old = *rows;
    *rows = (rising_rows){.arena = old.arena};
    for (size_t i = 0; i < old.blocks.count; i++)
        keep_needed(rows, block_at(&old, i));
    vector_free(old.arena->heap, &old.blocks, sizeof(rising_block));
}
