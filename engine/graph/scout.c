#include "graph/scout.h"

#include "graph/lazy.h"
#include "graph/ledger.h"
#include "graph/node.h"

/* Lists are filled without branches: a slot is always written, and counted only if it is wanted. */
typedef struct {
    size_t count;
    arena_ref refs[3 * SCOUT_BLOCK + 1];
} ref_list;

static inline void add_if(ref_list *list, arena_ref ref, bool wanted) {
    list->refs[list->count] = ref;
    list->count += wanted;
}

static void fetch_all(const graph *graph, const ref_list *list, size_t last_offset) {
    for (size_t i = 0; i < list->count; i++) {
        const char *block = arena_at(&graph->arena, list->refs[i]);
        prefetch(block);
        prefetch(block + last_offset);
    }
}

/* Searches in sets that are too large for the cache. */
typedef struct {
    size_t count;
    ordered_search searches[SCOUT_BLOCK];
} search_list;

static void follow_searches(const graph *graph, search_list *list) {
    ordered_scout(&graph->arena, list->searches, list->count);
    list->count = 0;
}

static inline void add_search(const graph *graph, search_list *list, arena_ref track_ref,
                              unsigned group, position at) {
    if (entry_group(&entries_at(graph, track_ref)->root) != ORDERED_TREE)
        return;
    list->count += ordered_search_start(&graph->arena, entries_at(graph, track_ref),
                                        entry_of(group, at, 0, 0), &list->searches[list->count]);
    if (list->count == SCOUT_BLOCK)
        follow_searches(graph, list);
}

void scout_entries(const graph *graph, arena_ref track_ref) {
    if (entry_group(&entries_at(graph, track_ref)->root) == ORDERED_TREE)
        ordered_prefetch(&graph->arena, entries_at(graph, track_ref));
}

/* Fetches the tracks and then their entries. Lists the nodes that watch one alone. */
static void follow_tracks(const graph *graph, const ref_list *tracks, ref_list *watchers) {
    ref_list trees;
    trees.count = watchers->count = 0;
    fetch_all(graph, tracks, sizeof(track) + 4);
    for (size_t i = 0; i < tracks->count; i++) {
        const entry *root = &entries_at(graph, tracks->refs[i])->root;
        add_if(&trees, tracks->refs[i], entry_group(root) == ORDERED_TREE);
        add_if(watchers, entry_ref(root), entry_group(root) == TRACK_WATCHER);
    }
    for (size_t i = 0; i < trees.count; i++)
        ordered_prefetch(&graph->arena, entries_at(graph, trees.refs[i]));
}

static inline void fetch_slot(const table *in, uint32_t hash) {
    if (in->count)
        prefetch(table_home(in, hash));
}

static inline void fetch_lookouts(const graph *graph, const node *of) {
    for (side which = GOAL; which <= BREACH; which++)
        if (is_lookout(of, which))
            fetch_slot(&graph->operands[window_operand(node_window(graph, of), which)->id].lookouts,
                       of->hashes[which]);
}

void scout_around_node(const graph *graph, arena_ref ref) {
    const node *at = node_at(graph, ref);
    if (at->item.kind != ITEM_NODE)
        return;
    prefetch(cell_at(graph, at->item.owner));
    prefetch(arena_at(&graph->arena, at->tracks[GOAL]));
    fetch_lookouts(graph, at);
}

static void follow_open_marks(const graph *graph, const ref_list *cells) {
    search_list marks;
    marks.count = 0;
    for (size_t i = 0; i < cells->count; i++) {
        const cell *open = cell_at(graph, cells->refs[i]);
        if (open->item.kind == ITEM_MARK && open->item.flags & CELL_BUNDLED) {
            prefetch(cell_at(graph, open->links.previous));
            prefetch(cell_at(graph, open->links.next));
        } else if (open->item.kind == ITEM_MARK) {
            add_search(graph, &marks, open->item.owner, MARK_OPEN, open->at);
        }
    }
    follow_searches(graph, &marks);
}

/* With `own_tracks`, those are not in the cache yet either. */
static void follow_nodes(const graph *graph, const arena_ref *nodes, size_t count,
                         bool own_tracks) {
    ref_list cells;
    ref_list tracks;
    ref_list unused;
    cells.count = tracks.count = 0;
    for (size_t i = 0; i < count; i++)
        scout_node(graph, nodes[i]);
    for (size_t i = 0; i < count; i++) {
        const node *at = node_at(graph, nodes[i]);
        if (at->item.kind != ITEM_NODE)
            continue;
        add_if(&cells, at->item.owner, true);
        add_if(&tracks, at->tracks[GOAL], at->tracks[GOAL] && own_tracks);
        add_if(&tracks, at->tracks[BREACH], at->tracks[BREACH]);
        if (own_tracks || at->lookouts > 1)
            fetch_lookouts(graph, at);
    }
    fetch_all(graph, &cells, 0);
    follow_tracks(graph, &tracks, &unused);
    tracks.count = 0;
    for (size_t i = 0; i < cells.count; i++) {
        const item *head = &cell_at(graph, cells.refs[i])->item;
        add_if(&tracks, head->owner,
               (head->kind == ITEM_MARK && !(head->flags & CELL_BUNDLED)) ||
                   head->kind == ITEM_OWN_MARK);
    }
    follow_tracks(graph, &tracks, &unused);
    follow_open_marks(graph, &cells);
}

void scout_nodes(const graph *graph, const arena_ref *nodes, size_t count) {
    follow_nodes(graph, nodes, count, true);
}

/* The first link of a chain: a key of an operand. */
typedef struct {
    const operand_state *state;
    const table *shelf;
    uint32_t hash;
} lead;

static inline lead lead_of(const graph *graph, const operand *of, size_t pattern, uint32_t hash) {
    const operand_state *state = &graph->operands[of->id];
    return (lead){state, of->eager ? &state->tracks.table : &state->buckets[pattern].table, hash};
}

static inline void fetch_lead(lead first) {
    fetch_slot(&first.state->lookouts, first.hash);
    fetch_slot(first.shelf, first.hash);
    if (first.state->ledger.count)
        prefetch(ledger_slot_of(&first.state->ledger, first.hash));
}

static inline bool add_found(ref_list *list, const table *in, uint32_t hash) {
    arena_ref found = in->count ? table_glance(in, hash) : 0;
    add_if(list, found, found);
    return found;
}

static inline bool add_all_found(ref_list *list, const table *in, uint32_t hash) {
    size_t before = list->count;
    table_probe probe = table_start(in, hash);
    for (arena_ref found = 0; list->count < SCOUT_BLOCK && (found = table_next(in, &probe));)
        add_if(list, found, true);
    return list->count > before;
}

typedef struct {
    ref_list tracks, nodes, records;
    size_t lead_count;
    lead leads[2 * SCOUT_BLOCK]; /* of the windows that will be started */
} findings;

static inline void add_window(const graph *graph, const task *starting, findings *found) {
    const window *next = plan_window(graph->plan, starting->next_window - 1U);
    for (side which = GOAL; which <= last_side(next); which++) {
        if (!operand_key_width(window_operand(next, which)))
            continue;
        lead first = lead_of(graph, window_operand(next, which), 0, starting->next_hashes[which]);
        fetch_lead(first);
        found->leads[found->lead_count++] = first;
    }
}

static inline void follow_task(const graph *graph, const task *given, bool has_sequel,
                               findings *found) {
    bool is_evaluated = given->kind == TASK_ROOT;
    if (!is_evaluated) {
        lead own =
            lead_of(graph, plan_operand(graph->plan, given->target), given->detail, given->hash);
        is_evaluated = add_all_found(&found->nodes, &own.state->lookouts, own.hash);
        is_evaluated |= add_found(&found->tracks, own.shelf, own.hash);
        is_evaluated |= !own.state->has_ledger || has_sequel;
    }
    if (is_evaluated && given->next_window)
        add_window(graph, given, found);
}

static void follow_records(const graph *graph, ref_list *records) {
    while (records->count) {
        size_t count = records->count;
        fetch_all(graph, records, sizeof(record));
        records->count = 0;
        for (size_t i = 0; i < count; i++) {
            arena_ref next = record_at(graph, records->refs[i])->next;
            add_if(records, next, next);
        }
    }
}

static void add_searches(const graph *graph, search_list *list, const operand *of, lead first,
                         position real, bool starts_node) {
    arena_ref found = first.shelf->count ? table_glance(first.shelf, first.hash) : 0;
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
            const operand *of = plan_operand(graph->plan, at->target);
            add_searches(graph, &list, of, lead_of(graph, of, at->detail, at->hash), arrived->at,
                         false);
        } else if (at->next_window) {
            const window *next = plan_window(graph->plan, at->next_window - 1U);
            for (side which = GOAL; which <= last_side(next); which++)
                if (window_operand(next, which)->pattern_count)
                    add_searches(
                        graph, &list, window_operand(next, which),
                        lead_of(graph, window_operand(next, which), 0, at->next_hashes[which]),
                        arrived->at, true);
        }
    }
    size_t count = list.count;
    follow_searches(graph, &list);
    return count;
}

static void follow_keys(const graph *graph, const task *first, const task *end) {
    findings found;
    found.tracks.count = found.nodes.count = found.records.count = found.lead_count = 0;
    for (const task *at = first; at < end; at++)
        if (at->kind != TASK_ROOT)
            fetch_lead(lead_of(graph, plan_operand(graph->plan, at->target), at->detail, at->hash));
    for (const task *at = first; at < end; at++)
        follow_task(graph, at, at + 1 < end && at[1].message == at->message, &found);
    follow_nodes(graph, found.nodes.refs, found.nodes.count, false);
    for (const lead *at = found.leads; at < found.leads + found.lead_count; at++) {
        arena_ref head = ledger_chain(&at->state->ledger, at->hash);
        add_if(&found.records, head, head);
        add_found(&found.tracks, at->shelf, at->hash);
    }
    follow_records(graph, &found.records);
    follow_tracks(graph, &found.tracks, &found.nodes);

    follow_nodes(graph, found.nodes.refs,
                 found.nodes.count < SCOUT_BLOCK ? found.nodes.count : SCOUT_BLOCK, false);
}

const task *scout_tasks(const graph *graph, const workload *work, const task *first) {
    enum { SAMPLE = 24 };
    const task *end = work->tasks + work->task_count;
    end = end - first < SCOUT_BLOCK ? end : first + SCOUT_BLOCK;
    if (graph->plan->has_keys)
        follow_keys(graph, first, end);
    if (end - first > SAMPLE && follow_busy_keys(graph, work, first, first + SAMPLE))
        follow_busy_keys(graph, work, first + SAMPLE, end);
    return end;
}
