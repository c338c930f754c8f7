/* A window index: an aggregate's values at many time points, so that any anchor's result takes
 * logarithmic time, and so does adding a value, however late.
 *
 *   COUNT, SUM, AVG, MIN, MAX   summaries by position
 *   COUNT of distinct tuples    a new occurrence counts for the anchors that the tuple's previous
 *                               and next ones do not reach: +1 where those start, -1 after them
 *   MEDIAN                      the values of the window that was asked for last, counted by value;
 *                               the next question adds and removes the difference
 *
 * It lives in an arena that is cleared after it, and copies the strings that it keeps. */
#ifndef FLOE_GRAPH_AGGREGATE_WINDOW_INDEX_H
#define FLOE_GRAPH_AGGREGATE_WINDOW_INDEX_H

#include "eval/ranges.h"
#include "eval/tuple_set.h"
#include "graph/aggregate/summary_tree.h"
#include "graph/aggregate/thresholds.h"
#include "rules/formula.h"

typedef struct {
    arena *arena;
    measure_kind kind;
    window_form form;
    bool is_distinct;
    summary_tree summaries;
    thresholds thresholds; /* of a COUNT; the owner awaits them */
    text_pool texts;
    tuple_set tuples;   /* the distinct ones */
    vector occurrences; /* trie, by tuple */
    ordered numbers;    /* of a MEDIAN, by position */
    span counted;       /* where those in `summaries` lie */
} window_index;

window_index window_index_empty(arena *arena, measure_kind kind, window_form form,
                                thresholds awaited);
/* Makes an empty COUNT one of distinct tuples. */
void window_index_make_distinct(window_index *index, size_t width, uint64_t seed);
/* Reaches its thresholds, and frees all that is not in the arena. */
void window_index_end(window_index *index);

/* The first is for a COUNT, the second for a distinct one, and the third for all others. Adding
 * again changes nothing for a distinct COUNT, a MIN or a MAX. */
void window_index_count(window_index *index, position at, int64_t count);
void window_index_add_tuple(window_index *index, position at, const value *tuple);
void window_index_add_value(window_index *index, position at, value added);

value window_index_result(window_index *index, position anchor);

#endif
