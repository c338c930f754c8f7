#include "columns/store/chains.h"

#include "columns/store/packed_tuple.h"
#include "eval/workload.h"

/* A link is a block's place and a part's, plus one. Above it, a head has its chain's length, and a
 * tuple whether it has been removed. */
enum {
    PART_BITS = 12,
    LINK_BITS = 28,
    ONE_ABOVE_LINK = 1 << LINK_BITS,
    LINK_MASK = ONE_ABOVE_LINK - 1,
    MOST_BLOCKS = 1 << (LINK_BITS - PART_BITS),
    LONGEST = 15,
    FIRST_HEADS = 16
};

typedef struct {
    uint32_t *parts;
    arena_ref ref;
    uint32_t room, used;
    bool has_boxes;
    size_t count; /* also of those that have been removed */
    interval times;
} tuple_block;

static heap *heap_of(const tuple_chains *of) {
    return of->layout.arena->heap;
}

static tuple_block *block_at(const tuple_chains *in, size_t place) {
    return (tuple_block *)in->blocks.items + place;
}

static uint32_t *linked(const tuple_chains *in, uint32_t link) {
    link = (link & LINK_MASK) - 1;
    return block_at(in, link >> PART_BITS)->parts + link % (1 << PART_BITS);
}

static bool is_removed(const uint32_t *tuple) {
    return *tuple > LINK_MASK;
}

/* Returns where the next one starts. */
static inline uint32_t *unpack(const tuple_chains *in, uint32_t *at, tuple_room *tuple) {
    return (uint32_t *)take_tuple(at + 1, 0, in->source_bits, in->layout.width,
                                  (stored_tuple *)tuple);
}

/* ---- Adding ---- */

static inline void link_tuple(const tuple_chains *in, uint32_t hash, size_t block, size_t part) {
    uint32_t *head = (uint32_t *)chains_head(in, hash);
    uint32_t length = *head >> LINK_BITS;
    block_at(in, block)->parts[part] = *head & LINK_MASK;
    *head =
        (length + (length < LONGEST)) << LINK_BITS | (uint32_t)((block << PART_BITS) + part + 1);
}

__attribute__((flatten)) static void link_block(const tuple_chains *in, size_t place) {
    enum { GROUP = 64 };
    uint32_t *parts = block_at(in, place)->parts;
    for (uint32_t *at = parts, *end = parts + block_at(in, place)->used; at < end;) {
        table_slot group[GROUP];
        size_t count = 0;
        for (tuple_room tuple; count < GROUP && at < end;) {
            const uint32_t *start = at;
            at = unpack(in, at, &tuple);
            if (is_removed(start))
                continue;
            group[count] = (table_slot){
                key_hash_of(data_hash(tuple.columns, in->key_places, in->key_width, in->seed)),
                (uint32_t)(start - parts)};
            prefetch_soon(chains_head(in, group[count++].hash));
        }
        for (size_t i = 0; i < count; i++)
            link_tuple(in, group[i].hash, place, group[i].item);
    }
}

static void link_anew(tuple_chains *in, size_t heads) {
    heap_free(heap_of(in), in->heads, in->head_count * sizeof *in->heads);
    in->head_count = size_max(heads, FIRST_HEADS);
    in->heads = heap_alloc(heap_of(in), in->head_count * sizeof *in->heads);
    for (size_t place = 0; place < in->blocks.count; place++)
        link_block(in, place);
}

/* The first ones are small, so that a monitor with little to hold stays small. */
static tuple_block *add_block(tuple_chains *in) {
    enum { FIRST_PART_BITS = 7 };
    uint32_t room = 1U << size_min(FIRST_PART_BITS + in->blocks.count, PART_BITS);
    arena_ref ref = arena_alloc(in->layout.arena, room * sizeof(uint32_t));
    tuple_block *made = vector_push(heap_of(in), &in->blocks, sizeof *made);
    *made = (tuple_block){arena_at(in->layout.arena, ref), ref, room, .times = {TIME_INFINITE, 0}};
    return made;
}

/* It copies the tuple's boxed values, or takes them over. Returns the tuple's first part. */
static inline size_t append(tuple_chains *to, const stored_tuple *added, bool copies) {
    size_t width = to->layout.width;
    tuple_block *into = to->blocks.count ? block_at(to, to->blocks.count - 1) : NULL;
    if (!into || into->room - into->used <= most_parts(&to->layout))
        into = add_block(to);
    size_t part = into->used;
    floe_time time = position_time(added->at);
    datum all_bits = 0;
    uint32_t *out = put_position(into->parts + part + 1, added->at, 0, to->source_bits);
    for (size_t i = 0; i < width; i++) {
        datum next = added->columns[i];
        all_bits |= next;
        out = put_word(out, copies ? datum_copy(to->layout.arena, next) : next);
    }
    prefetch_to_write(out, 128);
    into->parts[part] = 0;
    into->has_boxes |= datum_is_boxed(all_bits);
    into->used = (uint32_t)(out - into->parts);
    into->times = (interval){time_min(into->times.low, time), time_max(into->times.high, time)};
    into->count++;
    to->count++;
    return part;
}

bool chains_add(tuple_chains *to, const stored_tuple *added, uint32_t hash) {
    if (to->count >= to->head_count + to->head_count / 2)
        link_anew(to, 2 * to->count);
    if (*chains_head(to, hash) >> LINK_BITS == LONGEST || to->blocks.count == MOST_BLOCKS)
        return false;
    size_t part = append(to, added, true);
    link_tuple(to, hash, to->blocks.count - 1, part);
    return true;
}

/* ---- Searching ---- */

void chains_prefetch(const tuple_chains *in, uint32_t hash, size_t depth) {
    uint32_t link = in->count ? *chains_head(in, hash) : 0;
    for (; link & LINK_MASK && depth; depth--)
        link = *linked(in, link);
    if (link & LINK_MASK)
        prefetch_soon(linked(in, link));
}

static inline bool has_key(const tuple_chains *in, uint32_t *at, key_in_tuple key,
                           tuple_room *tuple) {
    if (is_removed(at))
        return false;
    unpack(in, at, tuple);
    for (size_t i = 0; i < in->key_width; i++)
        if (!datum_equal(tuple->columns[in->key_places[i]], key.columns[key.places[i]]))
            return false;
    return true;
}

bool chains_each_of_key(const tuple_chains *in, key_in_tuple key, tuple_visitor *visit,
                        void *context) {
    tuple_room tuple;
    for (uint32_t link = in->count ? *chains_head(in, key.hash) : 0; link & LINK_MASK;
         link = *linked(in, link))
        if (has_key(in, linked(in, link), key, &tuple) &&
            visit(context, (const stored_tuple *)&tuple))
            return true;
    return false;
}

static void remove_tuple(tuple_chains *in, uint32_t *at, const tuple_room *tuple) {
    data_free(in->layout.arena, tuple->columns, in->layout.width);
    *at |= ONE_ABOVE_LINK;
    in->count--;
    in->removed++;
}

size_t chains_filter_key(tuple_chains *in, key_in_tuple key, tuple_visitor *goes, void *context) {
    size_t before = in->count;
    uint32_t *head = (uint32_t *)chains_head(in, key.hash);
    tuple_room tuple;
    for (uint32_t *link = head; before && *link & LINK_MASK;) {
        uint32_t *at = linked(in, *link);
        if (has_key(in, at, key, &tuple) && goes(context, (const stored_tuple *)&tuple))
            remove_tuple(in, at, &tuple);
        if (!is_removed(at)) {
            link = at;
            continue;
        }
        *link = (*link & ~(uint32_t)LINK_MASK) | (*at & LINK_MASK);
        *head -= *head > LINK_MASK ? ONE_ABOVE_LINK : 0;
    }
    return before - in->count;
}

static void filter_block(tuple_chains *in, const tuple_block *block, tuple_visitor *goes,
                         void *context) {
    tuple_room tuple;
    for (uint32_t *at = block->parts, *next = NULL; at < block->parts + block->used; at = next) {
        next = unpack(in, at, &tuple);
        if (!is_removed(at) && goes(context, (const stored_tuple *)&tuple))
            remove_tuple(in, at, &tuple);
    }
}

size_t chains_filter(tuple_chains *in, tuple_visitor *goes, void *context) {
    size_t before = in->count;
    for (size_t place = 0; place < in->blocks.count; place++)
        filter_block(in, block_at(in, place), goes, context);
    return before - in->count;
}

/* ---- Forgetting ---- */

typedef struct {
    tuple_chains *chains;
    const time_set *needed;
    size_t kept;
} tuple_sieve;

static bool count_if_needed(void *context, const stored_tuple *tuple) {
    tuple_sieve *by = context;
    by->kept += time_set_has(by->needed, position_time(tuple->at));
    return false;
}

/* By a sample of the blocks. */
static bool has_many_unneeded(tuple_chains *in, const time_set *needed) {
    enum { SAMPLED = 16, LEAST_SHARE = 4 };
    tuple_sieve sample = {in, needed, 0};
    size_t all = 0;
    for (size_t place = 0; place < in->blocks.count; place += in->blocks.count / SAMPLED + 1) {
        const tuple_block *each = block_at(in, in->blocks.count - 1 - place);
        all += each->count;
        if (time_set_meets(needed, each->times))
            filter_block(in, each, count_if_needed, &sample);
    }
    return LEAST_SHARE * (all - sample.kept) >= all;
}

static bool move_if_needed(void *context, const stored_tuple *tuple) {
    const tuple_sieve *by = context;
    if (time_set_has(by->needed, position_time(tuple->at)))
        append(by->chains, tuple, false);
    else
        data_free(by->chains->layout.arena, tuple->columns, by->chains->layout.width);
    return false;
}

/* The heads are for as many as there were, since so many may come again. */
size_t chains_keep(tuple_chains *in, const time_set *needed, bool must) {
    size_t before = in->count;
    vector old = in->blocks;
    if (!old.count || (!must && !has_many_unneeded(in, needed)))
        return 0;
    in->blocks = (vector){0};
    in->count = in->removed = 0;
    for (size_t place = 0; place < old.count; place++) {
        const tuple_block *each = (const tuple_block *)old.items + place;
        if (each->has_boxes || time_set_meets(needed, each->times))
            filter_block(in, each, move_if_needed, &(tuple_sieve){in, needed, 0});
        arena_free(in->layout.arena, each->ref, each->room * sizeof(uint32_t));
    }
    vector_free(heap_of(in), &old, sizeof(tuple_block));
    link_anew(in, in->count ? before : 0);
    return before - in->count;
}
