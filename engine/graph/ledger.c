#include "graph/ledger.h"

#include "graph/reach.h"

enum { BLOCK_SIZE = 8 << 10, LARGEST_RECORD = BLOCK_SIZE / 8, COPY_SIZE = 1 + sizeof(arena_ref) };
enum { FIRST_SLOTS = 16, LARGEST_SLACK = 512, SAMPLES = 32, HIGHEST_LOAD = 3, LINK_BATCH = 64 };

/* Its records lie from `first` up to `end`. */
typedef struct {
    arena_ref first, end;
} block;

static ledger *ledger_of(const graph *graph, const operand *of) {
    return &graph->operands[of->id].ledger;
}

static block *block_at(const ledger *in, size_t index) {
    return (block *)in->blocks.items + index;
}

static arena_ref words_for(size_t value_bytes) {
    return (arena_ref)((offsetof(record, values) + value_bytes + 7) / 8);
}

static bool has_room(const block *in, arena_ref words) {
    return in->end + words - in->first <= BLOCK_SIZE / 8;
}

static bool has_copy(const record *checked) {
    return *checked->values == PACKED_NO_VALUE;
}

static inline arena_ref words_of(const operand *of, const record *measured) {
    const uint8_t *first = measured->values + (has_copy(measured) ? COPY_SIZE : 0);
    size_t count =
        of->defers && !has_copy(measured) ? of->patterns->width : of->patterns->key.count;
    return words_for((size_t)(values_skip(first, count) - measured->values));
}

static inline value key_part(const operand *of, const record *in, size_t part) {
    const uint8_t *first = in->values + (has_copy(in) ? COPY_SIZE : 0);
    size_t place = of->defers && !has_copy(in) ? of->patterns->key.arguments[part].field : part;
    value found;
    value_unpack(values_skip(first, place), &found);
    return found;
}

static bool has_key(const operand *of, const record *checked, const value *key) {
    for (size_t i = 0; i < of->patterns->key.count; i++) {
        value part = key_part(of, checked, i);
        if (!value_equal(&part, &key[i]))
            return false;
    }
    return true;
}

static inline uint32_t hash_of(const operand *of, const record *hashed, uint64_t hash) {
    for (size_t i = 0; i < of->patterns->key.count; i++) {
        value part = key_part(of, hashed, i);
        hash = value_hash(&part, hash);
    }
    return (uint32_t)(hash >> 32);
}

entry ledger_copy(const graph *graph, arena_ref ref) {
    arena_ref copy = 0;
    if (!has_copy(record_at(graph, ref)))
        return (entry){0};
    memcpy(&copy, record_at(graph, ref)->values + 1, sizeof copy);
    return entry_of(0, 0, copy, STORED_SHARED);
}

facts ledger_facts(const graph *graph, const operand *of, arena_ref ref, stored_room *room) {
    if (has_copy(record_at(graph, ref))) {
        entry copy = ledger_copy(graph, ref);
        return stored_facts(graph, &copy, room);
    }
    values_unpack(record_at(graph, ref)->values, room->values, of->patterns->width);
    room->fact = (fact){of->patterns->key.event, 0};
    return (facts){.list = &room->fact, .values = room->values, .count = 1};
}

static void link_record(const graph *graph, ledger_slot *slot, arena_ref ref, uint32_t hash) {
    record_at(graph, ref)->next = slot->head;
    slot->head = ref;
    slot->tags |= ledger_tags(hash);
    slot->length = (uint16_t)(slot->length + (slot->length < UINT16_MAX));
}

/* Keeps the present slots if their number is near enough. */
static void clear_slots(graph *graph, ledger *in, size_t wanted) {
    if (in->slots && in->slot_count >= wanted && in->slot_count < 2 * wanted) {
        memset(in->slots, 0, in->slot_count * sizeof *in->slots);
        return;
    }
    heap_free(graph->arena.heap, in->slots, in->slot_count * sizeof *in->slots);
    in->slots = heap_alloc(graph->arena.heap, wanted * sizeof *in->slots);
    in->slot_count = wanted;
}

static arena_ref append(graph *graph, ledger *to, arena_ref words) {
    if (!to->blocks.count || !has_room(block_at(to, to->blocks.count - 1), words)) {
        arena_ref first = arena_alloc(&graph->arena, BLOCK_SIZE);
        *(block *)vector_push(graph->arena.heap, &to->blocks, sizeof(block)) =
            (block){first, first};
    }
    block *last = block_at(to, to->blocks.count - 1);
    last->end += words;
    return last->end - words;
}

static uint8_t *put_copy(graph *graph, uint8_t *out, const facts *events) {
    entry copy = stored_entry(graph, 0, 0, events);
    arena_ref ref = entry_ref(&copy);
    *out = PACKED_NO_VALUE;
    memcpy(out + 1, &ref, sizeof ref);
    return out + COPY_SIZE;
}

bool ledger_add(graph *graph, const operand *of, hashed_key key, position at, const facts *events) {
    ledger *to = ledger_of(graph, of);
    if (!to->slots)
        clear_slots(graph, to, FIRST_SLOTS);
    bool is_tuple = of->defers && events->count == 1 && of->patterns->width <= PACKED_WIDTH;
    bool shares = of->defers && !is_tuple;
    const value *values = is_tuple ? events->values + events->list->first : key.values;
    size_t count = is_tuple ? of->patterns->width : of->patterns->key.count;
    size_t size = values_packed_size(values, count) + (shares ? COPY_SIZE : 0);
    ledger_slot *slot = ledger_slot_of(to, key.hash);
    if (slot->length >= LONGEST_CHAIN || size > LARGEST_RECORD)
        return false;
    arena_ref ref = append(graph, to, words_for(size));
    record *added = record_at(graph, ref);
    added->at = at;
    values_pack(shares ? put_copy(graph, added->values, events) : added->values, values, count);
    link_record(graph, slot, ref, key.hash);
    if (++to->count == to->check_at)
        note_due(graph, of);
    return true;
}

size_t ledger_find(const graph *graph, const operand *of, hashed_key key, span range,
                   arena_ref found[LONGEST_CHAIN]) {
    size_t count = 0;
    const record *candidate = NULL;
    for (arena_ref ref = ledger_chain(ledger_of(graph, of), key.hash); ref; ref = candidate->next) {
        candidate = record_at(graph, ref);
        if (candidate->at - range.from > range.to - range.from ||
            !has_key(of, candidate, key.values))
            continue;
        size_t place = count++;
        for (; place && record_at(graph, found[place - 1])->at > candidate->at; place--)
            found[place] = found[place - 1];
        found[place] = ref;
    }
    return count;
}

void ledger_take(graph *graph, const operand *of, uint32_t hash, const arena_ref *taken,
                 size_t count) {
    for (size_t i = 0; i < count; i++) {
        ledger_slot *slot = ledger_slot_of(ledger_of(graph, of), hash);
        arena_ref *link = &slot->head;
        while (*link != taken[i])
            link = &record_at(graph, *link)->next;
        *link = record_at(graph, taken[i])->next;
        record_at(graph, taken[i])->next = taken[i];
        slot->length = (uint16_t)(slot->length - (slot->length < UINT16_MAX));
    }
}

typedef struct {
    graph *graph;
    const operand *operand;
    ledger *ledger;
    reach_map *reach;
} sweep;

static inline bool is_kept(const sweep *by, arena_ref ref) {
    const record *held = record_at(by->graph, ref);
    return held->next != ref && reach_map_has(by->reach, held->at);
}

/* Judges from the first records of some blocks. */
static bool is_mostly_needed(const sweep *by) {
    size_t needed = 0;
    for (size_t i = 0; i < SAMPLES; i++)
        needed += is_kept(by, block_at(by->ledger, i * by->ledger->blocks.count / SAMPLES)->first);
    return needed * 2 > SAMPLES;
}

/* Moves a block's kept records down, to the end of the block `*into` or the start of the next. */
static void compact_block(const sweep *by, size_t index, size_t *into) {
    block read = *block_at(by->ledger, index);
    block_at(by->ledger, index)->end = read.first;
    for (arena_ref ref = read.first, words = 0; ref < read.end; ref += words) {
        record *held = record_at(by->graph, ref);
        words = words_of(by->operand, held);
        if (is_kept(by, ref)) {
            *into += !has_room(block_at(by->ledger, *into), words);
            block *target = block_at(by->ledger, *into);
            if (target->end != ref)
                memmove(record_at(by->graph, target->end), held, (size_t)words * 8);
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
    while (in->blocks.count > into + 1)
        arena_free(&by->graph->arena, block_at(in, --in->blocks.count)->first, BLOCK_SIZE);
}

/* In batches, so that the slots' cache misses overlap. */
static void link_block(const sweep *by, block linked) {
    for (arena_ref ref = linked.first; ref < linked.end;) {
        table_slot batch[LINK_BATCH];
        size_t count = 0;
        for (; count < LINK_BATCH && ref < linked.end; count++) {
            const record *next = record_at(by->graph, ref);
            batch[count] = (table_slot){hash_of(by->operand, next, by->graph->seed), ref};
            ref += words_of(by->operand, next);
            prefetch(ledger_slot_of(by->ledger, batch[count].hash));
        }
        for (size_t i = 0; i < count; i++)
            link_record(by->graph, ledger_slot_of(by->ledger, batch[i].hash), batch[i].item,
                        batch[i].hash);
    }
}

static void link_all(const sweep *by, size_t slots) {
    clear_slots(by->graph, by->ledger, slots);
    for (size_t i = 0; i < by->ledger->blocks.count; i++)
        link_block(by, *block_at(by->ledger, i));
}

void ledger_sweep(graph *graph, const operand *of) {
    reach_map reach;
    reach_map_start(&reach, graph, of);
    sweep by = {graph, of, ledger_of(graph, of), &reach};
    ledger *swept = by.ledger;
    if (swept->blocks.count < SAMPLES || swept->count >= HIGHEST_LOAD * swept->slot_count ||
        !is_mostly_needed(&by)) {
        /* A ledger that stays small is swept less and less often. */
        swept->slack += swept->slack < LARGEST_SLACK;
        compact(&by);
        link_all(&by, FIRST_SLOTS + swept->count + swept->slack);
    }
    swept->check_at = swept->count + FIRST_SWEEP + swept->slack +
                      (swept->blocks.count < SAMPLES ? swept->count : swept->count / 4);
}
