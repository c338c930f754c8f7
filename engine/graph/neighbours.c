#include "graph/neighbours.h"

#include "graph/node.h"

static uint32_t tie_hash(const graph *graph, uint64_t tie) {
    return (uint32_t)(hash_bytes(&tie, sizeof tie, graph->seed) >> 32);
}

bool neighbours_start(const graph *graph, node *started, position *found) {
    bool past = node_window(graph, started)->form.past;
    uint64_t tie = (uint64_t)mirrored_if(past, started->anchor);
    const source_log *log = graph->timeline.sources;
    started->hashes[BREACH] = tie_hash(graph, tie);
    started->lookouts |= side_bit(BREACH);
    receipt next = source_log_neighbour(&graph->timeline.store, log, tie, past);
    if (next.page)
        *found = mirrored_if(past, position_at(receipt_time(&log->pages, next), next.tie));
    return next.page;
}

void neighbours_offer(graph *graph, const operand *breach, position at) {
    const table *lookouts = &graph->operands[breach->id].lookouts;
    bool past = breach->window->form.past;
    if (!lookouts->count)
        return;
    receipt anchor =
        source_log_neighbour(&graph->timeline.store, graph->timeline.sources, (uint64_t)at, !past);
    table_probe probe = table_start(lookouts, tie_hash(graph, anchor.tie));
    for (arena_ref ref = 0; anchor.page && (ref = table_next(lookouts, &probe));) {
        const node *watching = node_at(graph, ref);
        if ((uint64_t)mirrored_if(past, watching->anchor) == anchor.tie &&
            mirrored_if(past, at) <= watching->limit)
            node_note_sure(graph, ref, breach, mirrored_if(past, at));
    }
}

bool neighbours_may_answer(const graph *graph, const node *waiting) {
    if (waiting->sure)
        return (uint64_t)waiting->limit != (uint64_t)waiting->anchor + 1;
    const source_log *log = graph->timeline.sources;
    return node_window(graph, waiting)->form.past
               ? (uint64_t)~waiting->anchor != log->pages.zero_tie + 1
               : !span_is_empty(log->last_hole);
}

bool neighbours_may_ask(const graph *graph, const window *of, position at) {
    uint64_t tie = (uint64_t)mirrored_if(of->form.past, at);
    return !source_log_has(&graph->timeline.store, graph->timeline.sources,
                           of->form.past ? tie + 1 : tie - 1);
}
