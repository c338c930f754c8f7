/* An event's `where` clause, on the record at hand. */
#ifndef FLOE_FORMATS_READ_CONDITIONS_H
#define FLOE_FORMATS_READ_CONDITIONS_H

#include "formats/read/cells.h"

/* It may mark the message as bad. */
bool record_meets_condition(reader *reader, const event_declaration *event);
/* Adds to the reader's `chosen` the events without a pattern whose conditions may hold. */
void select_by_conditions(reader *reader);

#endif
