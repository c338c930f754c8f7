#include "graph/reach.h"

#include "graph/neighbours.h"
#include "graph/shelf.h"

/* Where a gap would have to be for a mark to be asked for. Not mirrored. */
static inline span reach_of(const operand *of, position at, position hidden_before,
                            position breach) {
    const window *owner = of->window;
    floe_time low = of->distance.low;
    span anchors = {first_at(time_subtract(position_time(at), of->distance.high)),
                    low ? last_at(time_subtract(position_time(at), low)) : at};
    anchors.from =
        position_max(anchors.from, low ? first_at(time_subtract(position_time(hidden_before), low))
                                       : hidden_before);
    anchors.from = position_min(position_max(anchors.from, breach), anchors.to);
    span real = span_mirrored_if(owner->form.past, anchors);
    if (owner->after_gap)
        real.from = first_at(time_subtract(position_time(real.from), owner->after_gap));
    if (owner->before_gap)
        real.to = last_at(time_add(position_time(real.to), owner->before_gap));
    return real;
}

void reach_start(operand_state *state) {
    const operand *of = state->operand;
    bool looks_to_later_gaps = of->window->form.past || of->window->before_gap;
    span reach = reach_of(of, first_at(TIME_INFINITE), 0, 0);
    state->mirror = of->window->form.past ? UINT64_MAX : 0;
    state->lookback = TIME_INFINITE - position_time(reach.from);
    state->reach_class = looks_to_later_gaps ? ALWAYS_IN_REACH : (uint8_t)span_class(reach);
}

bool reach_is_near_gap(const graph *graph, const operand *of, position at) {
    span reach = reach_of(of, at, 0, 0);
    position gap = 0;
    return !timeline_is_in_order(&graph->timeline, reach) &&
           timeline_any_gap(&graph->timeline, reach, false, &gap);
}

static position first_gap_from(graph *graph, floe_time bucket, unsigned shift) {
    position from = first_at(bucket << shift);
    gap_memo *memo = &graph->memos[(bucket + (uint64_t)shift * 97) % GAP_MEMO_SIZE];
    if (memo->at != graph->at || memo->from != from) {
        *memo = (gap_memo){graph->at, from, POSITION_MAX};
        timeline_first_gap(&graph->timeline, (span){from, POSITION_MAX}, &memo->gap);
    }
    return memo->gap;
}

/* A sweep asks in no order, so answers are remembered for a coarse grid of times. */
bool reach_has_gap(graph *graph, span range) {
    unsigned length_class = span_class(range);
    if (length_class > 2) {
        unsigned shift = length_class - 2;
        floe_time bucket = position_time(range.from) >> shift;
        position gap = first_gap_from(graph, bucket, shift);
        if (gap >= range.from)
            return gap <= range.to;
        if (first_gap_from(graph, bucket + 1, shift) <= range.to)
            return true;
    }
    position gap = 0;
    return timeline_any_gap(&graph->timeline, range, true, &gap);
}

static bool has_shared_breach(const operand *of) {
    const operand *breach = of->window->breach;
    return breach && breach != of && !breach->variable_count;
}

/* A breach that all valuations share, such as NEXT's, hides the goals behind it from them all. */
static position last_shared_breach(const graph *graph, const operand *of, position at) {
    if (!has_shared_breach(of))
        return 0;
    const operand *breach = of->window->breach;
    arena_ref only = shelf_only(&graph->operands[breach->id].tracks);
    const entry *last =
        only ? ordered_last(&graph->arena, entries_at(graph, only), MARK_SURE, at - 1) : NULL;
    return last ? entry_key(last) : 0;
}

/* Among short runs most marks are needed, and finding the others would cost more than they do. */
bool reach_holds(graph *graph, const operand *of, position at, position hidden_before) {
    floe_time time = position_time(mirrored_if(of->window->form.past, at));
    span around = {first_at(time), first_at(time_add(time, (floe_time)1 << LONG_RUN_CLASS))};
    if (neighbours_serve(graph, of->window))
        return neighbours_may_ask(graph, of->window, at);
    return timeline_is_ragged(&graph->timeline, graph->timeline.sources, around) ||
           reach_has_gap(graph, reach_of(of, at, hidden_before, last_shared_breach(graph, of, at)));
}

bool reach_holds_any(graph *graph, const operand *of, span marks, position hidden_before) {
    return reach_has_gap(graph, span_hull(reach_of(of, marks.from, hidden_before, 0),
                                          reach_of(of, marks.to, hidden_before, 0)));
}

void reach_map_start(reach_map *map, graph *graph, const operand *of) {
    enum { STRIPS_IN_WINDOW_BITS = 6 };
    map->graph = graph;
    map->operand = of;
    map->shift = strip_shift(of, STRIPS_IN_WINDOW_BITS);
    memset(map->answers, STRIP_UNSEEN, sizeof map->answers);
}

strip_answer reach_map_survey(const reach_map *map, floe_time strip) {
    floe_time first = strip << map->shift;
    span near = reach_of(map->operand, first_at(first), 0, 0);
    span far = reach_of(map->operand, last_at(first | (((floe_time)1 << map->shift) - 1)), 0, 0);
    span common = span_common(near, far);
    if (!reach_has_gap(map->graph, span_hull(near, far)))
        return STRIP_OUT;
    return !has_shared_breach(map->operand) && !span_is_empty(common) &&
                   reach_has_gap(map->graph, common)
               ? STRIP_IN
               : STRIP_MIXED;
}
