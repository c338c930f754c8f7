/* The general way for a message with a number: repeats, restarts, and whether it fits its hole. */
#ifndef FLOE_SEQUENCER_NUMBERED_H
#define FLOE_SEQUENCER_NUMBERED_H

#include "sequencer/refusals.h"

/* Fills in the arrival, but leaves it to the caller to apply. */
bool admit_numbered(sequencer *sequencer, const stamp *message, arrival *arrived);
/* The time page for a new rank, with the timestamp written. */
time_page *sequencer_stamp_rank(sequencer *sequencer, const source_log *log, position at);
void sequencer_start_run(sequencer *sequencer, restart added);
/* Whether a message is of a run before its source's present one. */
bool is_of_earlier_run(sequencer *sequencer, const stamp *message);

#endif
