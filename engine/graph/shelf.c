#include "graph/shelf.h"

#include "graph/agenda.h"
#include "graph/scout.h"

enum { SWEEP_LOOKAHEAD = 12 }; /* rows */

arena_ref shelf_add(graph *graph, shelf *to, const value *key, uint32_t hash) {
    arena_ref ref = arena_alloc(&graph->arena, sizeof(track) + values_packed_size(key, to->width));
    track *added = arena_at(&graph->arena, ref);
    added->entries = (ordered){0};
    values_pack(added->key, key, to->width);
    table_insert(graph->arena.heap, &to->table, hash, ref);
    if (to->signs) {
        table_insert(graph->arena.heap, to->signs, hash, BUSY_SIGN);
        agenda_recall(graph, hash);
    }
    to->only = ref;
    return ref;
}

/* Leaves the key in the graph's and returns the track's size. */
static size_t read_key(graph *graph, const shelf *in, arena_ref ref) {
    const uint8_t *packed = ((const track *)arena_at(&graph->arena, ref))->key;
    return sizeof(track) + (size_t)(values_unpack(packed, graph->key, in->width) - packed);
}

static void unlist(shelf *from, uint32_t hash, arena_ref ref) {
    table_remove(&from->table, hash, ref);
    if (from->signs)
        table_remove(from->signs, hash, BUSY_SIGN);
}

void shelf_drop(graph *graph, shelf *from, arena_ref ref) {
    size_t size = read_key(graph, from, ref);
    unlist(from, key_hash(graph->key, from->width, graph->seed), ref);
    arena_free(&graph->arena, ref, size);
}

static void scout_rows(const graph *graph, const table *in, size_t row) {
    size_t far = row + SWEEP_LOOKAHEAD;
    size_t near = row + SWEEP_LOOKAHEAD / 2;
    for (uint32_t rest = far < in->row_count ? in->rows[far].used : 0; rest; rest &= rest - 1)
        prefetch(arena_at(&graph->arena, in->rows[far].items[__builtin_ctz(rest)]));
    for (uint32_t rest = near < in->row_count ? in->rows[near].used : 0; rest; rest &= rest - 1)
        scout_entries(graph, in->rows[near].items[__builtin_ctz(rest)]);
}

size_t shelf_sweep(graph *graph, shelf *swept, const operand *of,
                   size_t (*tidy)(struct graph *graph, const operand *of, arena_ref ref)) {
    table *table = &swept->table;
    size_t left = 0;
    for (size_t i = 0; table->count && i < table->row_count; i++) {
        const table_row *row = &table->rows[i];
        scout_rows(graph, table, i);
        for (uint32_t rest = row->used; rest; rest &= rest - 1) {
            arena_ref ref = row->items[__builtin_ctz(rest)];
            left += tidy(graph, of, ref);
            if (ordered_empty(entries_at(graph, ref))) {
                unlist(swept, row->hashes[__builtin_ctz(rest)], ref);
                arena_free(&graph->arena, ref, read_key(graph, swept, ref));
            }
        }
    }
    return left;
}
