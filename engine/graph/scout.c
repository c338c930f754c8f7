#include "graph/scout.h"

#include "graph/node.h"
#include "graph/scout_lists.h"

void scout_entries(const graph *graph, arena_ref track_ref) {
    if (entry_group(&entries_at(graph, track_ref)->root) == ORDERED_TREE)
        ordered_prefetch(&graph->arena, entries_at(graph, track_ref));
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

static inline void add_tracks(ref_list *tracks, const graph *graph, const node *of) {
    bool may_be_cold = of->item.kind == ITEM_NODE && graph->plan->has_keys;
    add_if(tracks, of->tracks[GOAL], may_be_cold & !!of->tracks[GOAL]);
    add_if(tracks, of->tracks[BREACH], may_be_cold & !!of->tracks[BREACH]);
}

void follow_nodes(const graph *graph, const ref_list *nodes, bool were_looked_up) {
    ref_list tracks;
    tracks.count = 0;
    for (size_t i = 0; i < nodes->count; i++) {
        const node *at = node_at(graph, nodes->refs[i]);
        if (at->item.kind != ITEM_NODE)
            continue;
        prefetch(cell_at(graph, at->item.owner));
        add_tracks(&tracks, graph, at);
        if (!were_looked_up || at->lookouts > 1)
            fetch_lookouts(graph, at);
    }
    for (size_t i = 0; i < tracks.count; i++)
        scout_track(graph, tracks.refs[i]);
}

static inline bool is_on_track(const cell *open) {
    return (open->item.kind == ITEM_MARK && !(open->item.flags & CELL_BUNDLED)) ||
           open->item.kind == ITEM_OWN_MARK;
}

void follow_cells(const graph *graph, const ref_list *nodes, ref_list *marks) {
    ref_list tracks;
    tracks.count = marks->count = 0;
    for (size_t i = 0; i < nodes->count; i++) {
        const node *at = node_at(graph, nodes->refs[i]);
        if (at->item.kind != ITEM_NODE)
            continue;
        const cell *open = cell_at(graph, at->item.owner);
        add_tracks(&tracks, graph, at);
        add_if(marks, at->item.owner, is_on_track(open));
        if (open->item.flags & CELL_BUNDLED) {
            prefetch(cell_at(graph, open->links.previous));
            prefetch(cell_at(graph, open->links.next));
        }
    }
    for (size_t i = 0; i < marks->count; i++)
        scout_track(graph, cell_at(graph, marks->refs[i])->item.owner);
    for (size_t i = 0; i < tracks.count; i++)
        scout_entries(graph, tracks.refs[i]);
}

void follow_marks(const graph *graph, const ref_list *marks) {
    search_list searches;
    searches.count = 0;
    for (size_t i = 0; i < marks->count; i++) {
        const cell *open = cell_at(graph, marks->refs[i]);
        if (!is_on_track(open))
            continue;
        scout_entries(graph, open->item.owner);
        if (open->item.kind == ITEM_MARK)
            add_search(graph, &searches, open->item.owner, MARK_OPEN, open->at);
    }
    follow_searches(graph, &searches);
}

void scout_nodes(const graph *graph, const arena_ref *refs, size_t count) {
    ref_list nodes;
    ref_list marks;
    for (nodes.count = 0; nodes.count < count; nodes.count++)
        scout_node(graph, nodes.refs[nodes.count] = refs[nodes.count]);
    follow_nodes(graph, &nodes, false);
    follow_cells(graph, &nodes, &marks);
    follow_marks(graph, &marks);
}
