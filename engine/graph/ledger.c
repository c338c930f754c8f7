#include "graph/ledger.h"

#include "graph/agenda.h"
#include "graph/reach.h"

enum { BLOCK_SIZE = 8 << 10, LARGEST_RECORD = BLOCK_SIZE / 8, COPY_SIZE = 1 + sizeof(arena_ref) };
enum { FIRST_SLOTS = 16, LARGEST_SLACK = 512, SAMPLES = 32, HIGHEST_LOAD = 3, LINK_BATCH = 64 };

enum { READ_AHEAD = 2 << 10 }; /* bytes, in a sweep */

/* Its records lie from `first` up to `end`. */
typedef struct {
    arena_ref first, end;
} block;

static block *block_at(const ledger *in, size_t index) {
    return (block *)in->blocks.items + index;
}

static bool has_room(const block *in, arena_ref words) {
    return in->end + words - in->first <= BLOCK_SIZE / 8;
}

static bool has_copy(const record *checked) {
    return *checked->values == PACKED_NO_VALUE;
}

/* What a record's values are, read from the plan once. */
typedef struct {
    size_t tuple_width, key_width; /* the first is 0 if records hold only keys */
    const argument *key;
} layout;

static layout layout_of(const operand *of) {
    return (layout){of->defers ? of->patterns->width : 0, of->patterns->key.count,
                    of->patterns->key.arguments};
}

static inline arena_ref words_of(layout form, const record *measured) {
    const uint8_t *end =
        has_copy(measured)
            ? values_skip(measured->values + COPY_SIZE, form.key_width)
            : values_skip(measured->values, form.tuple_width ? form.tuple_width : form.key_width);
    return record_words((size_t)(end - measured->values));
}

static inline value key_part(layout form, const record *in, size_t part) {
    value found;
    value_unpack(has_copy(in)
                     ? values_skip(in->values + COPY_SIZE, part)
                     : values_skip(in->values, form.tuple_width ? form.key[part].field : part),
                 &found);
    return found;
}

static inline bool has_key(layout form, const record *checked, const value *key) {
    for (size_t i = 0; i < form.key_width; i++) {
        value part = key_part(form, checked, i);
        if (!value_equal(&part, &key[i]))
            return false;
    }
    return true;
}

static inline uint32_t hash_of(layout form, const record *hashed, uint64_t hash) {
    for (size_t i = 0; i < form.key_width; i++) {
        value part = key_part(form, hashed, i);
        hash = value_hash(&part, hash);
    }
    return (uint32_t)(hash >> 32);
}

entry ledger_copy(const graph *graph, arena_ref ref) {
    arena_ref copy = 0;
    if (!has_copy(record_at(&graph->arena, ref)))
        return (entry){0};
    memcpy(&copy, record_at(&graph->arena, ref)->values + 1, sizeof copy);
    return entry_of(0, 0, copy, STORED_SHARED);
}

facts ledger_facts(const graph *graph, const operand *of, arena_ref ref, stored_room *room) {
    if (has_copy(record_at(&graph->arena, ref))) {
        entry copy = ledger_copy(graph, ref);
        return stored_facts(graph, &copy, room);
    }
    values_unpack(record_at(&graph->arena, ref)->values, room->values, of->patterns->width);
    room->fact = (fact){of->patterns->key.event, 0};
    return (facts){.list = &room->fact, .values = room->values, .count = 1};
}

/* Keeps the present slots if their number is near enough. */
static void clear_slots(ledger_index *in, size_t wanted) {
    if (in->slots && in->slot_count >= wanted && in->slot_count < 2 * wanted) {
        memset(in->slots, 0, in->slot_count * sizeof *in->slots);
        return;
    }
    heap_free(in->arena->heap, in->slots, in->slot_count * sizeof *in->slots);
    in->slots = heap_alloc(in->arena->heap, wanted * sizeof *in->slots);
    in->slot_count = wanted;
}

void ledger_start(operand_state *state, arena *arena) {
    const pattern *only = state->operand->patterns;
    ledger *made = &state->ledger;
    *made =
        (ledger){.index.arena = arena, .check_at = FIRST_SWEEP, .width = (uint32_t)only->key.count};
    clear_slots(&made->index, FIRST_SLOTS);
    if (!state->operand->defers)
        return;
    /* A wider tuple is shared instead, so it must never find room as a small one. */
    made->width = only->width <= PACKED_WIDTH ? only->width : BLOCK_SIZE;
    state->key_place = only->key.arguments->field;
}

static void close_last_block(const ledger *in) {
    if (in->blocks.count)
        block_at(in, in->blocks.count - 1)->end = in->next;
}

static void open_last_block(ledger *in) {
    const block *last = block_at(in, in->blocks.count - 1);
    in->next = last->end;
    in->next_word = arena_at(in->index.arena, last->end);
    in->room = BLOCK_SIZE / 8 - (last->end - last->first);
}

/* Returns where the values of the next record go, or NULL if there is to be none. */
static uint8_t *make_room(ledger *to, uint32_t hash, size_t size) {
    if (slot_is_full(slot_read(ledger_slot_of(&to->index, hash))) || size > LARGEST_RECORD)
        return NULL;
    if (to->room < record_words(size)) {
        close_last_block(to);
        arena_ref first = arena_alloc(to->index.arena, BLOCK_SIZE);
        *(block *)vector_push(to->index.arena->heap, &to->blocks, sizeof(block)) =
            (block){first, first};
        open_last_block(to);
    }
    return ((record *)to->next_word)->values;
}

static arena_ref add_values(ledger *to, uint32_t hash, position at, const value *values) {
    size_t size = values_packed_size(values, to->width);
    uint8_t *out = make_room(to, hash, size);
    if (!out)
        return 0;
    values_pack(out, values, to->width);
    return ledger_commit(to, hash, at, record_words(size));
}

arena_ref ledger_add_key(ledger *to, hashed_key key, position at) {
    arena_ref added = ledger_add_small(to, key.hash, at, key.values);
    return added ? added : add_values(to, key.hash, at, key.values);
}

static uint8_t *put_copy(graph *graph, uint8_t *out, const facts *events) {
    entry copy = stored_entry(graph, 0, 0, events);
    arena_ref ref = entry_ref(&copy);
    *out = PACKED_NO_VALUE;
    memcpy(out + 1, &ref, sizeof ref);
    return out + COPY_SIZE;
}

arena_ref ledger_add(graph *graph, const operand *of, hashed_key key, position at,
                     const facts *events) {
    ledger *to = &graph->operands[of->id].ledger;
    if (!of->defers)
        return add_values(to, key.hash, at, key.values);
    if (events->count == 1 && of->patterns->width <= PACKED_WIDTH)
        return add_values(to, key.hash, at, events->values + events->list->first);
    size_t size = COPY_SIZE + values_packed_size(key.values, of->patterns->key.count);
    uint8_t *out = make_room(to, key.hash, size);
    if (!out)
        return 0;
    values_pack(put_copy(graph, out, events), key.values, of->patterns->key.count);
    return ledger_commit(to, key.hash, at, record_words(size));
}

/* Skips the records after `newest`, and stops with `oldest`. */
static inline size_t find(const ledger_index *in, layout form, hashed_key key, span range,
                          arena_ref newest, arena_ref oldest, arena_ref found[LONGEST_CHAIN]) {
    size_t count = 0;
    const record *candidate = NULL;
    for (arena_ref ref = ledger_chain(in, key.hash); ref; ref = candidate->next) {
        candidate = record_at(in->arena, ref);
        if (candidate->at - range.from > range.to - range.from || ref > newest ||
            !has_key(form, candidate, key.values))
            continue;
        size_t place = count++;
        for (; place && record_at(in->arena, found[place - 1])->at > candidate->at; place--)
            found[place] = found[place - 1];
        found[place] = ref;
        if (ref == oldest)
            break;
    }
    return count;
}

size_t ledger_find(const operand_state *state, hashed_key key, span range,
                   arena_ref found[LONGEST_CHAIN]) {
    return find(&state->ledger.index, layout_of(state->operand), key, range, UINT32_MAX,
                state->ledger.novel, found);
}

size_t ledger_find_common(graph *graph, const operand_state *state, hashed_key key, span range,
                          arena_ref found[LONGEST_CHAIN]) {
    if (state->operand->may_be_common)
        agenda_catch_up(graph);
    return state->last_common ? find(&state->common, layout_of(state->operand), key, range,
                                     state->last_common, 0, found)
                              : 0;
}

void ledger_take(ledger *from, uint32_t hash, const arena_ref *taken, size_t count) {
    ledger_slot *slot = ledger_slot_of(&from->index, hash);
    uint64_t old = slot_read(slot);
    arena_ref head = (arena_ref)old;
    for (size_t i = 0; i < count; i++) {
        arena_ref *link = &head;
        while (*link != taken[i])
            link = &record_at(from->index.arena, *link)->next;
        *link = record_at(from->index.arena, taken[i])->next;
        record_at(from->index.arena, taken[i])->next = taken[i];
    }
    old -= old >> SLOT_LENGTH < UINT16_MAX ? (uint64_t)count << SLOT_LENGTH : 0;
    atomic_store_explicit(slot, (old & ~(uint64_t)UINT32_MAX) | head, memory_order_relaxed);
}

typedef struct {
    graph *graph;
    layout form;
    ledger *ledger;
    reach_map *reach;
} sweep;

static inline bool is_kept(const sweep *by, arena_ref ref) {
    const record *held = record_at(by->ledger->index.arena, ref);
    return held->next != ref && reach_map_has(by->reach, held->at);
}

/* In SAMPLES, judged from the first records of some blocks. */
static size_t needed_share(const sweep *by) {
    size_t needed = 0;
    for (size_t i = 0; i < SAMPLES; i++)
        needed += is_kept(by, block_at(by->ledger, i * by->ledger->blocks.count / SAMPLES)->first);
    return needed;
}

static inline void move_down(void *to, const void *from, size_t words) {
    for (size_t at = 0; at < words * 8; at += 8)
        memmove((char *)to + at, (const char *)from + at, 8);
}

/* Moves a block's kept records down, to the end of the block `*into` or the start of the next. */
static void compact_block(const sweep *by, size_t index, size_t *into) {
    block read = *block_at(by->ledger, index);
    block_at(by->ledger, index)->end = read.first;
    for (arena_ref ref = read.first, words = 0; ref < read.end; ref += words) {
        record *held = record_at(by->ledger->index.arena, ref);
        prefetch_at(held, READ_AHEAD);
        words = words_of(by->form, held);
        if (is_kept(by, ref)) {
            *into += !has_room(block_at(by->ledger, *into), words);
            block *target = block_at(by->ledger, *into);
            held->next = 0; /* or it might be taken for its own new place */
            move_down(arena_at(by->ledger->index.arena, target->end), held, words);
            target->end += words;
            by->ledger->count++;
        } else if (held->next != ref && has_copy(held)) {
            entry copy = ledger_copy(by->graph, ref);
            stored_release(by->graph, &copy);
        }
    }
}

static void compact(const sweep *by) {
    ledger *in = by->ledger;
    size_t into = 0;
    in->count = 0;
    for (size_t i = 0; i < in->blocks.count; i++)
        compact_block(by, i, &into);
    /* From the last on, so that the arena hands them out again in their order. */
    while (in->blocks.count > into + 1)
        arena_free(by->ledger->index.arena, block_at(in, --in->blocks.count)->first, BLOCK_SIZE);
}

/* In batches, so that the slots' cache misses overlap. */
static void link_block(const sweep *by, block linked) {
    const ledger_index in = by->ledger->index;
    layout form = by->form;
    uint64_t seed = by->graph->seed;
    uint64_t *words = arena_at(by->ledger->index.arena, linked.first);
    for (arena_ref offset = 0, end = linked.end - linked.first; offset < end;) {
        table_slot batch[LINK_BATCH];
        size_t count = 0;
        while (count < LINK_BATCH && offset < end) {
            const record *next = (const record *)(words + offset);
            prefetch_at(next, READ_AHEAD);
            batch[count] = (table_slot){hash_of(form, next, seed), offset};
            prefetch(ledger_slot_of(&in, batch[count].hash));
            if (next->next != linked.first + offset) /* or else it has been taken */
                count++;
            offset += words_of(form, next);
        }
        for (const table_slot *at = batch; at < batch + count; at++) {
            ledger_slot *slot = ledger_slot_of(&in, at->hash);
            ledger_link(slot, slot_read(slot), (record *)(words + at->item),
                        linked.first + at->item, at->hash);
        }
    }
}

static void link_all(const sweep *by, size_t slots) {
    clear_slots(&by->ledger->index, slots);
    for (size_t i = 0; i < by->ledger->blocks.count; i++)
        link_block(by, *block_at(by->ledger, i));
}

void ledger_sweep(graph *graph, const operand *of, ledger *swept) {
    reach_map reach;
    reach_map_start(&reach, graph, of);
    sweep by = {graph, layout_of(of), swept, &reach};
    close_last_block(swept);
    size_t needed = swept->blocks.count < SAMPLES ? 0 : needed_share(&by);
    bool is_full = swept->count >= HIGHEST_LOAD * swept->index.slot_count;
    if (needed * 3 <= SAMPLES || (is_full && needed * 4 <= 3 * (size_t)SAMPLES)) {
        /* A ledger that stays small is swept less and less often. */
        swept->slack += swept->slack < LARGEST_SLACK;
        compact(&by);
        link_all(&by, FIRST_SLOTS + swept->count + swept->slack);
    } else if (is_full) {
        link_all(&by, swept->count + swept->count / 3);
    }
    graph->ledger_sweeps++;
    swept->novel = 0;
    open_last_block(swept);
    swept->check_at = swept->count + FIRST_SWEEP + swept->slack +
                      (swept->blocks.count < SAMPLES ? swept->count : swept->count / 8);
}
