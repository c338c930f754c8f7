#include "graph/scout_tasks.h"

#include "graph/lazy.h"
#include "graph/node.h"

enum { PASSES = 8, STEP = TASK_BLOCK / PASSES };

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

static inline arena_ref track_of(lead first) {
    return shelf_of(first)->count ? table_glance(shelf_of(first), first.hash) : 0;
}

/* A hot key comes many times in a row. */
static inline void add_shelved(const graph *graph, lead_list *list, lead added) {
    if (list->count == MOST_LEADS ||
        (list->count && list->leads[list->count - 1].hash == added.hash))
        return;
    arena_ref found = track_of(added);
    list->leads[list->count] = added;
    list->count += found != 0;
    scout_track(graph, found);
}

static inline void add_task_if(task_list *list, const task *added, bool wanted) {
    list->tasks[list->count] = added;
    list->count += wanted;
}

static inline void add_window(const graph *graph, const task *starting, lead_list *windows) {
    if (!starting->next_window || windows->count + 2 > MOST_LEADS)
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
        windows->leads[windows->count++] = first;
    }
}

/* Returns whether the key may be busy. */
static inline bool add_lookouts(const graph *graph, const task *given, scouts *ahead) {
    const table *lookouts = &graph->operands[given->target].lookouts;
    table_probe probe = table_start(lookouts, given->hash);
    bool has_sign = false;
    for (arena_ref ref = 0;
         ahead->nodes.count < TASK_BLOCK && (ref = table_next(lookouts, &probe));) {
        has_sign |= ref == BUSY_SIGN;
        scout_node(graph, ref);
        add_if(&ahead->nodes, ref, ref != BUSY_SIGN);
        add_task_if(&ahead->tellers, given, ref != BUSY_SIGN);
    }
    return has_sign;
}

static inline void follow_task(const graph *graph, const task *given, scouts *ahead) {
    if (given->kind != TASK_ROOT) {
        lead own = lead_of(graph, given);
        if (!own.state->has_ledger || add_lookouts(graph, given, ahead))
            add_shelved(graph, &ahead->shelved, own);
        else if (given[1].message != given->message)
            return;
    }
    add_window(graph, given, &ahead->windows);
}

/* Most lookouts that a time point meets look at other times. */
static void keep_those_told(const graph *graph, const workload *work, scouts *ahead) {
    size_t count = ahead->nodes.count;
    ahead->nodes.count = ahead->tellers.count = 0;
    for (size_t i = 0; i < count; i++) {
        const task *teller = ahead->tellers.tasks[i];
        const node *met = node_at(graph, ahead->nodes.refs[i]);
        floe_time time = teller->message < work->count
                             ? position_time(position_in(&graph->operands[teller->target],
                                                         &work->arrivals[teller->message]))
                             : 0;
        bool is_told = time - position_time(met->anchor) <=
                       position_time(met->limit) - position_time(met->anchor);
        add_if(&ahead->nodes, ahead->nodes.refs[i], is_told);
        add_task_if(&ahead->tellers, teller, is_told);
    }
    for (size_t i = 0; i < ahead->tellers.count; i++)
        add_window(graph, ahead->tellers.tasks[i], &ahead->windows);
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
    arena_ref found = track_of(first);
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

static void follow_windows(const graph *graph, scouts *ahead) {
    chain_list *records = &ahead->records;
    if (records->count > 2 * (size_t)MOST_LEADS)
        records->count = 0;
    for (; ahead->windows.count; ahead->windows.count--) {
        lead at = ahead->windows.leads[ahead->windows.count - 1];
        if (at.state->has_ledger)
            add_link(records, &graph->arena, ledger_chain(&at.state->ledger.index, at.hash));
        if (at.state->last_common)
            add_link(records, at.state->common.arena, ledger_chain(&at.state->common, at.hash));
        if (!at.state->has_ledger || table_may_have(&at.state->lookouts, at.hash))
            add_shelved(graph, &ahead->shelved, at);
    }
}

/* Fetches the tracks' entries, or the node that watches one alone. */
static void follow_shelved(const graph *graph, scouts *ahead) {
    for (; ahead->shelved.count; ahead->shelved.count--) {
        arena_ref found = track_of(ahead->shelved.leads[ahead->shelved.count - 1]);
        if (!found)
            continue;
        const entry *root = &entries_at(graph, found)->root;
        scout_entries(graph, found);
        if (entry_group(root) == TRACK_WATCHER && ahead->nodes.count < SCOUT_BLOCK) {
            scout_node(graph, entry_ref(root));
            add_if(&ahead->nodes, entry_ref(root), true);
        }
    }
}

static const task *later_task(const workload *work, const task *from, size_t steps) {
    const task *end = work->tasks + work->task_count;
    return (size_t)(end - from) < steps ? end : from + steps;
}

static void fetch_leads(const graph *graph, const workload *work, scouts *ahead, const task *end) {
    const task *at = ahead->fetched;
    for (; at < end; at++) {
        prefetch(task_values(work, at));
        if (at->kind != TASK_ROOT)
            fetch_lead(lead_of(graph, at));
    }
    ahead->fetched = end;
}

static void start_block(const graph *graph, const workload *work, scouts *ahead) {
    const task *first = ahead->scouted;
    ahead->scouted = later_task(work, first, TASK_BLOCK);
    ahead->nodes.count = ahead->tellers.count = 0;
    list_notable(graph, first, ahead->scouted, &ahead->notable);
    fetch_events(work, &ahead->notable, false);
    for (size_t i = 0; i < ahead->notable.count; i++)
        follow_task(graph, ahead->notable.tasks[i], ahead);
}

static void take_pass(const graph *graph, const workload *work, scouts *ahead) {
    if (ahead->sweeps != graph->ledger_sweeps)
        ahead->records.count = 0;
    ahead->sweeps = graph->ledger_sweeps;
    follow_records(&ahead->records);
    switch (ahead->pass++ % PASSES) {
    case 0:
        start_block(graph, work, ahead);
        break;
    case 1:
        fetch_events(work, &ahead->notable, true);
        keep_those_told(graph, work, ahead);
        follow_shelved(graph, ahead);
        break;
    case 2:
        follow_windows(graph, ahead);
        follow_nodes(graph, &ahead->nodes, true);
        break;
    case 3:
        follow_cells(graph, &ahead->nodes, &ahead->marks);
        follow_shelved(graph, ahead);
        break;
    case 4:
        follow_marks(graph, &ahead->marks);
        break;
    default:
        break;
    }
}

static void search_block(const graph *graph, const workload *work, scouts *ahead) {
    enum { SAMPLE = 24 };
    const task *first = ahead->searched;
    const task *end = ahead->searched = later_task(work, first, SCOUT_BLOCK);
    if (end - first > SAMPLE && follow_busy_keys(graph, work, first, first + SAMPLE))
        follow_busy_keys(graph, work, first + SAMPLE, end);
}

void scouts_start(const graph *graph, const workload *work, scouts *ahead) {
    ahead->due = scout_is_worthwhile(graph) ? work->tasks : NULL;
    ahead->fetched = ahead->scouted = ahead->searched = work->tasks;
    ahead->records.count = ahead->windows.count = ahead->shelved.count = ahead->pass = 0;
    ahead->sweeps = graph->ledger_sweeps;
    if (!ahead->due || !graph->plan->has_keys)
        return;
    fetch_leads(graph, work, ahead, later_task(work, work->tasks, 2 * (size_t)TASK_BLOCK));
    while (ahead->pass < PASSES)
        take_pass(graph, work, ahead);
}

void scouts_advance(const graph *graph, const workload *work, scouts *ahead) {
    if (ahead->searched - ahead->due <= STEP)
        search_block(graph, work, ahead);
    if (!graph->plan->has_keys) {
        ahead->due = ahead->searched;
        return;
    }
    fetch_leads(graph, work, ahead, later_task(work, ahead->fetched, STEP));
    take_pass(graph, work, ahead);
    ahead->due = later_task(work, ahead->due, STEP);
}
