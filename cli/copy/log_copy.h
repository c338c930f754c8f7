/* An existing log as numbered messages, in the order of their time points.
 *
 * Messages that have numbers keep them, with their sources. A log that is copied in its own format
 * keeps its events as they stand; into another, only those that the rules declare. The whole log is
 * held in memory. */
#ifndef FLOE_CLI_COPY_LOG_COPY_H
#define FLOE_CLI_COPY_LOG_COPY_H

#include "base/names.h"
#include "gen/render.h"

typedef struct {
    log_form form; /* text, JSON or CSV */
    vector events; /* event */
    vector bodies; /* bytes: a line feed follows each */
    name_set sources;
    floe_time unit;
    /* For JSON and CSV. */
    bool keeps_records;
    bool adds_numbers, adds_times; /* to the records that it keeps */
    bool mentions_seq;             /* some of those may have a field of that name */
    const char *columns;           /* their header */
    char delimiter;
    name_set fields; /* of the records that it makes */
} log_copy;

/* `rules_path` may be NULL for a log in its own format. Failures end the program. */
log_copy copy_read(const char *path, const char *rules_path, const floe_options *options,
                   log_form form);
/* Stretches or squeezes the time after the first message, to have so many messages a second. */
void copy_set_rate(log_copy *copy, uint64_t rate);
/* Appends a message to a vector of bytes on the program's heap. */
void copy_render(const log_copy *copy, vector *out, const event *rendered);

#endif
