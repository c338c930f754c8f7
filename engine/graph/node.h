/* Nodes: a window at one anchor, judged from searches on its operands' tracks. */
#ifndef FLOE_GRAPH_NODE_H
#define FLOE_GRAPH_NODE_H

#include "graph/cell.h"

/* An anchor in a gap has no one timestamp, so its window has a sure part and a possible one. */
typedef struct {
    span anchor; /* from where breaches count; the gap's positions, for an anchor in one */
    span sure, possible;
} node_bounds;

static inline const window *node_window(const graph *graph, const node *of) {
    return plan_window(graph->plan, of->item.target);
}

static inline const operand *window_operand(const window *of, side which) {
    return which == GOAL ? of->goal : of->breach;
}

static inline side operand_side(const operand *of) {
    return of == of->window->goal ? GOAL : BREACH;
}

static inline side last_side(const window *of) {
    return of->breach ? BREACH : GOAL;
}

static inline position window_start(const window_form *form, floe_time from) {
    floe_time start = from + form->interval.low;
    if (start >= from)
        return first_at(start);
    return form->past ? POSITION_MAX : first_at(TIME_INFINITE); /* before time 0, or out of reach */
}

/* Where node_range starts, for a node at a time point. */
static inline position node_range_start(const node *of, const operand *watched) {
    const window_form *form = &watched->window->form;
    position anchor = of->anchor + form->strict;
    return watched->distance.low ? position_max(anchor, window_start(form, position_time(anchor)))
                                 : anchor;
}

node_bounds node_bounds_of(const graph *graph, const node *of);
/* The positions of an operand's track that can still matter to the node. */
span node_range(const node *of, const node_bounds *bounds, side which);

/* Judges a window at a place under the graph's valuation. If it is open, the result is its node. */
void node_start(graph *graph, const window *started, place *where, partial *into);
/* Tells a node at a time point of a true mark in its range, and wakes it. */
void node_note_sure(graph *graph, arena_ref ref, const operand *of, position at);
/* Judges a woken node, and passes its value up if it now has one. One that is to be given up, and
 * may not be yet, goes on the graph's `hopeless`. */
void node_judge_again(graph *graph, arena_ref ref, bool may_give_up);
void node_free(graph *graph, arena_ref ref);

#endif
