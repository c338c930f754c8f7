/* The control sequences by which programs colour their lines on a terminal. */
#ifndef FLOE_FORMATS_BYTES_COLOURS_H
#define FLOE_FORMATS_BYTES_COLOURS_H

#include "base/text.h"

/* The length of the one at the start of the text, or 0. Some loggers write its escape as #033. */
size_t colour_code_length(slice text);
bool has_colour_codes(slice text);
/* Writes the text without them, and returns that length. */
size_t strip_colour_codes(char *out, slice text);
/* Drops those and no-break spaces at the start of a line. */
slice without_leading_codes(slice line);

#endif
