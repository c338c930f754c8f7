#include "graph/waits.h"

#include "graph/lots.h"
#include "graph/spans.h"
#include "graph/timetable.h"

enum { PROBES = 1, MIRRORED_PROBES = PROBES + SPAN_GROUPS };
enum { AT_HORIZON = 1, AT_ABANDONMENT };
enum { STALE_ALLOWANCE = 256, LOOKAHEAD = 8, CLASSES = 64 };
/* A range is parked on a grid of about this many bits' worth of places. */
enum { LOT_BITS = 5 };

static inline bool wait_list_is_quiet(const wait_list *list, position from, position to,
                                      unsigned run_class) {
    return from >= list->quiet.from && to <= list->quiet.to && run_class <= list->quiet_class;
}

size_t wake_waiting(graph *graph, ordered *set, unsigned group, span range) {
    size_t first = scratch_collect(graph, set, group, range);
    size_t count = graph->scratch.count - first;
    for (size_t i = first; i < first + count; i++)
        prefetch(node_at(graph, entry_ref((entry *)graph->scratch.items + i)));
    for (size_t i = first; i < first + count; i++) {
        entry wait = scratch_at(graph, i);
        ordered_remove(&graph->arena, set, wait);
        if (!wait_is_stale(graph, &wait))
            wake(graph, entry_ref(&wait));
    }
    graph->scratch.count = first;
    return count;
}

void wait_in_list(graph *graph, vector *list, arena_ref ref, wait_reason reason) {
    *(appointment *)vector_push(graph->arena.heap, list, sizeof(appointment)) =
        (appointment){.node = ref, .stamp = wait_stamp(node_at(graph, ref), reason)};
}

void wake_list(graph *graph, vector *list) {
    const appointment *waits = list->items;
    for (size_t i = 0; i < list->count; i++)
        if (!is_stale_stamp(node_at(graph, waits[i].node), waits[i].stamp))
            wake(graph, waits[i].node);
    list->count = 0;
}

static void add_wait(graph *graph, ordered *set, entry wait) {
    ordered_insert(&graph->arena, set, wait);
    graph->wait_count++;
}

static void purge(graph *graph, ordered *set) {
    size_t first = graph->scratch.count;
    ordered_collect_all(&graph->arena, set, &graph->scratch);
    ordered_clear(&graph->arena, set);
    for (size_t i = first; i < graph->scratch.count; i++) {
        entry wait = scratch_at(graph, i);
        if (i + LOOKAHEAD < graph->scratch.count)
            prefetch(node_at(graph, entry_ref((entry *)graph->scratch.items + i + LOOKAHEAD)));
        if (is_lot(&wait) ? lot_purge(graph, &wait) : !wait_is_stale(graph, &wait))
            add_wait(graph, set, wait);
    }
    graph->scratch.count = first;
}

static void purge_if_mostly_stale(graph *graph) {
    size_t sources = graph->timeline.settings.source_count;
    size_t per_node = timeline_gives_up(&graph->timeline) ? 12 : 6;
    if (graph->wait_count <= per_node * graph->nodes.live + sources + STALE_ALLOWANCE)
        return;
    graph->wait_count = 0;
    for (size_t i = 0; i < sources; i++)
        for (uint64_t rest = graph->waits[i].classes; rest; rest &= rest - 1)
            purge(graph, &graph->waits[i].sets[__builtin_ctzll(rest)]);
    purge(graph, &graph->expiries);
}

static void add_run_wait(graph *graph, wait_list *list, unsigned run_class, entry wait) {
    if (!list->sets)
        list->sets = heap_alloc(graph->arena.heap, CLASSES * sizeof(ordered));
    add_wait(graph, &list->sets[run_class], wait);
    graph->calm_until = 0;
    list->classes |= (uint64_t)1 << run_class;
    if (entry_key(&wait) >= list->quiet.from)
        list->quiet.to = position_min(list->quiet.to, entry_key(&wait) - 1);
}

void wait_for_range(graph *graph, arena_ref ref, wait_reason reason, position gap, span range) {
    if (position_time(gap) == TIME_INFINITE) /* only the end of the input can close that */
        return;
    purge_if_mostly_stale(graph);
    size_t source = timeline_source(&graph->timeline, gap);
    /* Under strict time a hole can vanish without joining its runs. */
    unsigned run_class = graph->timeline.settings.strict_time ? 0 : span_class(range);
    entry wait = wait_entry(graph, run_class + 1, gap, ref, reason);
    unsigned shift = run_class > LOT_BITS ? run_class - LOT_BITS : 0;
    position grid = first_at(position_time(gap) >> shift << shift);
    bool parks = shift && grid > range.from;
    if (!parks || lot_park(graph, source, grid, shift, &wait))
        add_run_wait(graph, &graph->waits[source], run_class, wait);
}

/* The last timestamp that lies wholly in the range, if there is one and a timetable may be used.
 * Timetables wake by what other rules' nodes have asked, and once gaps are abandoned, when a node
 * is woken can decide whether a window under it is given up. */
static bool time_to_wait_for(const graph *graph, span range, floe_time *time) {
    *time = position_time(range.to) - (range.to != last_at(position_time(range.to)));
    return !timeline_gives_up(&graph->timeline) && range.to >= last_at(0) &&
           first_at(*time) >= range.from;
}

bool wait_for_slowest(graph *graph, arena_ref ref, wait_reason reason, span range) {
    const timeline *timeline = &graph->timeline;
    const source_log *log = &timeline->sources[graph->slowest];
    floe_time time = 0;
    if (range.from < log->tail_from || timeline->settings.strict_time ||
        !time_to_wait_for(graph, range, &time) || position_time(log->last_hole.from) > time ||
        span_is_empty(log->last_hole))
        return false;
    if (time != TIME_INFINITE)
        timetable_add(graph, &graph->by_slowest, time, ref, reason);
    return true;
}

bool wait_for_latest(graph *graph, arena_ref ref, wait_reason reason, span range) {
    const timeline *timeline = &graph->timeline;
    floe_time time = 0;
    if (!time_to_wait_for(graph, range, &time) || time <= timeline->latest ||
        span_is_empty(timeline->sources->last_hole))
        return false;
    if (time != TIME_INFINITE)
        timetable_add(graph, &graph->by_latest, time - 1, ref, reason);
    return true;
}

void wait_for_horizon(graph *graph, arena_ref ref, position gap) {
    add_wait(graph, &graph->expiries, wait_entry(graph, AT_HORIZON, gap, ref, WAIT_FOR_LOSS));
}

void wait_for_abandonment(graph *graph, arena_ref ref, position from) {
    purge_if_mostly_stale(graph);
    add_wait(graph, &graph->expiries, wait_entry(graph, AT_ABANDONMENT, from, ref, WAIT_FOR_LOSS));
}

static bool is_endless(const probe *checked) {
    return position_time(checked->range.to) == TIME_INFINITE;
}

static entry probe_entry(const graph *graph, arena_ref ref) {
    const probe *of = probe_at(graph, ref);
    if (is_endless(of))
        return entry_of(PROBES, of->range.from, ref, 0);
    return span_entry(of->mirrored ? MIRRORED_PROBES : PROBES,
                      span_mirrored_if(of->mirrored, of->range), ref);
}

void waits_add_probe(graph *graph, arena_ref ref) {
    const probe *added = probe_at(graph, ref);
    graph->calm_until = 0;
    ordered_insert(&graph->arena, is_endless(added) ? &graph->endless_probes : &graph->probes,
                   probe_entry(graph, ref));
    if (is_endless(added)) {
        graph->endless_from = time_min(graph->endless_from, position_time(added->range.from));
    } else {
        graph->probed = span_hull(graph->probed, added->range);
        graph->probe_count++;
    }
}

void waits_remove_probe(graph *graph, arena_ref ref) {
    bool endless = is_endless(probe_at(graph, ref));
    ordered_remove(&graph->arena, endless ? &graph->endless_probes : &graph->probes,
                   probe_entry(graph, ref));
    if (!endless && !--graph->probe_count)
        graph->probed = span_empty();
}

static void narrow_probed(graph *graph) {
    size_t first = graph->scratch.count;
    ordered_collect_all(&graph->arena, &graph->probes, &graph->scratch);
    graph->probed = span_empty();
    graph->false_alarms = 0;
    for (; graph->scratch.count > first; graph->scratch.count--) {
        entry listed = scratch_at(graph, graph->scratch.count - 1);
        graph->probed = span_hull(graph->probed, probe_at(graph, entry_ref(&listed))->range);
    }
}

/* Probes gather where the stream is sparse, and most messages land far from there. */
static void collect_bounded_probes(graph *graph, span disturbed) {
    if (!spans_meet(graph->probed, disturbed))
        return;
    size_t first = spans_collect(graph, &graph->probes, PROBES, false, disturbed);
    spans_collect(graph, &graph->probes, MIRRORED_PROBES, true, disturbed);
    if (graph->scratch.count == first && ++graph->false_alarms > graph->probe_count / 8)
        narrow_probed(graph);
}

static void wake_probes(graph *graph, span disturbed) {
    if (span_is_empty(disturbed))
        return;
    size_t first = graph->scratch.count;
    collect_bounded_probes(graph, disturbed);
    if (position_time(disturbed.to) >= graph->endless_from) {
        scratch_collect(graph, &graph->endless_probes, PROBES, (span){0, disturbed.to});
        const entry *next =
            ordered_first(&graph->arena, &graph->endless_probes, PROBES, disturbed.to);
        graph->endless_from = next ? position_time(entry_key(next)) : TIME_INFINITE;
    }
    for (size_t i = first; i < graph->scratch.count; i++) {
        entry found = scratch_at(graph, i);
        wake(graph, probe_at(graph, entry_ref(&found))->node);
    }
    graph->scratch.count = first;
}

static void wake_all(graph *graph) {
    for (size_t i = 0; i < pool_capacity(&graph->nodes); i++)
        if (node_at(graph, pool_item(&graph->nodes, i))->item.kind == ITEM_NODE)
            wake(graph, pool_item(&graph->nodes, i));
}

static void wake_in_all_sources(graph *graph, span range) {
    for (size_t i = 0; i < graph->timeline.settings.source_count; i++)
        for (uint64_t rest = graph->waits[i].classes; rest; rest &= rest - 1)
            graph->wait_count -= wake_waiting(graph, &graph->waits[i].sets[__builtin_ctzll(rest)],
                                              (unsigned)__builtin_ctzll(rest) + 1, range);
}

static void wake_expired(graph *graph, position old_horizon) {
    const timeline *timeline = &graph->timeline;
    span passed = {old_horizon, timeline->horizon - 1};
    position gap = timeline->fog.to; /* the gaps just passed may have turned into fog already */
    timeline_last_gap(timeline, passed, &gap);
    graph->wait_count -= wake_waiting(graph, &graph->expiries, AT_HORIZON, (span){0, passed.to});
    graph->wait_count -= wake_waiting(graph, &graph->expiries, AT_ABANDONMENT, (span){0, gap});
}

static void wake_for_slowest(graph *graph) {
    const source_log *logs = graph->timeline.sources;
    for (size_t i = 0; i < graph->timeline.settings.source_count; i++)
        if (logs[i].last_hole.from < logs[graph->slowest].last_hole.from)
            graph->slowest = i;
    timetable_wake(graph, &graph->by_slowest, position_time(logs[graph->slowest].last_hole.from));
}

static void wake_by_time(graph *graph, const arrival *arrived) {
    const timeline *timeline = &graph->timeline;
    if (arrived->source == graph->slowest &&
        position_time(timeline->sources[graph->slowest].last_hole.from) > graph->by_slowest.next)
        wake_for_slowest(graph);
    if (timeline->latest > graph->by_latest.next)
        timetable_wake(graph, &graph->by_latest, timeline->latest);
}

/* A point changes no gap outside its run. */
static bool may_disturb_probes(const graph *graph, const arrival *arrived) {
    if (arrived->kind != ARRIVAL_POINT)
        return graph->probe_count || graph->endless_from != TIME_INFINITE;
    return time_max(graph->timeline.latest, position_time(arrived->at)) >= graph->endless_from ||
           (graph->probe_count && spans_meet(graph->probed, arrival_run_bound(arrived)));
}

/* For the end, strict time and giving up. */
static void apply_with_care(graph *graph, const arrival *arrived) {
    timeline *timeline = &graph->timeline;
    position horizon = timeline->horizon;
    floe_time time = position_time(arrived->at);
    timeline_apply(timeline, arrived);
    if (arrived->kind == ARRIVAL_END)
        wake_all(graph);
    else if (timeline->settings.strict_time)
        wake_in_all_sources(graph, (span){first_at(time), last_at(time)});
    if (timeline->horizon > horizon)
        wake_expired(graph, horizon);
}

static void fire(graph *graph, ordered *set, unsigned group, span run) {
    size_t first = scratch_collect(graph, set, group, run);
    size_t parked = graph->scratch.count;
    for (size_t i = first; i < graph->scratch.count; i++) {
        entry wait = scratch_at(graph, i);
        if (i < parked) {
            ordered_remove(&graph->arena, set, wait);
            graph->wait_count--;
        }
        if (is_lot(&wait))
            lot_empty(graph, &wait);
        else if (entry_key(&wait) > run.to)
            add_wait(graph, set, wait);
        else if (!wait_is_stale(graph, &wait))
            wake(graph, entry_ref(&wait));
    }
    graph->scratch.count = first;
}

static bool is_near_wait(const graph *graph, const wait_list *list, const arrival *arrived) {
    span around = arrival_run_bound(arrived);
    for (uint64_t rest = list->classes & classes_up_to(arrived->run_class); rest;
         rest &= rest - 1) {
        unsigned run_class = (unsigned)__builtin_ctzll(rest);
        if (ordered_empty(&list->sets[run_class]) ||
            first_in(graph, &list->sets[run_class], run_class + 1, around))
            return true;
    }
    return false;
}

static void wake_run(graph *graph, const arrival *arrived) {
    wait_list *list = &graph->waits[arrived->source];
    if (arrived->kind == ARRIVAL_POINT && arrived->run_class < LONG_RUN_CLASS && !arrived->streak &&
        !is_near_wait(graph, list, arrived))
        return;
    span run = timeline_run(&graph->timeline, arrived);
    if (span_is_empty(run) || wait_list_is_quiet(list, run.from, run.to, arrived->run_class))
        return;
    list->quiet = (span){run.from, POSITION_MAX};
    list->quiet_class = arrived->run_class;
    for (uint64_t rest = list->classes & classes_up_to(arrived->run_class); rest;
         rest &= rest - 1) {
        unsigned run_class = (unsigned)__builtin_ctzll(rest);
        ordered *set = &list->sets[run_class];
        const entry *next = ordered_first(&graph->arena, set, run_class + 1, run.from);
        if (next && entry_key(next) <= run.to) {
            fire(graph, set, run_class + 1, run);
            next = ordered_first(&graph->arena, set, run_class + 1, run.from);
        }
        if (next)
            list->quiet.to = position_min(list->quiet.to, entry_key(next) - 1);
        else if (ordered_empty(set))
            list->classes &= ~(rest & -rest); /* this class, the lowest left */
    }
}

bool waits_are_calm(graph *graph, const arrival *last) {
    const timeline *timeline = &graph->timeline;
    const wait_list *list = &graph->waits[last->source];
    floe_time until = time_min(graph->endless_from, time_add(graph->by_latest.next, 1));
    if (last->source == graph->slowest)
        until = time_min(until, time_add(graph->by_slowest.next, 1));
    if (position_time(last->at) >= until || !timeline_is_simple(timeline) || graph->probe_count ||
        timeline->latest >= graph->endless_from)
        return false;
    if (list->classes)
        return !(list->classes & classes_up_to(last->run_class)) ||
               wait_list_is_quiet(list, timeline->sources[last->source].tail_from, last->at,
                                  last->run_class);
    graph->calm_source = last->source;
    graph->calm_until = until;
    return true;
}

void waits_apply(graph *graph, const arrival *arrived) {
    graph->calm_until = 0;
    if (arrived->kind == ARRIVAL_IGNORED)
        return;
    if (may_disturb_probes(graph, arrived))
        wake_probes(graph, timeline_disturbed(&graph->timeline, arrived));
    if (arrived->kind != ARRIVAL_END && timeline_is_simple(&graph->timeline))
        timeline_apply(&graph->timeline, arrived);
    else
        apply_with_care(graph, arrived);
    wake_by_time(graph, arrived);
    if (graph->waits[arrived->source].classes & classes_up_to(arrived->run_class))
        wake_run(graph, arrived);
}
