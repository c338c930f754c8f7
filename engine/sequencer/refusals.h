/* Saying why the sequencer refuses a message. These return false if it does. */
#ifndef FLOE_SEQUENCER_REFUSALS_H
#define FLOE_SEQUENCER_REFUSALS_H

#include "sequencer/sequencer.h"

typedef struct {
    char text[TIME_TEXT_SIZE];
} time_text;

/* A timestamp in the style of the message's own. */
time_text shown_time(const sequencer *sequencer, const stamp *message, floe_time time);
time_text shown_duration(floe_time time);

__attribute__((format(printf, 2, 3))) bool refuse(sequencer *sequencer, const char *format, ...);
bool refuse_promise(sequencer *sequencer, const stamp *message, floe_time promised);
bool keeps_strict_time(sequencer *sequencer, const stamp *message);

#endif
