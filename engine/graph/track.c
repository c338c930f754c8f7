#include "graph/track.h"

#include "graph/bundles.h"
#include "graph/busy.h"
#include "graph/lazy.h"
#include "graph/node.h"
#include "graph/scout.h"
#include "graph/shelf.h"
#include "graph/waits.h"
#include "graph/watchers.h"

static shelf *tracks_of(graph *graph, const operand *of) {
    return &graph->operands[of->id].tracks;
}

arena_ref track_acquire(graph *graph, const operand *of) {
    for (size_t i = 0; i < of->variable_count; i++)
        graph->key[i] = graph->valuation[of->variables[i]];
    uint32_t hash = key_hash(graph->key, of->variable_count, graph->seed);
    arena_ref ref = shelf_find(graph, tracks_of(graph, of), graph->key, hash);
    return ref ? ref : busy_add(graph, of, tracks_of(graph, of), (hashed_key){graph->key, hash});
}

void track_release(graph *graph, const operand *of, arena_ref ref) {
    const ordered *entries = entries_at(graph, ref);
    if (!of->eager && !first_in(graph, entries, TRACK_WATCHER, EVERYWHERE)) {
        if (lazy_is_costly(graph, of, ref))
            note_addition(graph, of);
        else
            track_empty(graph, of, ref);
    }
    /* The one track of an operand without variables would only be made again. */
    if (ordered_empty(entries) && of->variable_count)
        shelf_drop(graph, tracks_of(graph, of), ref);
}

void track_recall(graph *graph, const operand *of, arena_ref ref) {
    const uint8_t *packed = ((const track *)arena_at(&graph->arena, ref))->key;
    for (size_t i = 0; i < of->variable_count; i++)
        packed = value_unpack(packed, &graph->valuation[of->variables[i]]);
}

static void free_owned(graph *graph, const operand *of, const entry *owner) {
    if (entry_group(owner) == MARK_OPEN)
        cell_cancel(graph, entry_ref(owner));
    else if (entry_group(owner) == MARK_BUNDLE)
        bundle_free(graph, entry_ref(owner));
    else if (entry_group(owner) == TRACK_COVER)
        lazy_free_cover(graph, of, entry_ref(owner));
    else if (entry_group(owner) == TRACK_SETTLED)
        arena_free(&graph->arena, entry_ref(owner), sizeof(span));
}

void track_erase(graph *graph, const operand *of, arena_ref ref, entry erased) {
    ordered_remove(&graph->arena, entries_at(graph, ref), erased);
    free_owned(graph, of, &erased);
}

void track_empty(graph *graph, const operand *of, arena_ref ref) {
    size_t first = graph->scratch.count;
    ordered_collect_all(&graph->arena, entries_at(graph, ref), &graph->scratch);
    ordered_clear(&graph->arena, entries_at(graph, ref));
    for (size_t i = first; i < graph->scratch.count; i++) {
        entry owner = scratch_at(graph, i);
        free_owned(graph, of, &owner);
    }
    graph->scratch.count = first;
}

static void add_mark(graph *graph, const operand *of, arena_ref ref, entry mark) {
    ordered_insert(&graph->arena, entries_at(graph, ref), mark);
    note_addition(graph, of);
}

static position previous_sure(const graph *graph, const ordered *entries, position at) {
    const entry *previous = ordered_last(&graph->arena, entries, MARK_SURE, at);
    return previous ? entry_key(previous) : 0;
}

/* Without a breach any witness will do. */
static bool has_spare_marks(const operand *of) {
    const window *owner = of->window;
    return of->eager && !owner->breach && !(owner->in_gaps && of->distance.low);
}

static position next_sure(const graph *graph, const ordered *entries, position at) {
    const entry *next = ordered_first(&graph->arena, entries, MARK_SURE, at);
    return next ? entry_key(next) : 0;
}

/* Whether a window that holds a mark between two others holds one of those too. 0 is no mark. */
static bool are_close(const operand *of, position previous, position next) {
    return previous && next &&
           position_time(next) - position_time(previous) < of->distance.high - of->distance.low;
}

/* A new mark may leave its neighbours with nothing to add. */
static void drop_spare(graph *graph, const operand *of, ordered *entries, span neighbours,
                       position at) {
    if (are_close(of, neighbours.from, at) &&
        are_close(of, previous_sure(graph, entries, neighbours.from - 1), at))
        ordered_remove(&graph->arena, entries, entry_of(MARK_SURE, neighbours.from, 0, 0));
    if (are_close(of, at, neighbours.to) &&
        are_close(of, at, next_sure(graph, entries, neighbours.to + 1)))
        ordered_remove(&graph->arena, entries, entry_of(MARK_SURE, neighbours.to, 0, 0));
}

/* Returns whether a watcher may stay, and so needs the mark to stay on the track. */
static bool wake_watchers(graph *graph, const operand *of, const ordered *entries, span starts) {
    bool must_keep = false;
    size_t first = watchers_collect(graph, of, entries, starts);
    for (size_t i = first + 1; i < graph->scratch.count; i++)
        scout_node(graph, entry_ref((entry *)graph->scratch.items + i));
    for (size_t i = first; i < graph->scratch.count; i++) {
        entry watcher = scratch_at(graph, i);
        node *woken = node_at(graph, entry_ref(&watcher));
        if (starts.to > woken->limit)
            continue;
        must_keep |= of->window->breach || woken->in_gap;
        if (woken->in_gap)
            wake(graph, entry_ref(&watcher));
        else
            node_note_sure(graph, entry_ref(&watcher), of, starts.to);
    }
    graph->scratch.count = first;
    return must_keep;
}

/* Now and then, remembers how far close marks reach around one that added nothing. */
static void note_dense(graph *graph, const operand *of, const ordered *entries, span dense) {
    enum { PERIOD = 32, STEPS = 16 };
    operand_state *state = &graph->operands[of->id];
    if (!state->has_one_track || ++state->dense_misses % PERIOD)
        return;
    position mark = 0;
    for (unsigned i = 0;
         i < STEPS &&
         are_close(of, mark = previous_sure(graph, entries, dense.from - 1), dense.from);
         i++)
        dense.from = mark;
    for (unsigned i = 0;
         i < STEPS && are_close(of, dense.to, mark = next_sure(graph, entries, dense.to + 1)); i++)
        dense.to = mark;
    state->dense = spans_meet(state->dense, dense) ? span_hull(state->dense, dense) : dense;
}

static void announce_sure(graph *graph, const operand *of, arena_ref ref, position at,
                          bool wanted) {
    ordered *entries = entries_at(graph, ref);
    span neighbours = {previous_sure(graph, entries, at),
                       has_spare_marks(of) ? next_sure(graph, entries, at) : 0};
    if (are_close(of, neighbours.from, neighbours.to)) {
        note_dense(graph, of, entries, neighbours);
        return;
    }
    if (!wake_watchers(graph, of, entries, watchers_of(of, at, neighbours.from)) && !wanted)
        return;
    add_mark(graph, of, ref, entry_of(MARK_SURE, at, 0, 0));
    graph->operands[of->id].last_sure = position_max(graph->operands[of->id].last_sure, at);
    if (has_spare_marks(of))
        drop_spare(graph, of, entries, neighbours, at);
}

void track_add_sure(graph *graph, const operand *of, arena_ref ref, position at) {
    announce_sure(graph, of, ref, at, true);
}

/* A window without an end is given up with the first lost mark in it. */
static void add_lost(graph *graph, const operand *of, arena_ref ref, position at) {
    const ordered *entries = entries_at(graph, ref);
    size_t first = graph->scratch.count;
    if (timeline_gives_up(&graph->timeline) && !of->window->form.past &&
        of->distance.high == TIME_INFINITE) {
        watchers_sort(graph, of);
        const entry *lost = ordered_last(&graph->arena, entries, MARK_LOST, at);
        scratch_collect(graph, entries, TRACK_WATCHER,
                        watchers_of(of, at, lost ? entry_key(lost) : 0));
    }
    for (; graph->scratch.count > first; graph->scratch.count--)
        wake(graph, entry_ref((entry *)graph->scratch.items + graph->scratch.count - 1));
    add_mark(graph, of, ref, entry_of(MARK_LOST, at, 0, 0));
}

static void add_decided(graph *graph, const operand *of, arena_ref ref, position at, truth value) {
    if (value == TRUTH_TRUE)
        track_add_sure(graph, of, ref, at);
    else if (value == TRUTH_UNKNOWN)
        add_lost(graph, of, ref, at);
}

static void record(graph *graph, const operand *of, arena_ref ref, position at,
                   const partial *mark) {
    if (residual_is_constant(mark->residual)) {
        add_decided(graph, of, ref, at, mark->residual);
        return;
    }
    item head = {.owner = ref, .kind = ITEM_MARK, .target = (uint16_t)of->id};
    arena_ref open = cell_new(graph, mark, head, at);
    if (bundle_add(graph, of, open))
        note_addition(graph, of);
    else
        add_mark(graph, of, ref, entry_of(MARK_OPEN, at, open, 0));
}

bool track_evaluate(graph *graph, const operand *of, arena_ref ref, place *where) {
    partial mark;
    cell_unfold(graph, of->routed_mark, where, &mark);
    record(graph, of, ref, mirrored_if(of->window->form.past, where->at), &mark);
    return mark.residual == TRUTH_TRUE;
}

void track_close_mark(graph *graph, arena_ref cell_ref, const cell *mark) {
    ordered *entries = entries_at(graph, mark->item.owner);
    if (mark->item.flags & CELL_BUNDLED)
        bundle_remove(graph, mark);
    else
        ordered_remove(&graph->arena, entries, entry_of(MARK_OPEN, mark->at, cell_ref, 0));
    if (mark->item.flags & CELL_AWAITED)
        wake_waiting(graph, entries, TRACK_BLOCKED, (span){mark->at, mark->at});
}

/* A sweep takes a track that is left empty. */
void track_conclude_mark(graph *graph, arena_ref cell_ref, const cell *mark) {
    track_close_mark(graph, cell_ref, mark);
    add_decided(graph, plan_operand(graph->plan, mark->item.target), mark->item.owner, mark->at,
                mark->residual);
}

/* Errs toward yes, which a large track nearly always is. */
static bool is_watched(const graph *graph, const operand *of, const ordered *entries, position at) {
    return watchers_are_unsorted(graph, of) || ordered_is_deep(&graph->arena, entries) ||
           last_in(graph, entries, TRACK_WATCHER,
                   watchers_of(of, at, previous_sure(graph, entries, at)));
}

void track_offer(graph *graph, const task *given, const value *key, place *where, bool wanted) {
    const operand *of = plan_operand(graph->plan, given->target);
    position at = mirrored_if(of->window->form.past, where->at);
    arena_ref ref = shelf_find(graph, tracks_of(graph, of), key, given->hash);
    if (!wanted && !ref)
        return;
    partial mark = {.residual = given->known};
    if (given->known != TRUTH_TRUE) {
        if (!wanted && !is_watched(graph, of, entries_at(graph, ref), at))
            return;
        valuation_set(graph, of->variables, key, of->variable_count);
        cell_unfold(graph, of->routed_mark, where, &mark);
    }
    if (mark.residual == TRUTH_FALSE)
        return;
    if (!ref)
        ref = shelf_add(graph, tracks_of(graph, of), key, given->hash);
    if (mark.residual == TRUTH_TRUE)
        announce_sure(graph, of, ref, at, wanted);
    else
        record(graph, of, ref, at, &mark);
}
