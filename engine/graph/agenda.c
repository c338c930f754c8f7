#include "graph/agenda.h"

enum { RECALLED = 1, LOOKAHEAD = 32, FEWEST_CHAINS = 16 };

/* One for each common task. Those that were passed over are chained by their hash. */
typedef struct {
    uint32_t hash;
    uint32_t next; /* its place plus one, or 0 */
} passed_link;

static uint32_t *chain_of(const agenda *in, uint32_t hash) {
    return (uint32_t *)in->chains.items + (hash & (in->chains.count - 1));
}

static void clear_chains(heap *heap, agenda *in, size_t tasks) {
    size_t count = FEWEST_CHAINS;
    while (count < 2 * tasks)
        count *= 2;
    memset(vector_extend(heap, &in->chains, sizeof(uint32_t), count), 0, count * sizeof(uint32_t));
}

static inline void fetch_lookouts(const graph *graph, const task *later) {
    const table *lookouts = &graph->operands[later->target].lookouts;
    if (later->detail && lookouts->count)
        prefetch_soon(table_home(lookouts, later->hash));
}

/* Copies the common tasks that may concern the shard, and returns how many. */
static size_t sift(graph *graph, const task *common, size_t count, task *kept) {
    agenda *into = &graph->agenda;
    passed_link *links = vector_reserve(graph->arena.heap, &into->links, sizeof *links, count);
    size_t taken = 0;
    clear_chains(graph->arena.heap, into, count);
    for (size_t i = 0; i < count; i++) {
        const task *given = &common[i];
        prefetch_at(given, 2 * sizeof(task) * LOOKAHEAD);
        if (i + LOOKAHEAD < count)
            fetch_lookouts(graph, given + LOOKAHEAD);
        kept[taken] = *given;
        if (!given->detail) {
            taken++;
            continue;
        }
        uint32_t *chain = chain_of(into, given->hash);
        bool is_kept = table_may_have(&graph->operands[given->target].lookouts, given->hash);
        links[i] = (passed_link){given->hash, *chain};
        *chain += ((uint32_t)i + 1 - *chain) * !is_kept; /* a branch would often be mispredicted */
        taken += is_kept;
    }
    kept[taken] = (task){.message = NO_MESSAGE};
    return taken;
}

static inline uint64_t turn_of(const task *given) {
    return (uint64_t)given->message << 16 | given->rule;
}

/* A rule's common tasks start no nodes, so they can go before its others. */
static void merge(const task *own, const task *common, task *into, size_t count) {
    for (size_t i = 0; i <= count; i++) {
        bool is_own = turn_of(own) < turn_of(common);
        prefetch_at(own, sizeof(task) * LOOKAHEAD);
        into[i] = *(is_own ? own : common);
        own += is_own;
        common += !is_own;
    }
}

void agenda_start(graph *graph, workload *work) {
    agenda *made = &graph->agenda;
    heap *heap = graph->arena.heap;
    made->next_recalled = NO_MESSAGE;
    if (!work->common_count)
        return;
    made->first_at = work->first_at;
    made->common = made->unseen = work->common;
    task *kept = vector_reserve(heap, &made->kept, sizeof(task), work->common_count + 1);
    size_t count = sift(graph, work->common, work->common_count, kept);
    task *tasks =
        vector_reserve(heap, &made->tasks, sizeof(task), work->task_count + work->common_count + 1);
    tasks += work->common_count - count; /* leaves room for all that may be recalled */
    work->task_count += count;
    merge(work->tasks, kept, tasks, work->task_count);
    work->tasks = tasks;
}

void agenda_end(graph *graph) {
    agenda_catch_up(graph);
    graph->agenda.common = NULL;
    graph->agenda.chains.count = 0;
}

void agenda_recall(graph *graph, uint32_t hash) {
    agenda *from = &graph->agenda;
    if (!from->common)
        return;
    for (uint32_t *link = chain_of(from, hash); *link;) {
        uint32_t place = *link - 1;
        passed_link *passed = (passed_link *)from->links.items + place;
        if (passed->hash != hash) {
            link = &passed->next;
            continue;
        }
        *link = passed->next;
        uint32_t message = from->common[place].message;
        if (from->first_at + message <= graph->at)
            continue;
        ordered_insert(&graph->arena, &from->recalled, entry_of(RECALLED, place, 0, 0));
        from->next_recalled = message < from->next_recalled ? message : from->next_recalled;
    }
}

const task *agenda_resume(graph *graph, const task *next) {
    agenda *from = &graph->agenda;
    task *first = (task *)from->tasks.items + (next - (const task *)from->tasks.items);
    const entry *soonest = NULL;
    while ((soonest = ordered_first(&graph->arena, &from->recalled, RECALLED, 0)) &&
           from->common[entry_key(soonest)].message == from->next_recalled) {
        *--first = from->common[entry_key(soonest)];
        ordered_remove(&graph->arena, &from->recalled, *soonest);
    }
    from->next_recalled = soonest ? from->common[entry_key(soonest)].message : NO_MESSAGE;
    return first;
}

void agenda_catch_up(graph *graph) {
    agenda *of = &graph->agenda;
    if (!of->common)
        return;
    const task *next = of->unseen;
    for (uint64_t present = graph->at - of->first_at; next->message <= present; next++)
        if (next->detail)
            graph->operands[next->target].last_common = next->detail;
    of->unseen = next;
}
