/* A message as the readers of all formats leave it. */
#ifndef FLOE_FORMATS_MESSAGE_H
#define FLOE_FORMATS_MESSAGE_H

#include "formats/time/calendar.h"
#include "timeline/timeline.h"

typedef struct {
    stamp stamp;
    uint32_t first_fact, fact_count;
    uint32_t offset, length; /* in the text */
    uint32_t fault;          /* for a bad message, where its cause starts, plus one */
    provisional open;        /* what its timestamp leaves to a calendar */
} message;

#endif
