/* A message as the readers of all formats leave it. */
#ifndef FLOE_FORMATS_MESSAGE_H
#define FLOE_FORMATS_MESSAGE_H

#include "formats/time/calendar.h"
#include "timeline/timeline.h"

/* How much of a message a worker has from a slice; see monitor/slices/intake.c. */
typedef enum {
    SLICED_WHOLE,
    SLICED_FOREIGN,  /* its tuples have gone to other partitions only */
    SLICED_RELEASED, /* just its number, which was held back */
    SLICED_LEAP,     /* the same, and all numbers since the highest so far have come too */
    SLICED_EARLY,    /* all but its number */
    SLICED_REPEAT,   /* just its stamp, since it has come before */
    SLICED_BAD       /* nothing, since the router has skipped it; it is marked as a heartbeat */
} sliced_part;

/* Of each union, the second member is for a message from a slice, which has no text. */
typedef struct {
    stamp stamp;
    uint32_t first_fact, fact_count;
    union {
        uint32_t offset;     /* in the text */
        uint32_t count_read; /* of its batch's messages, by the time that it was added */
    };
    uint32_t length;
    uint32_t fault; /* for a bad message, where its cause starts, plus one */
    union {
        provisional open; /* what its timestamp leaves to a calendar */
        sliced_part part;
    };
} message;

#endif
