#include "graph/prefetch/prefetch.h"

enum { MOST_HINTS = 4 * PREFETCH_BLOCK };

typedef struct {
    const prefetcher *by;
    scene *scene; /* of the node or root at hand */
    size_t count;
    key_hint hints[MOST_HINTS];
} hint_list;

static const channel *channel_of(const prefetcher *by, uint32_t relation) {
    return &by->waker->subscriptions.channels[CHANNEL_ROWS + relation];
}

static void prefetch_key(const prefetcher *by, uint32_t relation, uint32_t hash) {
    const table *topics = &channel_of(by, relation)->listed;
    store_prefetch(by->known->stores[relation], hash);
    if (topics->count)
        prefetch_soon(table_home(topics, hash));
}

/* The key that a search of the operand starts with, or those of the window that it starts with; and
 * that of an aggregate, which reads many rows. */
static void note_key(hint_list *list, const operand *of) {
    const condition *first = of ? of->leading : NULL;
    const match *leading = operand_leading_match(of);
    if (first && first->kind == CONDITION_WINDOW && list->count < MOST_HINTS) {
        note_key(list, first->window->goal);
        note_key(list, first->window->breach);
    }
    if (of && of->later_aggregate)
        note_key(list, of->later_aggregate->goal);
    if (!leading || list->count == MOST_HINTS)
        return;
    key_hint *hint = &list->hints[list->count++];
    *hint = (key_hint){list->by->known->stores[leading->relation->id],
                       match_key(leading, list->scene, NULL), 0};
    prefetch_key(list->by, leading->relation->id, hint->hash);
}

static void fetch_rows(hint_list *list) {
    stores_prefetch_rows(list->hints, list->count);
    list->count = 0;
}

typedef struct {
    hint_list *list;
    const match *match;
    const window *inner;
    unsigned left;
} inner_search;

static bool note_inner_key(void *context, const row *found) {
    inner_search *search = context;
    const match *of = search->match;
    unpack_variables(values_skip(found->values, of->bound != NULL), of->variables,
                     of->variable_count, search->list->scene->valuation);
    note_key(search->list, search->inner->goal);
    return !--search->left;
}

/* The keys that the first rows of the goal give to a window in its rest. */
static void note_inner_keys(hint_list *list, const anchored_window *at) {
    enum { WIDEST_KEY = 4, MOST_ROWS = 4 };
    const window_form *form = &at->window->form;
    list->scene = at->scene;
    const match *leading = operand_leading_match(at->window->goal);
    if (!leading || !leading->rest || leading->rest->kind != CONDITION_WINDOW ||
        leading->relation->key_width > WIDEST_KEY)
        return;
    floe_time time = position_time(at->anchor);
    span range = form->past ? (span){first_at(time_subtract(time, form->interval.high)), at->cursor}
                            : (span){at->cursor, last_at(time_add(time, form->interval.high))};
    value key[WIDEST_KEY];
    row_query query = {key, match_key(leading, list->scene, key), form->past, range, INT64_MIN};
    store_each(list->by->known->stores[leading->relation->id], &query, note_inner_key,
               &(inner_search){list, leading, leading->rest->window, MOST_ROWS});
}

/* After news, a node mostly finds that it has to wait on, and looks no further. */
static void fetch_for_nodes(hint_list *list, const arena_ref *refs, size_t count,
                            bool is_for_news) {
    const prefetcher *by = list->by;
    const arena *arena = by->waker->ready.arena;
    anchored_window at;
    bool has_inner = false;
    for (size_t i = 0; i < count; i++) {
        if (!core_peek(by->core, refs[i], &at))
            continue;
        list->scene = at.scene;
        prefetch(arena_at(arena, waiter_at(arena, refs[i])->subscriptions));
        if (!is_for_news || at.window->harmful != TRUTH_FALSE)
            note_key(list, at.window->goal);
        note_key(list, at.window->breach);
        has_inner |= at.window->goal->depth > 0 && !is_for_news;
    }
    fetch_rows(list);
    for (size_t i = 0; has_inner && i < count; i++)
        if (core_peek(by->core, refs[i], &at))
            note_inner_keys(list, &at);
    fetch_rows(list);
}

void prefetch_nodes(const prefetcher *by, const arena_ref *refs, size_t count) {
    hint_list list; /* not cleared: it is large */
    list.by = by;
    list.count = 0;
    for (size_t i = 0; i < count; i++)
        prefetch(arena_at(by->waker->ready.arena, refs[i]));
    fetch_for_nodes(&list, refs, count, false);
}

/* A new node that waits for a future range to lack a goal does not look for one yet. */
static void note_root(hint_list *list, const workload *work, const task *given) {
    const rule_plan *rule = plan_rule(list->by->known->plan, given->target);
    const window *first = rule->leading_window;
    if (!first || first->variable_count > rule->bound.count)
        return;
    for (size_t i = 0; i < rule->bound.count; i++)
        list->scene->valuation[rule->bound.variables[i]] = task_values(work, given)[i];
    if (first->harmful != TRUTH_FALSE || first->form.past)
        note_key(list, first->goal);
    note_key(list, first->breach);
}

void prefetch_slots(const prefetcher *by, const workload *work, const task *first, size_t count) {
    for (const task *at = first; at < first + count; at++) {
        prefetch_soon(task_values(work, at));
        if (at->kind == TASK_ROW)
            prefetch_key(by, at->target, at->hash);
    }
}

void prefetch_tasks(const prefetcher *by, const workload *work, const task *first, size_t count) {
    const arena *arena = by->waker->ready.arena;
    hint_list list; /* not cleared: it is large */
    arena_ref refs[PREFETCH_BLOCK];
    uint32_t messages[PREFETCH_BLOCK];
    size_t subscribed = 0;
    list.by = by;
    list.scene = by->scene;
    list.count = 0;
    note_use(GROUP_PREFETCH);
    for (const task *at = first; at < first + count; at++) {
        if (at->kind == TASK_ROOT) {
            note_root(&list, work, at);
            continue;
        }
        for (size_t more = subscriptions_peek(channel_of(by, at->target), at->hash,
                                              refs + subscribed, PREFETCH_BLOCK - subscribed);
             more; more--) {
            prefetch(arena_at(arena, refs[subscribed]));
            messages[subscribed++] = at->message;
        }
    }
    size_t woken = 0;
    for (size_t i = 0; i < subscribed; i++) {
        refs[woken] =
            subscription_hears(&by->waker->subscriptions, refs[i], work->arrivals[messages[i]].at);
        prefetch(arena_at(arena, refs[woken]));
        woken += refs[woken] != 0;
    }
    fetch_for_nodes(&list, refs, woken, true);
}
