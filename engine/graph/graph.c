/* The paper's main loop: one message after another. */
#include "graph/shard_state.h"

#include "timeline/horizon.h"

#include <assert.h>

#define PAGE_LOOKAHEAD ((size_t)16)

static void start_stores(graph *graph) {
    static const relation all_points = {0};
    knowledge *known = &graph->known;
    size_t count = plan_relation_count(known->plan);
    known->stores = heap_alloc(graph->arena.heap, count * sizeof(store *));
    for (size_t id = 0; id < count; id++)
        known->stores[id] = store_new(&graph->arena, plan_relation(known->plan, id), known->seed);
    if (known->plan->needs_points)
        known->points = store_new(&graph->arena, &all_points, known->seed);
}

static bool has_keyed_relation(const plan *plan) {
    for (size_t id = 0; id < plan_relation_count(plan); id++)
        if (plan_relation(plan, id)->key_width)
            return true;
    return false;
}

/* With a valuation of its own. */
static scene *scene_like(heap *heap, const scene *model) {
    scene *made = heap_alloc(heap, sizeof *made);
    *made = *model;
    made->valuation = heap_alloc(heap, MAX_VARIABLES * sizeof(value));
    return made;
}

graph *graph_new(heap *heap, const routing *routing, unsigned shard,
                 const timeline_settings *settings, const position *starts,
                 const atomic_bool *is_cancelled) {
    const plan *plan = routing->plan;
    graph *made = heap_alloc(heap, sizeof *made);
    made->arena.heap = heap;
    made->calculator = calculator_for(heap, routing);
    made->known =
        (knowledge){.plan = plan,
                    .seed = routing->seed,
                    .timeline = &made->timeline,
                    .restarts = &made->restarts,
                    .scene = {.valuation = heap_alloc(heap, MAX_VARIABLES * sizeof(value)),
                              .seed = routing->seed,
                              .calculator = &made->calculator},
                    .cancellation = &made->cancellation,
                    .starts = starts};
    made->cancellation.is_asked = is_cancelled;
    timeline_start(&made->timeline, &made->arena, settings, false);
    start_stores(made);
    waker_start(&made->waker, &made->timeline, plan_relation_count(plan));
    if (plan->derivations.count)
        made->deriver = deriver_new(&made->known, &made->waker, &made->searcher, routing, shard);
    made->searcher = searcher_new(&made->known, &made->waker);
    made->core = core_new(&made->known, &made->waker, made->searcher, routing->reports_held);
    made->prefetcher = (prefetcher){&made->known, scene_like(heap, &made->known.scene),
                                    &made->waker, made->core, has_keyed_relation(plan)};
    made->collector =
        (collector){.known = &made->known,
                    .waker = &made->waker,
                    .searcher = made->searcher,
                    .core = made->core,
                    .prefetcher = &made->prefetcher,
                    .deriver = made->deriver,
                    .retention = retention_new(heap, &made->known, made->searcher, made->deriver)};
    collector_start(&made->collector);
    return made;
}

void graph_stop(graph *graph) {
    if (graph)
        calculator_stop(&graph->calculator);
}

static bool prefetches(const graph *graph) {
    return prefetch_pays(&graph->prefetcher, graph->collector.items);
}

/* Running one waiter may wake more. */
static void run_ready(graph *graph) {
    vector *ready = &graph->waker.ready.refs;
    for (size_t i = 0, fetched = 0, sorted = 0; i < ready->count; i++) {
        arena_ref *refs = ready->items;
        if (i == sorted && graph->known.plan->has_sliding_views) {
            sorted = ready->count;
            core_sort_waiters(graph->core, refs + i, sorted - i);
        }
        if (i == fetched) {
            fetched += size_min(ready->count - i, PREFETCH_BLOCK / 2);
            if (fetched - i > 1 && prefetches(graph))
                prefetch_nodes(&graph->prefetcher, refs + i, fetched - i);
        }
        waiter *woken = waiter_at(&graph->arena, refs[i]);
        if (!woken->is_ready)
            continue;
        woken->is_ready = false;
        if (woken->kind == WAITER_SEARCH)
            search_resume(graph->searcher, refs[i]);
        else if (woken->kind == WAITER_OPEN_POINT)
            search_resume_point(graph->searcher, refs[i]);
        else
            core_resume(graph->core, refs[i]);
        assert(!watches_mark(&graph->waker));
    }
    ready->count = 0;
}

/* Once all rows of a message are stored. */
static void derive(graph *graph) {
    while (deriver_advance(graph->deriver, &graph->collector.items))
        run_ready(graph);
}

/* Giving up comes last, so that no verdict is given up at the message that decides it. */
static void give_up(graph *graph) {
    timeline *timeline = &graph->timeline;
    if (!timeline_gives_up(timeline)) {
        graph->next_giving_up = TIME_INFINITE;
        return;
    }
    while (timeline->latest >= core_next_giving_up(graph->core)) {
        core_give_up(graph->core);
        run_ready(graph);
    }
    if (timeline_is_due_to_forget(timeline, graph->at))
        timeline_forget(timeline, graph->at);
    graph->next_giving_up = time_min(core_next_giving_up(graph->core), timeline->next_forgetting);
}

static void collect_now(graph *graph) {
    collect(&graph->collector);
    run_ready(graph);
}

/* `is_eventful` says that nodes may have been started. */
static inline void end_message(graph *graph, bool is_eventful) {
    is_eventful |= graph->waker.ready.refs.count > 0;
    if (is_eventful)
        run_ready(graph);
    if (graph->timeline.latest >= graph->next_giving_up ||
        (is_eventful && graph->next_giving_up != TIME_INFINITE))
        give_up(graph);
    if (graph->collector.items + (is_eventful ? searcher_size(graph->searcher) : 0) >=
            graph->collector.next_collection &&
        is_on(FORGETTING))
        collect_now(graph);
}

static inline void add_row(graph *graph, const workload *work, const task *given, position at) {
    const relation *of = plan_relation(graph->known.plan, given->target);
    const value *values = task_values(work, given);
    int64_t score = of->scoring.sign ? score_of(of->scoring, &values[of->key_width]) : INT64_MAX;
    if (score == INT64_MIN)
        return;
    store_add(graph->known.stores[given->target], at, values, given->hash);
    waker_announce(&graph->waker, CHANNEL_ROWS + given->target, given->hash, span_at(at), score);
    if (of->drives_views || of->ends_members)
        search_note_row(graph->searcher, of, given->hash, at);
}

static void wake_nodes(void *context, const arena_ref *nodes, size_t count) {
    for (size_t i = 0; i < count; i++)
        make_ready(&((graph *)context)->waker.ready, nodes[i]);
}

/* Nothing has waited for the gaps without an end, and now there are none. */
static void notice_closing(graph *graph) {
    if (timeline_frontier(&graph->timeline) != TIME_INFINITE)
        return;
    searcher_restart(graph->searcher);
    core_each_node(graph->core, wake_nodes, graph);
}

/* Takes those of the batch's last changes that come before a message. Returns how many are left. */
static size_t take_changes(graph *graph, const workload *work, size_t index, size_t left) {
    for (const source_change *next = work->changes + (work->change_count - left);
         left && next->message == index; next++, left--) {
        timeline_apply_slow(&graph->timeline, &next->arrival);
        waker_notice(&graph->waker, &next->arrival);
    }
    return left;
}

static inline void take_arrival(graph *graph, const workload *work, size_t index) {
    const arrival *arrived = &work->arrivals[index];
    graph->at = work->first_at + index;
    if (!arrived->in_order && index + 2 * PAGE_LOOKAHEAD < work->count) {
        timeline_prefetch(&graph->timeline, arrived + PAGE_LOOKAHEAD, arrived + 2 * PAGE_LOOKAHEAD);
        range_waits_prefetch(&graph->waker.groups.waits, arrived + PAGE_LOOKAHEAD);
    }
    timeline_apply(&graph->timeline, arrived);
    waker_notice(&graph->waker, arrived);
    if (arrived->kind == ARRIVAL_CLOSING)
        notice_closing(graph);
    if (graph->known.points && arrival_is_point(arrived)) {
        store_add(graph->known.points, arrived->at, &(value){0}, 0);
        graph->collector.items++;
    }
}

/* Returns where to prefetch again. */
static const task *prefetch_block(graph *graph, const workload *work, const task *next) {
    size_t block = size_min((size_t)(work->tasks + work->task_count - next), PREFETCH_BLOCK);
    size_t later = (size_t)(work->tasks + work->task_count - next) - block;
    if (next == work->tasks)
        prefetch_slots(&graph->prefetcher, work, next, block);
    prefetch_tasks(&graph->prefetcher, work, next, block);
    prefetch_slots(&graph->prefetcher, work, next + block, size_min(later, PREFETCH_BLOCK));
    return next + block;
}

/* Applies the arrivals from `first` to `last` in one step, if they are an in-order run that nothing
 * waits for. */
static inline bool pass_run(graph *graph, const workload *work, size_t first, size_t last) {
    const arrival *arrived = &work->arrivals[last];
    if (!is_on(IN_ORDER_RUNS) || arrived->in_order <= last - first || graph->known.points ||
        graph->timeline.point_limit ||
        time_max(position_time(arrived->at), graph->timeline.latest) >= graph->next_giving_up ||
        !waker_sleeps_through(&graph->waker, arrived))
        return false;
    graph->at = work->first_at + last;
    timeline_extend(&graph->timeline, arrived, (unsigned)(last - first + 1));
    return true;
}

/* The end of the in-order run that `first` lies in, but at most `last`. */
static inline size_t end_of_run(const arrival *all, size_t first, size_t last) {
    if (all[last].in_order > last - first)
        return last;
    while (first < last && all[first + 1].in_order > 1)
        first++;
    return first;
}

/* Apart from its caller, whose setjmp keeps values out of registers. */
__attribute__((noinline)) static void run_messages(graph *graph, const workload *work,
                                                   size_t count) {
    enum { STREAM_LOOKAHEAD = 1024 }; /* other threads have written the arrivals and the tasks */
    const task *next = work->tasks;
    const task *due = prefetches(graph) ? next : NULL;
    for (size_t index = 0, last = 0, left = work->change_count; index < count; index++) {
        if (last <= index)
            last = end_of_run(work->arrivals, index, size_min(next->message, count - 1));
        if (left)
            left = take_changes(graph, work, index, left);
        if (!left && pass_run(graph, work, index, last))
            index = last;
        else
            take_arrival(graph, work, index);
        const arrival *arrived = &work->arrivals[index];
        bool has_roots = false;
        prefetch_at(arrived, STREAM_LOOKAHEAD);
        for (; next->message == index; next++) {
            prefetch_at(next, 2 * STREAM_LOOKAHEAD);
            if (next == due)
                due = prefetch_block(graph, work, next);
            if (!arrival_is_point(arrived))
                continue;
            graph->collector.items++;
            if (graph->deriver && !has_roots && next->kind == TASK_ROOT)
                derive(graph);
            has_roots |= next->kind == TASK_ROOT;
            if (next->kind == TASK_ROOT)
                core_start_root(graph->core, work, next);
            else
                add_row(graph, work, next, arrived->at);
        }
        if (graph->deriver && !has_roots)
            derive(graph);
        end_message(graph, has_roots || graph->deriver);
    }
}

static void settle_nodes(void *context, const arena_ref *nodes, size_t count) {
    graph *graph = context;
    for (size_t i = 0; i < count; i++)
        if (core_is_deferring(graph->core, nodes[i]))
            core_stop_deferring(graph->core, nodes[i]);
    run_ready(graph);
}

static void finish_nodes(void *context, const arena_ref *nodes, size_t count) {
    graph *graph = context;
    if (prefetches(graph))
        prefetch_nodes(&graph->prefetcher, nodes, count);
    for (size_t i = 0; i < count; i++)
        core_judge_finally(graph->core, nodes[i]);
}

static void give_up_nodes(void *core, const arena_ref *nodes, size_t count) {
    for (size_t i = 0; i < count; i++)
        core_give_up_finally(core, nodes[i]);
}

static void abandon_nodes(void *core, const arena_ref *nodes, size_t count) {
    for (size_t i = 0; i < count; i++)
        core_abandon(core, nodes[i]);
}

/* The end may close gaps that nothing waits for, so all is evaluated anew. */
static void end_input(graph *graph, const workload *work) {
    graph->at = work->first_at + work->count - 1;
    timeline_apply(&graph->timeline, &work->arrivals[work->count - 1]);
    searcher_restart(graph->searcher);
    if (graph->deriver)
        derive(graph);
    core_each_node(graph->core, finish_nodes, graph);
    if (timeline_gives_up(&graph->timeline))
        core_each_node(graph->core, give_up_nodes, graph->core);
    core_each_node(graph->core, abandon_nodes, graph->core);
}

static void run_batch(graph *graph, const workload *work) {
    bool is_end = work->count && work->arrivals[work->count - 1].kind == ARRIVAL_END;
    if (work->count) {
        graph->at = work->first_at;
        stop_if_cancelled(&graph->cancellation);
    }
    for (size_t i = 0; i < work->restart_count; i++)
        restarts_add(graph->arena.heap, &graph->restarts, work->restarts[i]);
    if (graph->waker.ready.refs.count) { /* the nodes of a restored graph */
        graph->at = work->first_at - 1;
        run_ready(graph);
    }
    run_messages(graph, work, work->count - is_end);
    if (work->collects)
        collect_now(graph);
    if (is_end)
        end_input(graph, work);
}

void graph_run(graph *graph, const workload *work, outcome *out) {
    out->verdicts.count = out->packed.count = out->holes.count = 0;
    if (graph->cancelled_at)
        return;
    core_report_to(graph->core, out, &graph->at);
    if (setjmp(graph->cancellation.escape) == 0)
        run_batch(graph, work);
    else
        graph->cancelled_at = graph->at;
    outcome_sort(out);
}

void graph_collect(graph *graph) {
    if (graph->cancelled_at)
        return;
    if (setjmp(graph->cancellation.escape) == 0)
        collect_now(graph);
    else
        graph->cancelled_at = graph->at + 1;
}

void graph_insert_sources(graph *graph, const source_insertion *added) {
    timeline_insert_sources(&graph->timeline, added);
    range_waits_insert_sources(&graph->waker.groups.waits, added);
    restarts_insert_sources(graph->arena.heap, &graph->restarts, added);
}

/* Only true verdicts can come of this, and those are just counted. */
void graph_settle(graph *graph) {
    if (graph->cancelled_at)
        return;
    if (setjmp(graph->cancellation.escape) == 0)
        core_each_node(graph->core, settle_nodes, graph);
    else
        graph->cancelled_at = graph->at + 1;
}

uint64_t graph_cancelled_at(const graph *graph) {
    return graph->cancelled_at;
}

uint64_t graph_held(const graph *graph, size_t rule) {
    return core_held(graph->core, rule);
}

uint64_t graph_open_verdicts(const graph *graph) {
    return core_open_verdicts(graph->core);
}

bool graph_has_waited(const graph *graph, size_t rule) {
    return core_has_waited(graph->core, rule);
}

const calculator *graph_calculator(const graph *graph) {
    return &graph->calculator;
}
