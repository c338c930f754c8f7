#include "graph/waits.h"

#include "graph/spans.h"

enum { PROBES = 1, MIRRORED_PROBES = PROBES + SPAN_GROUPS };
enum { AT_HORIZON = 1, AT_ABANDONMENT };
enum { STALE_ALLOWANCE = 64, PURGE_LOOKAHEAD = 8 };

size_t wake_waiting(graph *graph, ordered *set, unsigned group, span range) {
    size_t first = scratch_collect(graph, set, group, range);
    size_t count = graph->scratch.count - first;
    for (size_t i = first; i < first + count; i++) {
        entry wait = scratch_at(graph, i);
        ordered_remove(&graph->arena, set, wait);
        if (!wait_is_stale(graph, &wait))
            wake(graph, entry_ref(&wait));
    }
    graph->scratch.count = first;
    return count;
}

static void purge(graph *graph, ordered *set) {
    size_t first = graph->scratch.count;
    ordered_collect_all(&graph->arena, set, &graph->scratch);
    ordered_clear(&graph->arena, set);
    const entry *waits = graph->scratch.items;
    for (size_t i = first; i < graph->scratch.count; i++) {
        if (i + PURGE_LOOKAHEAD < graph->scratch.count)
            __builtin_prefetch(node_at(graph, entry_ref(&waits[i + PURGE_LOOKAHEAD])));
        if (!wait_is_stale(graph, &waits[i])) {
            ordered_insert(&graph->arena, set, waits[i]);
            graph->wait_count++;
        }
    }
    graph->scratch.count = first;
}

static void add_wait(graph *graph, ordered *set, entry wait) {
    size_t sources = graph->timeline.settings.source_count;
    size_t per_node = timeline_gives_up(&graph->timeline) ? 8 : 4;
    if (graph->wait_count > per_node * graph->nodes.live + sources + STALE_ALLOWANCE) {
        graph->wait_count = 0;
        for (size_t i = 0; i < sources; i++)
            purge(graph, &graph->waits[i].set);
        purge(graph, &graph->expiries);
    }
    ordered_insert(&graph->arena, set, wait);
    graph->wait_count++;
}

void wait_for_run(graph *graph, arena_ref ref, wait_reason reason, position gap,
                  unsigned run_class) {
    wait_list *list = &graph->waits[timeline_source(&graph->timeline, gap)];
    /* Under strict time a hole can vanish without joining its runs. */
    run_class = graph->timeline.settings.strict_time ? 0 : run_class;
    add_wait(graph, &list->set, wait_entry(graph, run_class + 1, gap, ref, reason));
    list->classes |= (uint64_t)1 << run_class;
    if (gap >= list->quiet.from)
        list->quiet.to = position_min(list->quiet.to, gap - 1);
}

void wait_for_horizon(graph *graph, arena_ref ref, position gap) {
    add_wait(graph, &graph->expiries, wait_entry(graph, AT_HORIZON, gap, ref, WAIT_FOR_LOSS));
}

void wait_for_abandonment(graph *graph, arena_ref ref, position from) {
    add_wait(graph, &graph->expiries, wait_entry(graph, AT_ABANDONMENT, from, ref, WAIT_FOR_LOSS));
}

static entry probe_entry(const graph *graph, arena_ref ref) {
    const probe *of = probe_at(graph, ref);
    return span_entry(of->mirrored ? MIRRORED_PROBES : PROBES,
                      span_mirrored_if(of->mirrored, of->range), ref);
}

void waits_add_probe(graph *graph, arena_ref ref) {
    ordered_insert(&graph->arena, &graph->probes, probe_entry(graph, ref));
}

void waits_remove_probe(graph *graph, arena_ref ref) {
    ordered_remove(&graph->arena, &graph->probes, probe_entry(graph, ref));
}

static void wake_probes(graph *graph, span disturbed) {
    if (span_is_empty(disturbed))
        return;
    size_t first = spans_collect(graph, &graph->probes, PROBES, false, disturbed);
    spans_collect(graph, &graph->probes, MIRRORED_PROBES, true, disturbed);
    for (size_t i = first; i < graph->scratch.count; i++) {
        entry found = scratch_at(graph, i);
        wake(graph, probe_at(graph, entry_ref(&found))->node);
    }
    graph->scratch.count = first;
}

static void wake_in_all_sources(graph *graph, span range) {
    for (size_t i = 0; i < graph->timeline.settings.source_count; i++)
        for (uint64_t rest = graph->waits[i].classes; rest; rest &= rest - 1)
            graph->wait_count -= wake_waiting(graph, &graph->waits[i].set,
                                              (unsigned)__builtin_ctzll(rest) + 1, range);
}

static void wake_expired(graph *graph, position old_horizon, const arrival *arrived) {
    const timeline *timeline = &graph->timeline;
    position gap = arrived->at;
    span passed = {old_horizon, timeline->horizon - 1};
    if (timeline->horizon > old_horizon)
        graph->wait_count -=
            wake_waiting(graph, &graph->expiries, AT_HORIZON, (span){0, passed.to});
    else if (arrived->kind != ARRIVAL_DROPPED)
        return;
    /* The timeline may have turned those gaps into fog already. */
    if (timeline->horizon <= old_horizon || !timeline_last_gap(timeline, passed, &gap))
        gap = timeline->fog.to;
    graph->wait_count -= wake_waiting(graph, &graph->expiries, AT_ABANDONMENT, (span){0, gap});
}

void waits_apply_slow(graph *graph, const arrival *arrived) {
    timeline *timeline = &graph->timeline;
    position horizon = timeline->horizon;
    floe_time time = position_time(arrived->at);
    if (!ordered_empty(&graph->probes))
        wake_probes(graph, timeline_disturbed(timeline, arrived));
    timeline_apply(timeline, arrived);
    if (arrived->kind == ARRIVAL_END)
        wake_in_all_sources(graph, EVERYWHERE);
    else if (timeline->settings.strict_time)
        wake_in_all_sources(graph, (span){first_at(time), last_at(time)});
    if (timeline_gives_up(timeline))
        wake_expired(graph, horizon, arrived);
}

void waits_wake_run(graph *graph, const arrival *arrived) {
    wait_list *list = &graph->waits[arrived->source];
    span run = timeline_run(&graph->timeline, arrived);
    if (span_is_empty(run) || (run.from >= list->quiet.from && run.to <= list->quiet.to))
        return;
    list->quiet = (span){run.from, POSITION_MAX};
    for (uint64_t rest = list->classes; rest; rest &= rest - 1) {
        unsigned run_class = (unsigned)__builtin_ctzll(rest);
        const entry *next = ordered_first(&graph->arena, &list->set, run_class + 1, run.from);
        if (next && entry_key(next) <= run.to && run_class <= arrived->run_class) {
            graph->wait_count -= wake_waiting(graph, &list->set, run_class + 1, run);
            next = ordered_first(&graph->arena, &list->set, run_class + 1, run.from);
        }
        if (next)
            list->quiet.to = position_min(list->quiet.to, entry_key(next) - 1);
        else if (!ordered_first(&graph->arena, &list->set, run_class + 1, 0))
            list->classes &= ~((uint64_t)1 << run_class);
    }
}
