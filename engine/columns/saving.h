/* Saving what operators keep, as the search would: rows of relations, and open verdicts. So either
 * can go on from what the other has saved. A derived row is saved as the row that it was, and is
 * derived again.
 *
 * One thread does it, between epochs. What is loaded is the input of the next epoch. */
#ifndef FLOE_COLUMNS_SAVING_H
#define FLOE_COLUMNS_SAVING_H

#include "columns/columns.h"
#include "saved/verdicts.h"

/* Those of one of the input's relations. */
void save_input_rows(columns *all, const column_operator *of, operator_input input,
                     uint32_t alternative, state_saver *to);
/* For an operator with an opposite window, for which the search steps through all time points. The
 * points of the rows and anchors are enough: if the inner window holds anywhere, it does at one of
 * those. */
void save_operator_points(columns *all, const column_operator *of, state_saver *to);
void save_roots(columns *all, state_saver *to);

/* These are for what this partition has. The first is for an input that the router feeds, and
 * takes all its columns. */
void load_input_row(columns *all, const column_operator *of, operator_input input, position at,
                    const value *values);
void load_root(columns *all, state_loader *from, const verdict_head *head);
/* For an input that may have got a row twice. */
void drop_repeated_rows(columns *all, const column_operator *of, operator_input input);

#endif
