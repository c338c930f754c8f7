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

bool rising_add(rising_rows *rows, position at) {
    if (rows->count && at <= rows->last)
        return false;
    if (!rows->count || block_at(rows, rows->blocks.count - 1)->count == BLOCK_ROWS)
        push_block(rows, (rising_block){at, arena_alloc(rows->arena, BLOCK_SIZE), 0, 0});
    rising_block *open = block_at(rows, rows->blocks.count - 1);
    positions_of(rows, open)[open->count++] = rows->last = at;
    rows->count++;
    return true;
}

/* The last block that starts no later than the position, or else the first. Searches mostly follow
 * the stream, so this gallops from where the last one ended. */
static size_t block_around(rising_rows *rows, position at) {
    size_t low = rows->recent;
    size_t end = low + 1;
    for (size_t step = 1; low && block_at(rows, low)->first > at; step *= 2) {
        end = low;
        low -= size_min(step, low);
    }
    for (size_t step = 1; end < rows->blocks.count && block_at(rows, end)->first <= at; step *= 2) {
        low = end;
        end = size_min(end + step, rows->blocks.count);
    }
    for (size_t count = end - low; count > 1; count -= count / 2)
        low += block_at(rows, low + count / 2)->first <= at ? count / 2 : 0;
    return rows->recent = low;
}

/* The same within a block. */
static size_t row_around(const position *positions, size_t count, position at) {
    size_t low = 0;
    for (; count > 1; count -= count / 2)
        low += count / 2 & -(size_t)(positions[low + count / 2] <= at);
    return low;
}

bool rising_find(rising_rows *rows, span range, bool backward, position *found) {
    position start = span_start(range, backward);
    if (!rows->count || range.from > rows->last)
        return false;
    *found = rows->last;
    if (start < rows->last) {
        const rising_block *block = block_at(rows, block_around(rows, start));
        const position *positions = positions_of(rows, block);
        size_t place = row_around(positions, block->count, start);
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
