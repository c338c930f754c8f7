/* What the start of a log says about the rest. */
#ifndef FLOE_FORMATS_FRAME_DETECT_H
#define FLOE_FORMATS_FRAME_DETECT_H

#include "formats/readers/formats.h"

/* The text format or one of JSON's, if the text plainly starts a message of one. */
log_format format_starting(const schema *schema, slice text);
/* Any other format that a whole line shows by itself. */
log_format format_claiming(const schema *schema, slice line);
/* A blank line or a comment. */
bool is_remark(slice line);

#endif
