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
    if (!state->has_one_track || added->lookouts) {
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

/* Those that a mark at the end of `starts` concerns stay unsorted, and go on the scratch stack. */
static void sort_others(graph *graph, const operand *of, span starts) {
    vector *list = &graph->operands[of->id].unsorted;
    arena_ref *refs = list->items;
    side which = operand_side(of);
    size_t count = list->count;
    list->count = 0;
    for (size_t i = 0; i < count; i++) {
        node *watching = node_at(graph, refs[i]);
        node_bounds bounds = node_bounds_of(graph, watching);
        entry watcher = watcher_entry(refs[i], which, &bounds);
        if (span_holds(starts, entry_key(&watcher)) && starts.to <= watching->limit &&
            !watching->in_gap) {
            *(entry *)vector_push(graph->arena.heap, &graph->scratch, sizeof watcher) = watcher;
            watching->places[which] = (uint32_t)list->count;
            refs[list->count++] = refs[i];
        } else {
            watching->item.flags &= (uint8_t)~unsorted_flag(which);
            ordered_insert(&graph->arena, entries_at(graph, watching->tracks[which]), watcher);
        }
    }
}

size_t watchers_collect(graph *graph, const operand *of, const ordered *entries, span starts) {
    size_t first = graph->scratch.count;
    sort_others(graph, of, starts);
    scratch_collect(graph, entries, TRACK_WATCHER, starts);
    return first;
}

void watchers_sort(graph *graph, const operand *of) {
    sort_others(graph, of, span_empty());
}
