#include "graph/scout.h"

#include "graph/node.h"
#include "graph/scout_lists.h"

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

void follow_tracks(const graph *graph, const ref_list *tracks, ref_list *watchers) {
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

static inline void fetch_lookouts(const graph *graph, const node *of) {
    for (side which = GOAL; which <= BREACH; which++)
        if (is_lookout(of, which))
            fetch_slot(&graph->operands[window_operand(node_window(graph, of), which)->id].lookouts,
                       of->hashes[which]);
}

void scout_around_node(const graph *graph, arena_ref ref) {
    const node *at = node_at(graph, ref);
    if (at->item.kind != ITEM_NODE)
        return;
    prefetch(cell_at(graph, at->item.owner));
    prefetch(arena_at(&graph->arena, at->tracks[GOAL]));
    fetch_lookouts(graph, at);
}

static void follow_open_marks(const graph *graph, const ref_list *cells) {
    search_list marks;
    marks.count = 0;
    for (size_t i = 0; i < cells->count; i++) {
        const cell *open = cell_at(graph, cells->refs[i]);
        if (open->item.kind == ITEM_MARK && open->item.flags & CELL_BUNDLED) {
            prefetch(cell_at(graph, open->links.previous));
            prefetch(cell_at(graph, open->links.next));
        } else if (open->item.kind == ITEM_MARK) {
            add_search(graph, &marks, open->item.owner, MARK_OPEN, open->at);
        }
    }
    follow_searches(graph, &marks);
}

void follow_nodes(const graph *graph, const arena_ref *nodes, size_t count, bool own_tracks) {
    ref_list cells;
    ref_list tracks;
    ref_list unused;
    cells.count = tracks.count = 0;
    for (size_t i = 0; i < count; i++)
        scout_node(graph, nodes[i]);
    for (size_t i = 0; i < count; i++) {
        const node *at = node_at(graph, nodes[i]);
        if (at->item.kind != ITEM_NODE)
            continue;
        add_if(&cells, at->item.owner, true);
        add_if(&tracks, at->tracks[GOAL],
               at->tracks[GOAL] && (own_tracks || at->lookouts) && graph->plan->has_keys);
        add_if(&tracks, at->tracks[BREACH], at->tracks[BREACH] && graph->plan->has_keys);
        if (own_tracks || at->lookouts > 1)
            fetch_lookouts(graph, at);
    }
    fetch_all(graph, &cells, 0);
    follow_tracks(graph, &tracks, &unused);
    tracks.count = 0;
    for (size_t i = 0; i < cells.count; i++) {
        const item *head = &cell_at(graph, cells.refs[i])->item;
        add_if(&tracks, head->owner,
               (head->kind == ITEM_MARK && !(head->flags & CELL_BUNDLED)) ||
                   head->kind == ITEM_OWN_MARK);
    }
    follow_tracks(graph, &tracks, &unused);
    follow_open_marks(graph, &cells);
}

void scout_nodes(const graph *graph, const arena_ref *nodes, size_t count) {
    follow_nodes(graph, nodes, count, true);
}
