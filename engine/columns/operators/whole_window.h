/* Operators that pass an anchor on once its window is complete.
 *
 *   anchors    | x  x x |                                       one slice
 *   windows      [===============================]
 *                     [===============================]
 *   core                |======================|                in the windows of the whole slice
 *
 * Nothing is looked up for an anchor until its window is nearly complete. Anchors wait in slices of
 * at most half a window, and a slice waits for its core. Then it is *open*: its anchors
 * are sorted, and those between the nearest gaps on either side of the core are complete. It goes
 * on waiting for the nearest other anchor on each side. Rows too can wait in slices, the *backlog*.
 */
#ifndef FLOE_COLUMNS_OPERATORS_WHOLE_WINDOW_H
#define FLOE_COLUMNS_OPERATORS_WHOLE_WINDOW_H

#include "columns/state.h"

static inline bool operator_is_endless(const operator_state *own) {
    return operator_form(own)->interval.high == TIME_INFINITE;
}

static inline span range_of(const operator_state *own, position anchor) {
    return operator_range(own, span_at(anchor));
}

static inline uint64_t slice_number(const operator_state *own, position at) {
    return position_time(at) >> own->slice_bits;
}

static inline span positions_of(const operator_state *own, uint64_t number) {
    floe_time first = number << own->slice_bits;
    return span_of_times((interval){first, first + (((floe_time)1 << own->slice_bits) - 1)});
}

/* The positions in the windows of some anchors, and between those. */
static inline span windows_of_batch(const operator_state *own, const tuple_batch *anchors) {
    span all = span_empty();
    for (size_t i = 0, count = batch_length(anchors); i < count; i++)
        all = span_hull(all, span_at(batch_tuple(anchors, i)->at));
    return span_is_empty(all) ? all : operator_range(own, all);
}

/* ---- waiting.c ---- */

typedef struct {
    /* For anchors of one slice that have just left it, or never entered it. It may remove those
     * that are refuted. May be NULL. */
    void (*eliminate)(operator_state *own, tuple_batch *anchors);
    /* For those of them whose windows are complete; and for the others, or NULL. */
    void (*judge_new)(operator_state *own, const tuple_batch *anchors);
    void (*keep)(operator_state *own, const labelled_tuple *anchor);
    /* For the others once their windows are complete. */
    void (*judge_kept)(operator_state *own, const tuple_batch *anchors);
} window_judge;

void start_waiting(operator_state *own);
/* Takes the epoch's anchors, once its rows are in. */
void wait_for_windows(operator_state *own, const window_judge *judge);

static inline void pass_complete(operator_state *own, const stored_tuple *anchor, label least) {
    span range = range_of(own, anchor->at);
    assert(range_is_whole(own, range));
    pass_anchor(own, anchor, history_completed_at(&own->shard->all->history, range, least), 0);
}

/* ---- backlog.c ---- */

void backlog_add_rows(operator_state *own, const tuple_batch *rows);
/* These move rows into `keys`: those of a slice, and those of all slices that meet a range. */
void index_slice(operator_state *own, time_slice *indexed);
void index_backlog(operator_state *own, span range);

#endif
