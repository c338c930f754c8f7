/* The messages of a log's copy as records of JSON or CSV. All appends are on the program's heap. */
#ifndef FLOE_CLI_COPY_RECORDS_H
#define FLOE_CLI_COPY_RECORDS_H

#include "cli/copy/log_copy.h"
#include "cli/input/files.h"

/* These append a message's body to the copy's, and return why they cannot, or NULL. */
const char *record_keep(log_copy *to, const merged_message *kept);
const char *record_convert(log_copy *to, const merged_message *converted);

/* What comes before the first message, and before a message's body. */
void records_render_header(const log_copy *of, vector *out);
void record_render_stamp(const log_copy *of, vector *out, const event *rendered);
/* The flags with which floe finds the fields that were added, each after a space. */
const char *records_reading_flags(const log_copy *of);

#endif
