/* What the start of a log says about the rest. */
#ifndef FLOE_FORMATS_DETECT_H
#define FLOE_FORMATS_DETECT_H

#include "formats/schema.h"

/* The text format or JSON Lines, if the text plainly starts a message of one. */
log_format format_starting(slice text);
/* A blank line or a comment. */
bool is_remark(slice line);

/* The calendar for timestamps without a year, from the first lines of a log, in two pieces. Unless
 * `year` is given, the first timestamp is taken to lie within the last twelve months. */
calendar calendar_for(const schema *schema, slice first, slice second, int year);

#endif
