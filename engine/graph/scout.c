#include "graph/scout.h"

/* A table this small stays in the cache, with all that it leads to. */
enum { CACHED_COUNT = 1024, LINE = 64, STRIDE = 3 };

static inline void fetch(const graph *graph, arena_ref ref, size_t offset) {
    prefetch((const char *)arena_at(&graph->arena, ref) + offset);
}

static inline void fetch_track(const graph *graph, arena_ref ref) {
    fetch(graph, ref, 0);
    fetch(graph, ref, sizeof(track) + 4);
}

void scout_entries(const graph *graph, arena_ref track_ref) {
    const entry *root = &entries_at(graph, track_ref)->root;
    fetch(graph, entry_ref(root), 0);
    for (size_t line = 1; entry_group(root) == ORDERED_TREE && line < 5; line++)
        fetch(graph, entry_ref(root), line * LINE);
}

void scout_node(const graph *graph, arena_ref ref, unsigned depth) {
    const node *scouted = node_at(graph, ref);
    if (depth == 0) {
        prefetch(scouted);
    } else if (scouted->item.kind != ITEM_NODE) {
        return;
    } else if (depth == 1) {
        fetch(graph, scouted->item.owner, 0);
        fetch_track(graph, scouted->tracks[GOAL]);
        fetch_track(graph, scouted->tracks[BREACH]);
    } else if (depth == 2) {
        fetch_track(graph, cell_at(graph, scouted->item.owner)->item.owner);
        scout_entries(graph, scouted->tracks[GOAL]);
        if (scouted->tracks[BREACH])
            scout_entries(graph, scouted->tracks[BREACH]);
    } else if (cell_at(graph, scouted->item.owner)->item.kind == ITEM_MARK) {
        scout_entries(graph, cell_at(graph, scouted->item.owner)->item.owner);
    }
}

static inline void scout_table(const graph *graph, const table *in, uint32_t hash, unsigned depth) {
    if (in->count < CACHED_COUNT)
        return;
    table_probe probe = table_start(in, hash);
    if (depth == 0) {
        prefetch(&in->slots[probe.at]);

        return;
    }
    arena_ref ref = table_next(in, &probe);
    if (!ref)
        return;
    if (depth == 1)
        fetch_track(graph, ref);
    else if (depth == 2)
        scout_entries(graph, ref);
    else if (entry_group(&entries_at(graph, ref)->root) == TRACK_WATCHER)
        scout_node(graph, entry_ref(&entries_at(graph, ref)->root), depth - 2);
}

static inline void scout_task(const graph *graph, const task *coming, unsigned depth) {
    if (depth <= 2 && coming->next_operand)
        scout_table(graph, &graph->operands[coming->next_operand - 1].tracks.table,
                    coming->next_hash, depth);
    if (coming->kind == TASK_ROOT || (depth > 2 && coming->known != TRUTH_TRUE))
        return;
    const operand_state *state = &graph->operands[coming->target];
    if (depth <= 3 || plan_operand(graph->plan, coming->target)->window->is_nested)
        scout_table(graph,
                    coming->kind == TASK_MARK ? &state->tracks.table
                                              : &state->buckets[coming->detail].table,
                    coming->hash, depth);
}

void scout_tasks(const graph *graph, const task *next, const task *end) {
    enum { DEEPEST = 5 };
    if (end - next <= (ptrdiff_t)STRIDE * (DEEPEST + 1))
        return;
#pragma GCC unroll 6
    for (unsigned depth = 0; depth <= DEEPEST; depth++)
        scout_task(graph, next + (size_t)STRIDE * (DEEPEST + 1 - depth), depth);
}

void scout_queue(const graph *graph) {
    const arena_ref *queue = graph->queue.items;
    for (unsigned depth = 3; depth < 4 && graph->queue.count > (size_t)2 * (4 - depth); depth--)
        scout_node(graph, queue[graph->queue.count - 1 - (size_t)2 * (4 - depth)], depth);
}
