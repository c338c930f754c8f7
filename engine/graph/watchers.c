#include "graph/watchers.h"

static entry watcher_entry(arena_ref ref, side which, const node_bounds *bounds) {
    return entry_of(TRACK_WATCHER, which == GOAL ? bounds->sure.from : bounds->anchor.to, ref, 0);
}

static uint8_t unsorted_flag(side which) {
    return (uint8_t)(NODE_UNSORTED << which);
}

void watcher_add(graph *graph, arena_ref ref, side which, const node_bounds *bounds) {
    node *added = node_at(graph, ref);
    const operand *of = window_operand(node_window(graph, added), which);
    operand_state *state = &graph->operands[of->id];
    if (!state->has_one_track || !of->mark->temporal || added->lookouts) {
        ordered_insert(&graph->arena, entries_at(graph, added->tracks[which]),
                       watcher_entry(ref, which, bounds));
        return;
    }
    added->item.flags |= unsorted_flag(which);
    added->places[which] = (uint32_t)state->unsorted.count;
    *(arena_ref *)vector_push(graph->arena.heap, &state->unsorted, sizeof ref) = ref;
}

void watcher_remove(graph *graph, arena_ref ref, side which, const node_bounds *bounds) {
    const node *removed = node_at(graph, ref);
    if (!(removed->item.flags & unsorted_flag(which))) {
        ordered_remove(&graph->arena, entries_at(graph, removed->tracks[which]),
                       watcher_entry(ref, which, bounds));
        return;
    }
    vector *list =
        &graph->operands[window_operand(node_window(graph, removed), which)->id].unsorted;
    arena_ref *refs = list->items;
    arena_ref last = refs[--list->count];
    refs[removed->places[which]] = last;
    node_at(graph, last)->places[which] = removed->places[which];
}

void watchers_sort(graph *graph, const operand *of) {
    vector *list = &graph->operands[of->id].unsorted;
    side which = operand_side(of);
    for (size_t i = 0; i < list->count; i++) {
        arena_ref ref = ((const arena_ref *)list->items)[i];
        node *sorted = node_at(graph, ref);
        node_bounds bounds = node_bounds_of(graph, sorted);
        sorted->item.flags &= (uint8_t)~unsorted_flag(which);
        ordered_insert(&graph->arena, entries_at(graph, sorted->tracks[which]),
                       watcher_entry(ref, which, &bounds));
    }
    list->count = 0;
}
