/* Counting the distinct values among a key's rows in a window, up to an operator's `needed_rows`.
 *
 *   rows     a . b . a . . c . a | anchor
 *   window       [===============]          b, the first a and c stand for their values
 *
 * A row's weight is the timestamp of the next farther row with its values. It stands for those
 * values in each window that does not reach that far, so a search by weight meets each value once,
 * however often it is repeated. A new row finds the equal ones beside it by reading a short list,
 * and for a long one in `by_value`, which has the positions of its rows by all their columns. */
#ifndef FLOE_COLUMNS_OPERATORS_DISTINCT_H
#define FLOE_COLUMNS_OPERATORS_DISTINCT_H

#include "columns/state.h"

void start_distinct(operator_state *own);

/* Copies a row into its key's slot. Returns the anchors to whose windows it may add a value. */
span keep_distinct_row(operator_state *own, key_slot *into, const stored_tuple *whole);

/* For the range of an anchor's window. */
bool has_enough_distinct(const operator_state *own, const key_slot *in, span range);

#endif
