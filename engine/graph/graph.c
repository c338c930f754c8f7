/* The paper's main loop: one message after another. */
#include "graph/busy.h"
#include "graph/foresight.h"
#include "graph/lazy.h"
#include "graph/ledger.h"
#include "graph/lookouts.h"
#include "graph/neighbours.h"
#include "graph/node.h"
#include "graph/reach.h"
#include "graph/root.h"
#include "graph/scout.h"
#include "graph/shelf.h"
#include "graph/sweep.h"
#include "graph/track.h"
#include "graph/waits.h"

#include <stdlib.h>

#define PAGE_LOOKAHEAD ((size_t)16)

static void start_operand(graph *graph, const operand *of) {
    heap *heap = graph->arena.heap;
    operand_state *state = &graph->operands[of->id];
    /* Once gaps are abandoned, a window's value depends on when it starts, so it must not wait. */
    state->has_ledger =
        of->suits_ledger && !(of->mark->temporal && timeline_gives_up(&graph->timeline));
    state->tracks = (shelf){.width = of->variable_count, .exact = !of->eager};
    state->sweep_at = state->ledger.check_at = FIRST_SWEEP;
    if (of->eager)
        return;
    state->buckets = heap_alloc(heap, of->pattern_count * sizeof(shelf));
    for (size_t p = 0; p < of->pattern_count; p++)
        state->buckets[p].width = of->patterns[p].key.count;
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

static place place_of(const graph *graph, const workload *work, const task *given) {
    return place_at(graph, facts_of(&work->arrays, given->content),
                    work->arrivals[given->message].at);
}

/* Returns whether the key is busy, or has just become so, and the shelf must take the time point.
 */
static inline bool offer_quietly(graph *graph, const workload *work, const task *given,
                                 bool wanted) {
    const operand *of = plan_operand(graph->plan, given->target);
    hashed_key key = {work->bound + given->values, given->hash};
    if (table_has_hash(&graph->operands[given->target].lookouts, key.hash)) {
        place where = place_of(graph, work, given);
        lookouts_offer(graph, of, key, &where);
    }
    if (shelf_find(graph, busy_keys(graph, of), key.values, key.hash))
        return true;
    if (!wanted)
        return false;
    facts events = facts_of(&work->arrays, given->content);
    if (ledger_add(graph, of, key,
                   mirrored_if(of->window->form.past, work->arrivals[given->message].at), &events))
        return false;
    for (size_t i = 0; of->eager && i < of->variable_count; i++)
        graph->valuation[of->variables[i]] = key.values[i];
    busy_add(graph, of, busy_keys(graph, of), key);
    return true;
}

/* The rule's later tasks for this message may start nodes that look at this very time point. */
static inline void run_task(graph *graph, const workload *work, const task *given,
                            bool has_sequel) {
    const value *values = work->bound + given->values;
    if (given->kind == TASK_ROOT) {
        place where = place_of(graph, work, given);
        root_start(graph, given, values, &where);
        return;
    }
    const operand *of = plan_operand(graph->plan, given->target);
    if (of == of->window->breach && neighbours_serve(graph, of->window)) {
        neighbours_offer(graph, of, work->arrivals[given->message].at);
        return;
    }
    if (of->answer && !timeline_gives_up(&graph->timeline) && foresight_take(graph, work, given))
        return;
    if (of->asker)
        foresight_close(graph, of->asker);
    bool wanted = (has_sequel && of->sees_own_point) ||
                  reach_may_hold(graph, of, &work->arrivals[given->message]);
    if (graph->operands[given->target].has_ledger && !offer_quietly(graph, work, given, wanted))
        return;
    place where = place_of(graph, work, given);
    (given->kind == TASK_MARK ? track_offer : lazy_offer)(graph, given, values, &where, wanted);
}

/* Returns the first task of a later message. */
static inline const task *run_tasks(graph *graph, const workload *work, const task *next) {
    const task *end = work->tasks + work->task_count;
    bool is_point = arrival_is_point(&work->arrivals[next->message]);
    graph->stored = 0;
    for (bool is_last = false; !is_last; next++) {
        is_last = next + 1 == end || next[1].message != next->message;
        if (next == graph->scouted)
            graph->scouted = scout_tasks(graph, work, next);
        if (is_point)
            run_task(graph, work, next, !is_last && next[1].rule == next->rule);
    }
    return next;
}

/* Nodes are judged only after all tasks, when every track has the new time point. */
static void judge_woken(graph *graph) {
    while (graph->queue.count) {
        if (graph->queue.count % SCOUT_BLOCK == 0)
            scout_nodes(graph, (arena_ref *)graph->queue.items + graph->queue.count - SCOUT_BLOCK,
                        SCOUT_BLOCK);
        arena_ref ref = ((arena_ref *)graph->queue.items)[--graph->queue.count];
        node *woken = node_at(graph, ref);
        if (woken->item.flags & NODE_QUEUED) {
            woken->item.flags &= (uint8_t)~NODE_QUEUED;
            node_judge_again(graph, ref);
        }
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
    if (graph->due.count)
        sweep_due(graph);
}

static void apply_one(graph *graph, const workload *work, size_t index) {
    const arrival *arrived = &work->arrivals[index];
    if (!arrived->streak && index + 2 * PAGE_LOOKAHEAD < work->count) {
        prefetch(recent_slot(&graph->timeline.store, (uint64_t)arrived[2 * PAGE_LOOKAHEAD].at));
        pages_prefetch(&graph->timeline.store, (uint64_t)arrived[PAGE_LOOKAHEAD].at);
    }
    graph->at = work->first_at + index;
    waits_apply(graph, arrived);
}

/* Goes through the messages from `first` on, up to where the tasks of `last` are next. */
static inline void advance(graph *graph, const workload *work, size_t first, size_t last) {
    for (; !waits_pass(graph, &work->arrivals[last], last - first + 1); first++) {
        apply_one(graph, work, first);
        if (first == last)
            return;
        end_message(graph);
    }
    graph->at = work->first_at + last;
}

void graph_run(graph *graph, const workload *work, outcome *out) {
    out->verdicts.count = out->packed.count = out->holes.count = 0;
    graph->out = out;
    graph->scouted = scout_is_worthwhile(graph) ? work->tasks : NULL;
    size_t first = 0;
    for (const task *next = work->tasks, *end = next + work->task_count;
         next < end && next->message < work->count;) {
        advance(graph, work, first, next->message);
        first = next->message + (size_t)1;
        next = run_tasks(graph, work, next);
        end_message(graph);
    }
    if (first < work->count) {
        advance(graph, work, first, work->count - 1);
        judge_woken(graph);
        if (work->arrivals[work->count - 1].kind == ARRIVAL_END)
            roots_abandon(graph);
        else
            end_message(graph);
    }
    sort_verdicts(out);
}

uint64_t graph_held(const graph *graph, size_t rule) {
    return graph->held[rule];
}

uint64_t graph_open_verdicts(const graph *graph) {
    return graph->open_verdicts;
}
