/* The general way for a message with a number: repeats, restarts, and whether it fits its hole. */
#ifndef FLOE_SEQUENCER_NUMBERED_H
#define FLOE_SEQUENCER_NUMBERED_H

#include "sequencer/refusals.h"

/* Fills in the arrival, but leaves it to the caller to apply. */
bool admit_numbered(sequencer *sequencer, const stamp *message, arrival *arrived);

#endif
