#include "graph/store/append_log.h"

#include <assert.h>

enum {
    LINE_WORDS = 8,
    BLOCK_WORDS = 1016,
    BLOCK_SIZE = 8 * (BLOCK_WORDS + LINE_WORDS),
    LINKS_AT_ONCE = 32
};

static void size_index(append_log *log, size_t rows) {
    size_t count = threshold_of(FIRST_LOG_SLOTS);
    while (count < rows)
        count *= 2;
    if (count <= log->slot_count && 8 * count > log->slot_count) {
        memset(log->slots, 0, log->slot_count * sizeof *log->slots);
        return;
    }
    heap_free(log->arena->heap, log->slots, log->slot_count * sizeof *log->slots);
    log->slots = NULL;
    log->slot_count = 0;
    log->slots = heap_alloc(log->arena->heap, count * sizeof *log->slots);
    log->slot_count = count;
}

void log_start(append_log *log, arena *arena, const relation *of, uint64_t seed) {
    *log = (append_log){.arena = arena, .relation = of, .seed = seed, .open.words = BLOCK_WORDS};
    size_index(log, 0);
}

static void close_block(append_log *log) {
    if (log->open.first)
        *(log_block *)vector_push(log->arena->heap, &log->blocks, sizeof(log_block)) = log->open;
    log->open = (log_block){.words = BLOCK_WORDS};
}

static inline arena_ref reserve(append_log *log, position at, uint32_t words) {
    log_block *open = &log->open;
    if (open->words + words > BLOCK_WORDS) {
        close_block(log);
        arena_ref block = arena_alloc(log->arena, BLOCK_SIZE);
        *open = (log_block){block, (block + LINE_WORDS - 1) / LINE_WORDS * LINE_WORDS,
                            .times = {TIME_INFINITE, 0}};
    }
    open->times = (interval){time_min(open->times.low, position_time(at)),
                             time_max(open->times.high, position_time(at))};
    open->count++;
    open->words += words;
    return open->first + open->words - words;
}

static inline void link(uint64_t *slot, uint32_t hash, record *linked, arena_ref ref) {
    uint64_t old = *slot;
    linked->previous = (arena_ref)old;
    old += (uint64_t)(slot_length(old) < 0x7f) << SLOT_LENGTH;
    *slot = (old & ~(uint64_t)UINT32_MAX) | slot_tags(hash) | ref;
}

void log_append(append_log *log, uint32_t hash, position at, const value *values, size_t size) {
    uint32_t words = (uint32_t)(offsetof(record, values) + size + 7) / 8;
    assert(words <= UINT8_MAX);
    arena_ref ref = reserve(log, at, words);
    record *added = log_record(log, ref);
    prefetch_to_write(added, 256);
    added->at = at;
    added->words = (uint8_t)words;
    added->flags = 0;
    values_pack(added->values, values, log->relation->width);
    link(log_slot(log, hash), hash, added, ref);
    log->count++;
}

static row row_of(const append_log *log, record *held, const uint8_t *after_key) {
    return (row){held->at, after_key, log->relation->settles ? &held->flags : NULL};
}

bool log_each(const append_log *log, const row_query *query, row_visitor *visit, void *context) {
    struct {
        record *record;
        const uint8_t *after_key;
    } found[MOST_CHAINED];
    size_t count = 0;
    for (arena_ref ref = slot_chain(*log_slot(log, query->hash), query->hash); ref;) {
        record *held = log_record(log, ref);
        const uint8_t *rest = held->values;
        ref = held->previous;
        if (!span_holds(query->range, held->at) || held->flags & RECORD_IS_DEAD ||
            !packed_key_is(&rest, query->key, log->relation->key_width))
            continue;
        assert(count < MOST_CHAINED);
        size_t at = count++;
        for (; at && found[at - 1].record->at < held->at; at--) /* the latest first */
            found[at] = found[at - 1];
        found[at].record = held;
        found[at].after_key = rest;
    }
    for (size_t i = 0; i < count; i++) {
        size_t at = query->backward ? i : count - 1 - i;
        row shown = row_of(log, found[at].record, found[at].after_key);
        if (visit(context, &shown))
            return true;
    }
    return false;
}

static void mark_block(const append_log *log, log_block *block, const row_keeper *keeper) {
    need needed = keeper->of_times(keeper->context, block->times);
    if (needed != NEEDS_SOME) {
        block->dead = needed == NEEDS_NONE ? block->count : block->dead;
        return;
    }
    block->dead = 0;
    for (arena_ref ref = block->first; ref < block->first + block->words;) {
        record *held = log_record(log, ref);
        row shown = row_of(log, held, values_skip(held->values, log->relation->key_width));
        if (!(held->flags & RECORD_IS_DEAD) &&
            !keeper->keeps(keeper->context, held->values, &shown))
            held->flags |= RECORD_IS_DEAD;
        block->dead += held->flags / RECORD_IS_DEAD;
        ref += held->words;
    }
}

bool log_mark_unneeded(append_log *log, const row_keeper *keeper) {
    size_t dead = 0;
    close_block(log);
    for (size_t i = 0; i < log->blocks.count; i++) {
        log_block *block = (log_block *)log->blocks.items + i;
        mark_block(log, block, keeper);
        dead += block->dead;
    }
    return 4 * dead > log->count;
}

/* Records on their way into the index, whose slots are being fetched. */
typedef struct {
    append_log *log;
    size_t count;
    uint32_t hashes[LINKS_AT_ONCE];
    arena_ref refs[LINKS_AT_ONCE];
} linker;

static void link_pending(linker *by) {
    for (size_t i = 0; i < by->count; i++)
        link(log_slot(by->log, by->hashes[i]), by->hashes[i], log_record(by->log, by->refs[i]),
             by->refs[i]);
    by->log->count += by->count;
    by->count = 0;
}

static void link_later(linker *by, arena_ref ref) {
    by->hashes[by->count] = packed_key_hash(log_record(by->log, ref)->values,
                                            by->log->relation->key_width, by->log->seed);
    by->refs[by->count] = ref;
    prefetch_to_write(log_slot(by->log, by->hashes[by->count]), 0);
    if (++by->count == LINKS_AT_ONCE)
        link_pending(by);
}

/* A block that is mostly alive stays where it is. */
static void rebuild_block(linker *by, log_block block) {
    append_log *log = by->log;
    bool stays = 4 * (block.count - block.dead) * block.words >= 3 * block.count * BLOCK_WORDS;
    for (arena_ref ref = block.first;
         block.dead < block.count && ref < block.first + block.words;) {
        const record *held = log_record(log, ref);
        if (!(held->flags & RECORD_IS_DEAD)) {
            arena_ref kept = stays ? ref : reserve(log, held->at, held->words);
            if (!stays)
                memcpy(log_record(log, kept), held, held->words * sizeof(uint64_t));
            link_later(by, kept);
        }
        ref += held->words;
    }
    if (stays)
        *(log_block *)vector_push(log->arena->heap, &log->blocks, sizeof block) = block;
    else
        arena_free(log->arena, block.allocated, BLOCK_SIZE);
}

void log_rebuild(append_log *log) {
    close_block(log);
    vector old = log->blocks;
    const log_block *blocks = old.items;
    size_t alive = 0;
    for (size_t i = 0; i < old.count; i++)
        alive += blocks[i].count - blocks[i].dead;
    log->blocks = (vector){0};
    size_index(log, (alive + 3 * log->count) / 4); /* it will fill up as it did before */
    log->count = 0;
    linker by = {.log = log};
    for (size_t i = 0; i < old.count; i++)
        rebuild_block(&by, blocks[i]);
    link_pending(&by);
    vector_free(log->arena->heap, &old, sizeof(log_block));
}
