#include "graph/node.h"

#include "graph/blockers.h"
#include "graph/lazy.h"
#include "graph/lookouts.h"
#include "graph/neighbours.h"
#include "graph/track.h"
#include "graph/watchers.h"

/* A truth value that is final, unknown included, or this. */
enum { STILL_OPEN = RESIDUAL_SLOT };

static inline node_bounds bounds_of(const graph *graph, const node *of, const window_form *form) {
    span anchor = {of->anchor + form->strict, of->anchor + form->strict};
    if (of->in_gap)
        anchor = span_mirrored_if(form->past, probe_at(graph, of->in_gap)->range);
    floe_time low = position_time(anchor.from);
    floe_time high = position_time(anchor.to);
    node_bounds bounds = {.anchor = anchor,
                          .sure = {position_max(anchor.to, window_start(form, high)),
                                   last_at(time_add(low, form->interval.high))},
                          .possible = {position_max(anchor.from, window_start(form, low)),
                                       last_at(time_add(high, form->interval.high))}};
    if (form->past && low == 0) { /* the last gap, which has no end to count from */
        bounds.possible.from = anchor.from;
        bounds.sure.to = form->interval.high == TIME_INFINITE ? POSITION_MAX : 0;
    }
    return bounds;
}

node_bounds node_bounds_of(const graph *graph, const node *of) {
    return bounds_of(graph, of, &node_window(graph, of)->form);
}

span node_range(const node *of, const node_bounds *bounds, side which) {
    return (span){which == GOAL ? bounds->possible.from : bounds->anchor.from, of->limit};
}

typedef struct {
    arena_ref ref;
    node *node;
    const window *window;
    node_bounds bounds;
} judgement;

static bool has_witness(const node *of) {
    return of->sure & side_bit(GOAL);
}

static bool has_breach(const node *of) {
    return of->sure & side_bit(BREACH);
}

static void lower_limit(node *of, side which, position at) {
    if (at < of->limit) {
        of->sure = 0;
        of->item.flags &= (uint8_t)~NODE_JUDGED_BEFORE; /* a new range has had no false alarm yet */
    }
    of->limit = at;
    of->sure |= side_bit(which);
}

void node_note_sure(graph *graph, arena_ref ref, const operand *of, position at) {
    lower_limit(node_at(graph, ref), operand_side(of), at);
    wake(graph, ref);
}

/* `key` is a lookout's. */
static inline bool first_sure(graph *graph, const judgement *of, side which, const value *key,
                              span range, position *found) {
    const operand *searched = window_operand(of->window, which);
    if (span_is_empty(range))
        return false;
    if (is_lookout(of->node, which))
        return lookout_first_sure(graph, of->ref, which, key, range, found);
    if (!searched->eager)
        return lazy_first_sure(graph, searched, of->node->tracks[which], range, found);
    const entry *mark =
        first_in(graph, entries_at(graph, of->node->tracks[which]), MARK_SURE, range);
    if (mark)
        *found = entry_key(mark);
    return mark;
}

/* Lowers the limit to the first true goal or breach, whichever comes first. A node at a time point
 * searches once, and is told of all later ones. */
static void find_limit(graph *graph, const judgement *of) {
    for (side turn = GOAL; turn <= last_side(of->window); turn++) {
        side which = of->window->breach_first ? BREACH - turn : turn;
        position found = 0;
        if (which == BREACH && neighbours_serve(graph, of->window)) {
            if (neighbours_start(graph, of->node, &found) && found <= of->node->limit)
                lower_limit(of->node, BREACH, found);
            continue;
        }
        value key[LEDGER_WIDTH];
        if (!of->node->tracks[which] && !lookout_start(graph, of->node, which, key))
            of->node->tracks[which] = track_acquire(graph, window_operand(of->window, which));
        span range = which == GOAL ? of->bounds.sure : (span){of->bounds.anchor.from, POSITION_MAX};
        range.to = position_min(range.to, of->node->limit);
        if (first_sure(graph, of, which, key, range, &found))
            lower_limit(of->node, which, found);
    }
}

static bool is_true(graph *graph, const judgement *of) {
    if (!has_witness(of->node) && (!of->window->form.weak || has_breach(of->node)))
        return false;
    span held = {of->bounds.anchor.from, of->node->limit - has_witness(of->node)};
    return !of->window->breach || !blocker_watch(graph, of->ref, BREACH, held);
}

static bool is_false(graph *graph, const judgement *of) {
    if (has_witness(of->node) || (of->window->form.weak && !has_breach(of->node)))
        return false;
    span range = node_range(of->node, &of->bounds, GOAL);
    position unsure = 0;
    if (of->node->in_gap && first_sure(graph, of, GOAL, NULL, range, &unsure))
        return false;
    return !blocker_watch(graph, of->ref, GOAL, range);
}

static residual judge(graph *graph, const judgement *of) {
    if (is_true(graph, of))
        return TRUTH_TRUE;
    if (is_false(graph, of))
        return TRUTH_FALSE;
    if (timeline_gives_up(&graph->timeline) && !blocker_watch_for_loss(graph, of->ref))
        return TRUTH_UNKNOWN;
    of->node->item.flags |= NODE_JUDGED_BEFORE;
    return STILL_OPEN;
}

static bool shares_track(const node *of, side which) {
    return of->tracks[which] && !is_lookout(of, which);
}

static void watch(graph *graph, const judgement *of) {
    if (of->node->lookouts)
        lookouts_enter(graph, of->ref);
    for (side which = GOAL; which <= BREACH; which++)
        if (shares_track(of->node, which))
            watcher_add(graph, of->ref, which, &of->bounds);
}

static void release(graph *graph, const judgement *of, bool is_watching) {
    node *released = of->node;
    blockers_forget(graph, released);
    if (released->lookouts)
        lookouts_release(graph, of->ref, is_watching);
    for (side which = GOAL; which <= BREACH; which++) {
        if (!shares_track(released, which))
            continue;
        if (is_watching)
            watcher_remove(graph, of->ref, which, &of->bounds);
        track_release(graph, window_operand(of->window, which), released->tracks[which]);
    }
    released->item.kind = ITEM_FREE;
    released->item.flags = 0;
    pool_give(&graph->arena, &graph->nodes, of->ref);
}

static inline judgement judgement_of(const graph *graph, arena_ref ref) {
    node *judged = node_at(graph, ref);
    const window *owner = node_window(graph, judged);
    return (judgement){ref, judged, owner, bounds_of(graph, judged, &owner->form)};
}

void node_free(graph *graph, arena_ref ref) {
    judgement of = judgement_of(graph, ref);
    release(graph, &of, true);
}

/* A witness serves every gap that has it in the sure part of its window. */
static span extent_of(const graph *graph, const judgement *of, residual decided) {
    const window_form *form = &of->window->form;
    if (decided != TRUTH_TRUE || of->window->breach || !has_witness(of->node))
        return probe_at(graph, of->node->in_gap)->range;
    position farthest = entry_key(
        last_in(graph, entries_at(graph, of->node->tracks[GOAL]), MARK_SURE, of->bounds.sure));
    floe_time from = time_subtract(position_time(of->node->limit), form->interval.high);
    span extent = {first_at(from ? from : form->past && form->interval.high != TIME_INFINITE),
                   form->interval.low ? last_at(position_time(farthest) - form->interval.low)
                                      : farthest};
    return span_mirrored_if(form->past, extent);
}

/* While its gap lasts, a window that is too short to have a sure part and holds the gap itself can
 * be neither true nor false. */
static bool is_hopeless(const judgement *of) {
    bool has_no_sure_part =
        span_is_empty(of->bounds.sure) ||
        (!of->window->form.past && position_time(of->bounds.anchor.to) == TIME_INFINITE);
    return of->node->in_gap && has_no_sure_part && !of->window->form.weak &&
           !of->window->goal->gap_mark && of->bounds.possible.from <= of->bounds.anchor.to;
}

void node_start(graph *graph, const window *started, place *where, partial *into) {
    arena_ref ref = pool_take(&graph->arena, &graph->nodes);
    node *made = node_at(graph, ref);
    *made = (node){.item = {.kind = ITEM_NODE, .target = (uint16_t)started->id},
                   .epoch = made->epoch,
                   .in_gap = where->in_gap,
                   .anchor = mirrored_if(started->form.past, where->at)};
    judgement of = {ref, made, started, bounds_of(graph, made, &started->form)};
    made->limit = of.bounds.possible.to;
    residual result = TRUTH_UNKNOWN;
    if (!is_hopeless(&of)) {
        find_limit(graph, &of);
        result = judge(graph, &of);
    }
    if (result == STILL_OPEN) {
        watch(graph, &of);
        *into = (partial){RESIDUAL_SLOT, 1, {ref}};
        return;
    }
    if (where->in_gap && result != TRUTH_UNKNOWN)
        where->extent = span_common(where->extent, extent_of(graph, &of, result));
    release(graph, &of, false);
    *into = (partial){.residual = result};
}

/* Only gaps are evaluated anew. A lazy track's values come last, because they are exact. */
static void recall_valuation(graph *graph, const judgement *of) {
    const operand *breach = of->window->breach;
    if (!of->window->goal->gap_mark && !(breach && breach->gap_mark) && !of->node->in_gap)
        return;
    if (of->node->lookouts) {
        lookouts_recall(graph, of->node);
        return;
    }
    if (breach && breach->eager)
        track_recall(graph, breach, of->node->tracks[BREACH]);
    track_recall(graph, of->window->goal, of->node->tracks[GOAL]);
    if (breach && !breach->eager)
        track_recall(graph, breach, of->node->tracks[BREACH]);
}

static void shorten_covers(graph *graph, const judgement *of) {
    for (side which = GOAL; which <= BREACH; which++)
        if (shares_track(of->node, which) && !window_operand(of->window, which)->eager)
            lazy_shorten(graph, window_operand(of->window, which), of->node->tracks[which],
                         of->node->limit);
}

void node_judge_again(graph *graph, arena_ref ref, bool may_give_up) {
    judgement of = judgement_of(graph, ref);
    residual result = TRUTH_TRUE;
    bool has_new_limit = false;
    if (of.window->breach || !has_witness(of.node)) {
        blockers_forget(graph, of.node);
        recall_valuation(graph, &of);
        if (of.node->in_gap)
            find_limit(graph, &of);
        has_new_limit = !(of.node->item.flags & NODE_JUDGED_BEFORE);
        result = judge(graph, &of);
    }
    if (result == TRUTH_UNKNOWN && !may_give_up) {
        wait_in_list(graph, &graph->hopeless, ref, WAIT_FOR_LOSS);
    } else if (result != STILL_OPEN) {
        arena_ref owner = of.node->item.owner;
        release(graph, &of, true);
        cell_assign(graph, owner, ref, result);
    } else if (has_new_limit) {
        shorten_covers(graph, &of);
    }
}
