/* What to tell people about a timestamp that was refused, or read by a guess. */
#ifndef FLOE_FORMATS_TIME_ADVICE_H
#define FLOE_FORMATS_TIME_ADVICE_H

#include "formats/time/timestamp.h"

typedef struct {
    char text[CAUSE_SIZE];
} advice;

/* The cause and the remedy, to follow "the timestamp 'x' ". For an ambiguous one, `*text` is cut
 * to the part that the suggested formats read. */
advice advice_on_refusal(timestamp_outcome outcome, slice *text);
/* The same, for a warning. */
const char *advice_on_guess(guess made);

#endif
