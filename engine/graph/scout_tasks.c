#include "graph/scout_tasks.h"

#include "graph/lazy.h"
#include "graph/node.h"
#include "graph/scout_lists.h"

/* The first link of a chain: a key of an operand. */
typedef struct {
    const operand_state *state;
    uint32_t pattern, hash;
} lead;

static inline const table *shelf_of(lead first) {
    return &first.state->busy_keys[first.state->operand->eager ? 0 : first.pattern].table;
}

static inline lead lead_of(const graph *graph, const task *given) {
    return (lead){&graph->operands[given->target], given->detail, given->hash};
}

static inline void fetch_lead(lead first) {
    if (!first.state->has_ledger) {
        fetch_slot(shelf_of(first), first.hash);
        return;
    }
    fetch_slot(&first.state->lookouts, first.hash);
    prefetch(ledger_slot_of(&first.state->ledger.index, first.hash));
}

static inline void add_found(ref_list *list, const table *in, uint32_t hash) {
    arena_ref found = in->count ? table_glance(in, hash) : 0;
    add_if(list, found, found && !(list->count && list->refs[list->count - 1] == found));
}

typedef struct {
    size_t count;
    const task *tasks[SCOUT_BLOCK + 1];
} task_list;

static inline void add_task_if(task_list *list, const task *added, bool wanted) {
    list->tasks[list->count] = added;
    list->count += wanted;
}

typedef struct {
    task_list notable; /* not just to be filed */
    task_list tellers; /* for each of `nodes`, the task that may concern it */
    ref_list tracks, nodes;
    size_t lead_count;
    lead leads[3 * SCOUT_BLOCK]; /* of the windows that will be started */
} findings;

static inline void add_window(const graph *graph, const task *starting, findings *found) {
    if (!starting->next_window || found->lead_count >= 3 * (size_t)SCOUT_BLOCK - 1)
        return;
    const window *next = plan_window(graph->plan, starting->next_window - 1U);
    for (side which = GOAL; which <= last_side(next); which++) {
        if (!operand_key_width(window_operand(next, which)))
            continue;
        lead first = {&graph->operands[window_operand(next, which)->id], 0,
                      starting->next_hashes[which]};
        fetch_lead(first);
        if (first.state->last_common)
            prefetch(ledger_slot_of(&first.state->common, first.hash));
        found->leads[found->lead_count++] = first;
    }
}

/* Returns whether the key may be busy. */
static inline bool add_lookouts(const graph *graph, const task *given, findings *found) {
    const table *lookouts = &graph->operands[given->target].lookouts;
    table_probe probe = table_start(lookouts, given->hash);
    bool has_sign = false;
    for (arena_ref ref = 0;
         found->nodes.count < SCOUT_BLOCK && (ref = table_next(lookouts, &probe));) {
        has_sign |= ref == BUSY_SIGN;
        scout_node(graph, ref);
        add_if(&found->nodes, ref, ref != BUSY_SIGN);
        add_task_if(&found->tellers, given, ref != BUSY_SIGN);
    }
    return has_sign;
}

static inline void follow_task(const graph *graph, const task *given, findings *found) {
    if (given->kind != TASK_ROOT) {
        lead own = lead_of(graph, given);
        if (!own.state->has_ledger || add_lookouts(graph, given, found))
            add_found(&found->tracks, shelf_of(own), own.hash);
        else if (given[1].message != given->message)
            return;
    }
    add_window(graph, given, found);
}

/* Most lookouts that a time point meets look at other times. */
static void keep_those_told(const graph *graph, const workload *work, findings *found) {
    size_t count = found->nodes.count;
    found->nodes.count = found->tellers.count = 0;
    for (size_t i = 0; i < count; i++) {
        const task *teller = found->tellers.tasks[i];
        const node *met = node_at(graph, found->nodes.refs[i]);
        floe_time time = teller->message < work->count
                             ? position_time(position_in(&graph->operands[teller->target],
                                                         &work->arrivals[teller->message]))
                             : 0;
        bool is_told = time - position_time(met->anchor) <=
                       position_time(met->limit) - position_time(met->anchor);
        add_if(&found->nodes, found->nodes.refs[i], is_told);
        add_task_if(&found->tellers, teller, is_told);
    }
    for (size_t i = 0; i < found->tellers.count; i++)
        add_window(graph, found->tellers.tasks[i], found);
}

static inline void add_link(chain_list *chains, const arena *arena, arena_ref ref) {
    const record *next = record_at(arena, ref);
    chains->links[chains->count] = (chain_link){next, arena};
    chains->count += ref != 0;
    prefetch(next);
    prefetch(next + 1);
}

/* Takes one link of each chain, and fetches the next. */
static void follow_records(chain_list *chains) {
    size_t count = chains->count;
    chains->count = 0;
    for (size_t i = 0; i < count; i++)
        add_link(chains, chains->links[i].arena, chains->links[i].record->next);
}

static void add_searches(const graph *graph, search_list *list, lead first, position real,
                         bool starts_node) {
    const operand *of = first.state->operand;
    arena_ref found = shelf_of(first)->count ? table_glance(shelf_of(first), first.hash) : 0;
    position at = mirrored_if(of->window->form.past, real);
    if (found && !of->eager) {
        add_search(graph, list, found, BUCKET_POINT, at);
    } else if (found && (of->is_plain || starts_node)) {
        add_search(graph, list, found, MARK_SURE, at);
        add_search(graph, list, found, TRACK_WATCHER, at);
    }
}

/* A busy key's entries are searched near the message, which in a streak is where the last were.
 * Returns about how many searches there were. */
static size_t follow_busy_keys(const graph *graph, const workload *work, const task *first,
                               const task *end) {
    search_list list;
    list.count = 0;
    for (const task *at = first; at < end && at->message < work->count; at++) {
        const arrival *arrived = &work->arrivals[at->message];
        if (arrived->streak)
            continue;
        if (at->kind != TASK_ROOT) {
            add_searches(graph, &list, lead_of(graph, at), arrived->at, false);
        } else if (at->next_window) {
            const window *next = plan_window(graph->plan, at->next_window - 1U);
            for (side which = GOAL; which <= last_side(next); which++)
                if (window_operand(next, which)->pattern_count)
                    add_searches(graph, &list,
                                 (lead){&graph->operands[window_operand(next, which)->id], 0,
                                        at->next_hashes[which]},
                                 arrived->at, true);
        }
    }
    size_t count = list.count;
    follow_searches(graph, &list);
    return count;
}

/* The events of the messages that may be evaluated. Another thread has written them. */
static void fetch_events(const workload *work, const task_list *notable, bool are_located) {
    for (size_t i = 0; i < notable->count; i++) {
        const content *of = &work->contents[notable->tasks[i]->message];
        prefetch(are_located ? (const void *)(work->arrays.facts + of->first_fact) : of);
    }
}

static void list_notable(const graph *graph, const task *first, const task *end,
                         task_list *notable) {
    notable->count = 0;
    for (const task *at = first; at < end; at++) {
        add_task_if(notable, at,
                    at->kind == TASK_ROOT || !graph->operands[at->target].has_ledger ||
                        (table_may_have(&graph->operands[at->target].lookouts, at->hash) |
                         (at[1].message == at->message)));
    }
}

static void follow_leads(const graph *graph, findings *found, chain_list *records) {
    records->count = 0;
    for (const lead *at = found->leads; at < found->leads + found->lead_count; at++) {
        if (at->state->has_ledger)
            add_link(records, &graph->arena, ledger_chain(&at->state->ledger.index, at->hash));
        if (at->state->last_common)
            add_link(records, at->state->common.arena, ledger_chain(&at->state->common, at->hash));
        if (found->tracks.count < 3 * (size_t)SCOUT_BLOCK &&
            (!at->state->has_ledger || table_may_have(&at->state->lookouts, at->hash)))
            add_found(&found->tracks, shelf_of(*at), at->hash);
    }
}

static void follow_keys(const graph *graph, const workload *work, const task *first,
                        const task *end, chain_list *records) {
    findings found;
    found.tracks.count = found.nodes.count = found.tellers.count = found.lead_count = 0;
    list_notable(graph, first, end, &found.notable);
    fetch_events(work, &found.notable, false);
    for (size_t i = 0; i < found.notable.count; i++)
        follow_task(graph, found.notable.tasks[i], &found);
    keep_those_told(graph, work, &found);
    fetch_events(work, &found.notable, true);
    follow_nodes(graph, found.nodes.refs, found.nodes.count, false);
    follow_leads(graph, &found, records);
    follow_tracks(graph, &found.tracks, &found.nodes);
    follow_nodes(graph, found.nodes.refs,
                 found.nodes.count < SCOUT_BLOCK ? found.nodes.count : SCOUT_BLOCK, false);
}

static const task *later_task(const workload *work, const task *from, size_t steps) {
    const task *end = work->tasks + work->task_count;
    return (size_t)(end - from) < steps ? end : from + steps;
}

static void fetch_leads(const graph *graph, const workload *work, scouts *ahead, const task *end) {
    const task *at = ahead->fetched;
    for (; graph->plan->has_keys && at < end; at++) {
        prefetch(task_values(work, at));
        if (at->kind != TASK_ROOT)
            fetch_lead(lead_of(graph, at));
    }
    ahead->fetched = end;
}

static void scout_block(const graph *graph, const workload *work, scouts *ahead) {
    enum { SAMPLE = 24 };
    const task *first = ahead->scouted;
    const task *end = ahead->scouted = later_task(work, first, SCOUT_BLOCK);
    ahead->sweeps = graph->ledger_sweeps;
    if (graph->plan->has_keys)
        follow_keys(graph, work, first, end, &ahead->records);
    if (end - first > SAMPLE && follow_busy_keys(graph, work, first, first + SAMPLE))
        follow_busy_keys(graph, work, first + SAMPLE, end);
}

void scouts_start(const graph *graph, const workload *work, scouts *ahead) {
    ahead->due = scout_is_worthwhile(graph) ? work->tasks : NULL;
    ahead->fetched = ahead->scouted = work->tasks;
    ahead->records.count = 0;
    if (!ahead->due)
        return;
    fetch_leads(graph, work, ahead, later_task(work, work->tasks, 2 * (size_t)SCOUT_BLOCK));
    scout_block(graph, work, ahead);
    while (ahead->records.count)
        follow_records(&ahead->records);
}

void scouts_advance(const graph *graph, const workload *work, scouts *ahead) {
    enum { STEP = 8 };
    fetch_leads(graph, work, ahead, later_task(work, ahead->fetched, STEP));
    if (ahead->sweeps != graph->ledger_sweeps)
        ahead->records.count = 0;
    if (ahead->scouted - ahead->due <= SCOUT_BLOCK &&
        ahead->scouted < work->tasks + work->task_count)
        scout_block(graph, work, ahead);
    else
        follow_records(&ahead->records);
    ahead->due = later_task(work, ahead->due, STEP);
}
