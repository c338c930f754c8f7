/* An existing log as numbered messages of the text format, in the order of their time points.
 *
 * Messages that have numbers keep them, with their sources. A text log's events are copied as they
 * stand; of other formats, those that the rules declare. The whole log is held in memory. */
#ifndef FLOE_CLI_LOG_COPY_H
#define FLOE_CLI_LOG_COPY_H

#include "base/names.h"
#include "gen/event.h"

typedef struct {
    vector events; /* event: `id` is where its body starts */
    vector bodies; /* bytes: each ends with a line feed */
    name_set sources;
    floe_time unit;
} log_copy;

/* `rules_path` may be NULL for a text log. Failures end the program. */
log_copy copy_read(const char *path, const char *rules_path, const floe_options *options);
/* Appends a message to a vector of bytes on the program's heap. */
void copy_render(const log_copy *copy, vector *out, const event *rendered);

#endif
