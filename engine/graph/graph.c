/* The paper's main loop: one message after another. */
#include "graph/agenda.h"
#include "graph/naps.h"
#include "graph/node.h"
#include "graph/root.h"
#include "graph/scout_tasks.h"
#include "graph/sweep.h"
#include "graph/tasks.h"

#include <stdlib.h>

#define PAGE_LOOKAHEAD ((size_t)16)

/* Other threads write arrivals and tasks. This many bytes on lie beyond what the scouts read. */
enum { STREAM_LOOKAHEAD = 6 << 10 };

static inline size_t least_of(size_t a, size_t b) {
    return a < b ? a : b;
}

static void start_operand(graph *graph, const operand *of) {
    heap *heap = graph->arena.heap;
    operand_state *state = &graph->operands[of->id];
    /* Once gaps are abandoned, a window's value depends on when it starts, so it must not wait. */
    state->has_ledger =
        of->suits_ledger && !(of->mark->temporal && timeline_gives_up(&graph->timeline));
    state->tracks = (shelf){.width = of->variable_count, .exact = !of->eager};
    state->sweep_at = FIRST_SWEEP;
    state->operand = of;
    state->dense = span_empty();
    state->has_one_track = of->eager && !of->variable_count;
    state->foresees = of->answer && !timeline_gives_up(&graph->timeline);
    reach_start(state);
    state->busy_keys = &state->tracks;
    if (!of->eager)
        state->busy_keys = state->buckets = heap_alloc(heap, of->pattern_count * sizeof(shelf));
    for (size_t p = 0; !of->eager && p < of->pattern_count; p++)
        state->buckets[p].width = of->patterns[p].key.count;
    if (state->has_ledger) {
        state->busy_keys->signs = &state->lookouts;
        ledger_start(state, &graph->arena);
    }
}

graph *graph_new(heap *heap, const plan *plan, const timeline_settings *settings, uint64_t seed,
                 bool reports_held) {
    graph *made = heap_alloc(heap, sizeof *made);
    made->arena.heap = heap;
    made->plan = plan;
    made->seed = seed;
    made->reports_held = reports_held;
    made->nodes.item_size = sizeof(node);
    made->cells.item_size = sizeof(cell);
    timeline_start(&made->timeline, &made->arena, settings, false);
    made->allows_naps = !reports_held && !timeline_gives_up(&made->timeline);
    residuals_start(&made->residuals, heap);
    made->operands = heap_alloc(heap, plan->operands.count * sizeof(operand_state));
    for (size_t id = 0; id < plan->operands.count; id++)
        start_operand(made, plan_operand(plan, id));
    made->endless_from = made->by_slowest.next = made->by_latest.next = TIME_INFINITE;
    made->probed = span_empty();
    made->waits = heap_alloc(heap, settings->source_count * sizeof(wait_list));
    made->valuation = heap_alloc(heap, MAX_VARIABLES * sizeof(value));
    made->key = heap_alloc(heap, MAX_FIELDS * sizeof(value));
    made->held = heap_alloc(heap, plan->rules.count * sizeof(uint64_t));
    vector_reserve(heap, &made->scratch, sizeof(entry), 1);
    return made;
}

static int compare_nodes(const void *a, const void *b, void *graph) {
    const node *left = node_at(graph, *(const arena_ref *)a);
    const node *right = node_at(graph, *(const arena_ref *)b);
    if (left->item.target != right->item.target)
        return left->item.target - right->item.target;
    return (left->anchor > right->anchor) - (left->anchor < right->anchor);
}

/* Where gaps are abandoned, one node's search may decide what another would give up. So nodes take
 * turns by rule and time, not by where they lie in memory. Returns the end of those sorted. */
static size_t sort_queue(graph *graph, size_t first) {
    if (timeline_gives_up(&graph->timeline))
        qsort_r((arena_ref *)graph->queue.items + first, graph->queue.count - first,
                sizeof(arena_ref), compare_nodes, graph);
    return graph->queue.count;
}

/* Returns the end of those scouted. A node's verdict may wake more, so any may start a block. */
static size_t scout_queue(const graph *graph, size_t first) {
    size_t count = least_of(graph->queue.count - first, SCOUT_BLOCK);
    if (count > 2 && scout_is_worthwhile(graph))
        scout_nodes(graph, (const arena_ref *)graph->queue.items + first, count);
    return first + count;
}

/* Nodes are judged only after all tasks, when every track has the new time point. */
static void judge_queue(graph *graph) {
    for (size_t i = 0, sorted = 0, scouted = 0; i < graph->queue.count; i++) {
        sorted = i < sorted ? sorted : sort_queue(graph, i);
        scouted = i < scouted ? scouted : scout_queue(graph, i);
        const arena_ref *queue = graph->queue.items;
        node *woken = node_at(graph, queue[i]);
        if (woken->item.flags & NODE_QUEUED) {
            woken->item.flags &= (uint8_t)~NODE_QUEUED;
            node_judge_again(graph, queue[i], false);
        }
    }
    graph->queue.count = 0;
}

/* Giving up comes last, so that the order of waking cannot say whether a node is decided first. */
static void judge_woken(graph *graph) {
    judge_queue(graph);
    while (graph->hopeless.count) {
        appointment last = ((appointment *)graph->hopeless.items)[--graph->hopeless.count];
        if (!is_stale_stamp(node_at(graph, last.node), last.stamp))
            node_judge_again(graph, last.node, true);
        judge_queue(graph);
    }
}

static void sort_verdicts(outcome *out) {
    verdict *all = out->verdicts.items;
    for (size_t first = 0, end = 0; first < out->verdicts.count; first = end) {
        while (end < out->verdicts.count && all[end].at == all[first].at)
            end++;
        if (end - first > 1)
            qsort(all + first, end - first, sizeof *all, verdict_compare);
    }
}

static inline void end_message(graph *graph) {
    if (graph->queue.count)
        judge_woken(graph);
    if (graph->due.count) {
        sweep_due(graph);
        judge_woken(graph); /* those that followed a probe which has gone */
    }
}

/* With `has_tasks`, the message is not over yet. */
static void take_arrival(graph *graph, const workload *work, size_t index, bool has_tasks) {
    const arrival *arrived = &work->arrivals[index];
    if (arrived->streak && waits_pass(graph, arrived, 1))
        return;
    graph->at = work->first_at + index;
    waits_apply(graph, arrived);
    if (!has_tasks)
        end_message(graph);
}

/* Goes through the messages from `first` on, up to where the tasks of `last` are next, or those of
 * an earlier one that have been recalled. Returns that message. */
static inline size_t advance(graph *graph, const workload *work, size_t first, size_t last) {
    const arrival *arrivals = work->arrivals;
    last = least_of(last, graph->agenda.next_recalled);
    if (!waits_pass(graph, &arrivals[last], last - first + 1)) {
        for (size_t index = first; index <= last; index++) {
            if (index + 2 * PAGE_LOOKAHEAD < work->count)
                timeline_prefetch(&graph->timeline, &arrivals[index + PAGE_LOOKAHEAD],
                                  &arrivals[index + 2 * PAGE_LOOKAHEAD],
                                  graph->plan->has_neighbours);
            if (waits_pass_inner(graph, &arrivals[index]))
                continue;
            take_arrival(graph, work, index, index == last);
            last = least_of(last, graph->agenda.next_recalled);
        }
    }
    graph->at = work->first_at + last;
    return last;
}

/* The last message is not over yet when it returns. */
static void run_tasks(graph *graph, const workload *work) {
    scouts ahead;
    scouts_start(graph, work, &ahead);
    const task *next = work->tasks;
    for (size_t message = 0, last = work->count - 1;; message++) {
        message = advance(graph, work, message, least_of(next->message, last));
        if (message == graph->agenda.next_recalled)
            next = agenda_resume(graph, next);
        const arrival *arrived = &work->arrivals[message];
        prefetch_at(arrived, STREAM_LOOKAHEAD);
        prefetch_at(next, STREAM_LOOKAHEAD / 2);
        graph->stored = 0;
        for (; next->message == message; next++) {
            if (next == ahead.due)
                scouts_advance(graph, work, &ahead);
            if (arrival_is_point(arrived))
                task_run(graph, work, next, arrived);
        }
        if (message == last)
            return;
        end_message(graph);
    }
}

static void rouse(graph *graph, size_t kept) {
    bool allowed = graph->allows_naps;
    graph->allows_naps = false;
    while (graph->naps.count > kept) {
        naps_wake_some(graph, kept);
        end_message(graph);
    }
    graph->allows_naps = allowed;
}

/* The end has woken every node. */
static void end_input(graph *graph) {
    graph->allows_naps = false;
    graph->naps.count = 0;
    judge_woken(graph);
    roots_abandon(graph);
}

static void run_messages(graph *graph, workload work) {
    agenda_start(graph, &work);
    run_tasks(graph, &work);
    if (work.arrivals[work.count - 1].kind == ARRIVAL_END)
        end_input(graph);
    else
        end_message(graph);
    agenda_end(graph);
}

void graph_run(graph *graph, const workload *work, outcome *out) {
    out->verdicts.count = out->packed.count = out->holes.count = 0;
    graph->out = out;
    if (work->count)
        run_messages(graph, *work);
    rouse(graph, naps_review(graph));
    sort_verdicts(out);
}

void graph_settle(graph *graph) {
    rouse(graph, 0);
}

uint64_t graph_held(const graph *graph, size_t rule) {
    return graph->held[rule];
}

uint64_t graph_open_verdicts(const graph *graph) {
    return graph->open_verdicts;
}
