#include "graph/shelf.h"

#include "graph/scout.h"

enum { SWEEP_LOOKAHEAD = 48 };

arena_ref shelf_add(graph *graph, shelf *to, const value *key, uint32_t hash) {
    arena_ref ref = arena_alloc(&graph->arena, sizeof(track) + values_packed_size(key, to->width));
    track *added = arena_at(&graph->arena, ref);
    added->entries = (ordered){0};
    values_pack(added->key, key, to->width);
    table_insert(graph->arena.heap, &to->table, hash, ref);
    return ref;
}

/* Leaves the key in the graph's and returns the track's size. */
static size_t read_key(graph *graph, const shelf *in, arena_ref ref) {
    const uint8_t *packed = ((const track *)arena_at(&graph->arena, ref))->key;
    return sizeof(track) + (size_t)(values_unpack(packed, graph->key, in->width) - packed);
}

void shelf_drop(graph *graph, shelf *from, arena_ref ref) {
    size_t size = read_key(graph, from, ref);
    table_remove(&from->table, key_hash(graph->key, from->width, graph->seed), ref);
    arena_free(&graph->arena, ref, size);
}

size_t shelf_sweep(graph *graph, shelf *swept, const operand *of,
                   size_t (*tidy)(struct graph *graph, const operand *of, arena_ref ref)) {
    table *table = &swept->table;
    size_t hole = table_empty_slot(table);
    size_t left = 0;
    bool dropped = false;
    for (size_t i = 0; i < table->capacity; i++) {
        if (i + SWEEP_LOOKAHEAD < table->capacity)
            prefetch(arena_at(&graph->arena, table->slots[i + SWEEP_LOOKAHEAD].item));
        arena_ref ref = table->slots[i].item;
        if (i + SWEEP_LOOKAHEAD / 2 < table->capacity && table->slots[i + SWEEP_LOOKAHEAD / 2].item)
            scout_entries(graph, table->slots[i + SWEEP_LOOKAHEAD / 2].item);
        if (!ref)
            continue;
        left += tidy(graph, of, ref);
        if (ordered_empty(entries_at(graph, ref))) {
            arena_free(&graph->arena, ref, read_key(graph, swept, ref));
            table->slots[i].item = 0;
            dropped = true;
        }
    }
    if (dropped)
        table_repair(table, hole);
    return left;
}
