/* Nodes: judging an outermost window, and waiting until it is worth judging again. */
#include "graph/core/state.h"

#include <assert.h>
#include <stdlib.h>

enum { NODE_BLOCK = 32 };

core *core_new(const knowledge *known, waker *waker, searcher *searcher, bool reports_held) {
    arena *arena = waker->ready.arena;
    core *made = heap_alloc(arena->heap, sizeof *made);
    *made = (core){.known = *known,
                   .arena = arena,
                   .waker = waker,
                   .searcher = searcher,
                   .valuation = known->scene.valuation,
                   .reports_held = reports_held,
                   .nodes.item_size = sizeof(node),
                   .cells.item_size = sizeof(cell)};
    made->room = heap_alloc(arena->heap, 2 * MAX_VARIABLES * sizeof(value));
    made->has_waited = heap_alloc(arena->heap, known->plan->rules.count);
    made->held = heap_alloc(arena->heap, known->plan->rules.count * sizeof(uint64_t));
    residuals_start(&made->residuals, arena->heap);
    giving_up_start(made);
    return made;
}

static void keep_valuation(core *core, node *into, const window *of) {
    kept_values *kept = &into->values;
    for (size_t i = 0; i < of->variable_count; i++)
        core->room[i] = core->valuation[of->variables[i]];
    size_t size = values_packed_size(core->room, of->variable_count);
    uint8_t *packed = kept->packed;
    *packed = 0;
    if (size > sizeof kept->packed) {
        kept->apart.tag = PACKED_NO_VALUE;
        kept->apart.ref = arena_alloc(core->arena, size);
        kept->apart.size = size;
        packed = arena_at(core->arena, kept->apart.ref);
    }
    values_pack(packed, core->room, of->variable_count);
}

anchored_window node_recall(core *core, const node *of) {
    const window *owner = plan_window(core->known.plan, of->window);
    const uint8_t *packed = of->values.apart.tag == PACKED_NO_VALUE
                                ? arena_at(core->arena, of->values.apart.ref)
                                : of->values.packed;
    unpack_variables(packed, owner->variables, owner->variable_count, core->valuation);
    return (anchored_window){owner, of->anchor, of->cursor, &core->known.scene};
}

void node_free(core *core, arena_ref ref) {
    const kept_values *kept = &node_at(core, ref)->values;
    if (kept->apart.tag == PACKED_NO_VALUE)
        arena_free(core->arena, kept->apart.ref, kept->apart.size);
    if (node_at(core, ref)->flags & NODE_HAS_LISTING)
        listing_free(core, ref);
    waiter_free(core->waker, &core->nodes, ref);
}

/* Whether the window is proved to have the value. Only with `wants_watches` does it leave any. */
static bool proves(core *core, const anchored_window *at, truth wanted, bool wants_watches) {
    size_t mark = watches_mark(core->waker);
    bool is_true = wanted == TRUTH_TRUE;
    bool holds = search_window(core->searcher, at, is_true ? SURELY : POSSIBLY, wants_watches);
    if (!wants_watches)
        watches_drop(core->waker, mark);
    return holds == is_true;
}

static truth urgent_value(const window *of) {
    return of->harmful == TRUTH_FALSE ? TRUTH_FALSE : TRUTH_TRUE;
}

/* A closed window's proof serves many anchors, so it is worth seeking once others have come. */
static bool seeks_both(const core *core, const anchored_window *at) {
    return at->window->is_closed && is_on(SHARED_PROOFS) &&
           position_time(at->anchor) < core->known.timeline->latest;
}

/* Leaves the watches of an open window above the mark. If the urgent value needs none, it will
 * never come, and the other one probably has. */
static truth judge(core *core, const anchored_window *at, bool is_exact, size_t mark) {
    truth urgent = urgent_value(at->window);
    truth recalled = search_recall(core->searcher, at);
    if (recalled != TRUTH_UNKNOWN)
        return recalled;
    if (proves(core, at, urgent, true))
        return urgent;
    if (!is_exact && watches_mark(core->waker) > mark && !seeks_both(core, at)) {
        note_use(DEFERRED_EVALUATION);
        return TRUTH_UNKNOWN;
    }
    if (!proves(core, at, truth_not(urgent), is_exact))
        return TRUTH_UNKNOWN;
    watches_drop(core->waker, mark);
    return truth_not(urgent);
}

arena_ref node_new(core *core, const window *of, position anchor, bool is_exact) {
    arena_ref ref = waiter_new(core->waker, &core->nodes, WAITER_NODE);
    node *made = node_at(core, ref);
    made->window = (uint16_t)of->id;
    made->flags = is_exact ? NODE_IS_EXACT : 0;
    made->anchor = made->cursor = anchor;
    keep_valuation(core, made, of);
    return ref;
}

static void note_start(core *core, arena_ref made, position anchor) {
    if (position_time(anchor) < core->giving_up.covered_until || core->known.starts)
        giving_up_note_new(core, made);
}

arena_ref node_postpone(core *core, const window *of, position anchor) {
    arena_ref made = node_new(core, of, anchor, false);
    node_at(core, made)->flags |= NODE_IS_POSTPONED;
    note_start(core, made, anchor);
    return made;
}

truth node_start(core *core, const window *of, position anchor, arena_ref *made) {
    size_t mark = watches_mark(core->waker);
    bool is_exact = window_is_exact(core, of);
    anchored_window at = {of, anchor, anchor, &core->known.scene};
    truth known = search_at_once(core->searcher, &at);
    /* Reporting a solution takes the node, so that is left to its first waking. */
    if (known == TRUTH_UNKNOWN && of->kind != WINDOW_LISTING)
        known = judge(core, &at, is_exact, mark);
    if (known != TRUTH_UNKNOWN)
        return known;
    *made = node_new(core, of, anchor, is_exact);
    watches_give(core->waker, mark, *made);
    if (of->kind == WINDOW_LISTING)
        make_ready(&core->waker->ready, *made);
    note_start(core, *made, anchor);
    return TRUTH_UNKNOWN;
}

void core_resume(core *core, arena_ref woken) {
    node *own = node_at(core, woken);
    if (!is_node(core, woken)) {
        giving_up_note_woken(core, woken);
        return;
    }
    own->flags &= (uint8_t)~NODE_IS_POSTPONED;
    size_t mark = watches_mark(core->waker);
    anchored_window at = node_recall(core, own);
    truth known = at.window->kind == WINDOW_LISTING && listing_report(core, woken, &at)
                      ? TRUTH_FALSE
                      : judge(core, &at, own->flags & NODE_IS_EXACT, mark);
    if (known == TRUTH_UNKNOWN)
        watches_give(core->waker, mark, woken);
    else
        node_conclude(core, woken, known);
}

bool core_peek(core *core, arena_ref ref, anchored_window *at) {
    if (is_node(core, ref))
        *at = node_recall(core, node_at(core, ref));
    return is_node(core, ref);
}

/* Other waiters come first. */
static int compare_anchors(const void *a, const void *b, void *core) {
    position anchors[2];
    for (size_t i = 0; i < 2; i++) {
        arena_ref ref = *(const arena_ref *)(i ? b : a);
        anchors[i] = is_node(core, ref) ? node_at(core, ref)->anchor : 0;
    }
    return (anchors[0] > anchors[1]) - (anchors[0] < anchors[1]);
}

void core_sort_waiters(core *core, arena_ref *refs, size_t count) {
    if (count > 1)
        qsort_r(refs, count, sizeof *refs, compare_anchors, core);
}

static void each_node_in_order(core *core, node_visitor *visit, void *context) {
    vector all = {0};
    for (size_t i = 0; i < pool_capacity(&core->nodes); i++)
        if (is_node(core, pool_item(&core->nodes, i)))
            *(arena_ref *)vector_push(core->arena->heap, &all, sizeof(arena_ref)) =
                pool_item(&core->nodes, i);
    core_sort_waiters(core, all.items, all.count);
    for (size_t i = 0; i < all.count; i += NODE_BLOCK)
        visit(context, (const arena_ref *)all.items + i, size_min(all.count - i, NODE_BLOCK));
    vector_free(core->arena->heap, &all, sizeof(arena_ref));
}

void core_each_node(core *core, node_visitor *visit, void *context) {
    arena_ref block[NODE_BLOCK];
    size_t count = 0;
    if (core->known.plan->has_sliding_views) {
        each_node_in_order(core, visit, context);
        return;
    }
    for (size_t i = 0, end = core->nodes.live ? pool_capacity(&core->nodes) : 0; i < end; i++) {
        block[count] = pool_item(&core->nodes, i);
        count += is_node(core, block[count]);
        if (count == NODE_BLOCK || (count && i + 1 == end)) {
            visit(context, block, count);
            count = 0;
        }
    }
}

/* A young node is likely to be decided without a review, if its window has yet to pass; and amid
 * disorder a review would find little and let little be forgotten. */
bool core_is_worth_reviewing(core *core, arena_ref ref, bool is_patient) {
    enum { OLD = 3, FAR = 64 /* times its age: its window ends too late to wait for */ };
    node *own = node_at(core, ref);
    const window *of = plan_window(core->known.plan, own->window);
    floe_time time = position_time(own->anchor);
    unsigned age = own->flags / NODE_AGE;
    if (age < OLD)
        own->flags += NODE_AGE;
    if (timeline_is_amid_disorder(core->known.timeline, own->cursor))
        return age == OLD && !is_patient;
    floe_time frontier = timeline_frontier(core->known.timeline);
    floe_time end = time_add(time, of->form.instant ? of->inside.ahead : of->form.interval.high);
    if (of->form.past || end == TIME_INFINITE || end < frontier)
        return true;
    return age && (!is_patient || (end - frontier) / FAR > time_subtract(frontier, time));
}

void core_review(core *core, arena_ref ref) {
    node *own = node_at(core, ref);
    if (!is_node(core, ref))
        return;
    anchored_window at = node_recall(core, own);
    truth deferred = truth_not(urgent_value(at.window));
    if (own->flags & NODE_IS_POSTPONED && !own->waiter.is_ready &&
        proves(core, &at, truth_not(deferred), false)) {
        node_conclude(core, ref, truth_not(deferred));
        return;
    }
    assert(own->waiter.is_ready || !proves(core, &at, truth_not(deferred), false));
    /* One that has only just stopped deferring has yet to look for that value. */
    bool may_have_come = !(own->flags & NODE_IS_EXACT) || own->waiter.is_ready;
    if (may_have_come &&
        (search_recall(core->searcher, &at) == deferred || proves(core, &at, deferred, false)))
        node_conclude(core, ref, deferred);
    else
        own->cursor = search_cursor(core->searcher, &at);
}

bool core_is_deferring(const core *core, arena_ref ref) {
    return is_node(core, ref) && !(node_at(core, ref)->flags & NODE_IS_EXACT);
}

void core_stop_deferring(core *core, arena_ref ref) {
    node_at(core, ref)->flags |= NODE_IS_EXACT;
    make_ready(&core->waker->ready, ref);
}

void core_judge_finally(core *core, arena_ref ref) {
    if (!is_node(core, ref))
        return;
    anchored_window at = node_recall(core, node_at(core, ref));
    size_t mark = watches_mark(core->waker);
    if (at.window->kind == WINDOW_LISTING)
        listing_report(core, ref, &at);
    watches_drop(core->waker, mark);
    truth known = search_recall(core->searcher, &at);
    truth likely = truth_not(urgent_value(at.window));
    if (known == TRUTH_UNKNOWN && proves(core, &at, likely, false))
        known = likely;
    if (known == TRUTH_UNKNOWN && proves(core, &at, truth_not(likely), false))
        known = truth_not(likely);
    if (known != TRUTH_UNKNOWN)
        node_conclude(core, ref, known);
}

void core_abandon(core *core, arena_ref ref) {
    core->has_ended = true;
    if (!is_node(core, ref))
        return;
    node_recall(core, node_at(core, ref));
    node_conclude(core, ref, TRUTH_UNKNOWN);
}

size_t core_node_count(const core *core) {
    return core->nodes.live;
}

size_t core_node_capacity(const core *core) {
    return pool_capacity(&core->nodes);
}
