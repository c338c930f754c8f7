#include "graph/scout.h"

/* Lists are filled without branches: a slot is always written, and counted only if it is wanted. */
typedef struct {
    size_t count;
    arena_ref refs[2 * SCOUT_BLOCK + 1];
} ref_list;

static inline void add_if(ref_list *list, arena_ref ref, bool wanted) {
    list->refs[list->count] = ref;
    list->count += wanted;
}

static void fetch_all(const graph *graph, const ref_list *list, size_t last_offset) {
    for (size_t i = 0; i < list->count; i++) {
        const char *block = arena_at(&graph->arena, list->refs[i]);
        prefetch(block);
        prefetch(block + last_offset);
    }
}

void scout_entries(const graph *graph, arena_ref track_ref) {
    if (entry_group(&entries_at(graph, track_ref)->root) == ORDERED_TREE)
        ordered_prefetch(&graph->arena, entries_at(graph, track_ref));
}

/* Fetches the tracks and then their entries. Lists the nodes that watch one alone. */
static void follow_tracks(const graph *graph, const ref_list *tracks, ref_list *watchers) {
    ref_list trees;
    trees.count = watchers->count = 0;
    fetch_all(graph, tracks, sizeof(track) + 4);
    for (size_t i = 0; i < tracks->count; i++) {
        const entry *root = &entries_at(graph, tracks->refs[i])->root;
        add_if(&trees, tracks->refs[i], entry_group(root) == ORDERED_TREE);
        add_if(watchers, entry_ref(root), entry_group(root) == TRACK_WATCHER);
    }
    for (size_t i = 0; i < trees.count; i++)
        ordered_prefetch(&graph->arena, entries_at(graph, trees.refs[i]));
}

/* With `own_tracks`, those are not in the cache yet either. */
static void follow_nodes(const graph *graph, const arena_ref *nodes, size_t count,
                         bool own_tracks) {
    ref_list cells;
    ref_list tracks;
    ref_list unused;
    cells.count = tracks.count = 0;
    for (size_t i = 0; i < count; i++)
        prefetch(node_at(graph, nodes[i]));
    for (size_t i = 0; i < count; i++) {
        const node *at = node_at(graph, nodes[i]);
        bool is_live = at->item.kind == ITEM_NODE;
        add_if(&cells, at->item.owner, is_live);
        add_if(&tracks, at->tracks[GOAL], is_live && own_tracks);
        add_if(&tracks, at->tracks[BREACH], is_live && at->tracks[BREACH]);
    }
    fetch_all(graph, &cells, 0);
    follow_tracks(graph, &tracks, &unused);
    tracks.count = 0;
    for (size_t i = 0; i < cells.count; i++)
        add_if(&tracks, cell_at(graph, cells.refs[i])->item.owner,
               cell_at(graph, cells.refs[i])->item.kind == ITEM_MARK);
    follow_tracks(graph, &tracks, &unused);
}

void scout_nodes(const graph *graph, const arena_ref *nodes, size_t count) {
    follow_nodes(graph, nodes, count, true);
}

static inline const table *own_table(const graph *graph, const task *of) {
    const operand_state *state = &graph->operands[of->target];
    return of->kind == TASK_MARK ? &state->tracks.table : &state->buckets[of->detail].table;
}

static inline const table *next_table(const graph *graph, const task *of) {
    return &graph->operands[of->next_operand - 1].tracks.table;
}

static inline void fetch_slot(const table *in, uint32_t hash) {
    if (!in->slots)
        return;
    const table_slot *home = &in->slots[table_start(in, hash).at];
    prefetch(home);
    prefetch(home + 7); /* probes often run into the next line */
}

static inline void add_found(ref_list *list, const table *in, uint32_t hash) {
    table_probe probe = table_start(in, hash);
    arena_ref found = table_next(in, &probe);
    add_if(list, found, found);
}

static void fetch_slots(const graph *graph, const task *first, const task *end) {
    for (const task *at = first; at < end && at < first + SCOUT_BLOCK; at++) {
        if (at->kind != TASK_ROOT)
            fetch_slot(own_table(graph, at), at->hash);
        if (at->next_operand)
            fetch_slot(next_table(graph, at), at->next_hash);
    }
}

void scout_tasks(const graph *graph, const workload *work, const task *first) {
    const task *end = work->tasks + work->task_count;
    const task *middle = end - first > SCOUT_BLOCK ? first + SCOUT_BLOCK : end;
    ref_list tracks;
    ref_list watchers;
    tracks.count = 0;
    if (first == work->tasks)
        fetch_slots(graph, first, end);
    for (const task *at = first; at < middle; at++) {
        if (at->kind != TASK_ROOT)
            add_found(&tracks, own_table(graph, at), at->hash);
        if (at->next_operand)
            add_found(&tracks, next_table(graph, at), at->next_hash);
        prefetch(work->arrays.facts + at->content.first_fact);
    }
    follow_tracks(graph, &tracks, &watchers);
    for (const task *at = first; at < middle; at++) {
        prefetch(work->bound + at->values);
        if (at->known == TRUTH_UNKNOWN && at->content.fact_count)
            prefetch(work->arrays.values + work->arrays.facts[at->content.first_fact].first + 1);
    }
    follow_nodes(graph, watchers.refs, watchers.count < SCOUT_BLOCK ? watchers.count : SCOUT_BLOCK,
                 false);
    fetch_slots(graph, middle, end);
}
