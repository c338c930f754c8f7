#include "graph/lots.h"

#include "graph/scout.h"

enum { LOT_SIZE = 21 };

typedef struct {
    uint32_t count; /* its parking's, while it is open there */
    uint32_t parking;
    entry waits[LOT_SIZE];
} lot;

static lot *lot_at(const graph *graph, arena_ref ref) {
    return arena_at(&graph->arena, ref);
}

static void close_parking(const graph *graph, parking *open) {
    if (open->lot)
        lot_at(graph, open->lot)->count = open->count;
    open->lot = 0;
}

bool lot_park(graph *graph, size_t source, position grid, unsigned shift, entry *wait) {
    unsigned group = entry_group(wait);
    uint32_t place =
        (uint32_t)(((position_time(grid) >> shift) + source * 263 + (uint64_t)group * 677) %
                   PARKINGS);
    parking *open = &graph->parkings[place];
    bool is_own = open->at == grid && open->source == source && open->group == group;
    /* Places that took turns at one parking would leave a nearly empty lot behind each time. */
    if (open->lot && !is_own && ++open->refusals < LOT_SIZE)
        return true;
    bool is_new = !open->lot || !is_own || open->count == LOT_SIZE;
    if (is_new) {
        close_parking(graph, open);
        *open = (parking){
            grid, arena_alloc(&graph->arena, sizeof(lot)), (uint16_t)source, (uint8_t)group, 0, 0};
        lot_at(graph, open->lot)->parking = place;
    }
    entry *into = &lot_at(graph, open->lot)->waits[open->count++];
    *into = *wait;
    prefetch(into + 2);
    graph->wait_count++;
    *wait = entry_of(group, grid, open->lot, WAIT_IS_LOT);
    return is_new;
}

/* Returns how many waits the lot had. */
static uint32_t drop_stale(graph *graph, arena_ref ref) {
    lot *purged = lot_at(graph, ref);
    for (size_t line = 64; line < sizeof(lot); line += 64)
        prefetch((const char *)purged + line);
    if (graph->parkings[purged->parking].lot == ref)
        close_parking(graph, &graph->parkings[purged->parking]);
    uint32_t count = purged->count;
    for (uint32_t i = 0; i < count; i++)
        prefetch(node_at(graph, entry_ref(&purged->waits[i])));
    purged->count = 0;
    for (uint32_t i = 0; i < count; i++)
        if (!wait_is_stale(graph, &purged->waits[i]))
            purged->waits[purged->count++] = purged->waits[i];
    return count;
}

void lot_empty(graph *graph, const entry *of) {
    const lot *emptied = lot_at(graph, entry_ref(of));
    arena_ref nodes[LOT_SIZE];
    graph->wait_count -= drop_stale(graph, entry_ref(of));
    for (uint32_t i = 0; i < emptied->count; i++) {
        *(entry *)vector_push(graph->arena.heap, &graph->scratch, sizeof(entry)) =
            emptied->waits[i];
        nodes[i] = entry_ref(&emptied->waits[i]);
    }
    scout_nodes(graph, nodes, emptied->count);
    arena_free(&graph->arena, entry_ref(of), sizeof(lot));
}

bool lot_purge(graph *graph, const entry *of) {
    drop_stale(graph, entry_ref(of));
    uint32_t count = lot_at(graph, entry_ref(of))->count;
    graph->wait_count += count;
    if (!count)
        arena_free(&graph->arena, entry_ref(of), sizeof(lot));
    return count;
}
