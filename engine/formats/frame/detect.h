/* What the start of a log says about the rest. */
#ifndef FLOE_FORMATS_FRAME_DETECT_H
#define FLOE_FORMATS_FRAME_DETECT_H

#include "formats/schema.h"

/* The text format or one of JSON's, if the text plainly starts a message of one. */
log_format format_starting(const schema *schema, slice text);
/* A blank line or a comment. */
bool is_remark(slice line);

#endif
