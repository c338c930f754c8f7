/* Reads several inputs merged by time, for the monitor or for a sink.
 *
 * Each input is parsed ahead, in parallel, into *previews*. The earliest message of those goes to
 * the sink, or is lent to the monitor's batch. Only one whose source the monitor has yet to admit
 * or to refuse goes as text, and is parsed again.
 *
 *   merge_start; while merge_wanted names an input: merge_write to it, or merge_end it
 *
 * A monitor has one merge at a time. */
#ifndef FLOE_MONITOR_MERGE_H
#define FLOE_MONITOR_MERGE_H

#include "monitor/client.h"

typedef struct {
    const char *name;
    const char *source; /* of its messages that name none */
    bool is_live;       /* reading may block, so it is not read ahead */
    bool has_sequel;    /* it may go on later, so its last line may not have ended */
    /* Or NULL. Where it starts; and at its end, or when asked, where it has got to. */
    stream_place *place;
} merge_input;

/* A message as it leaves the merge. Only a bad one has a line. */
typedef struct {
    size_t input;
    const batch *batch;
    const message *message;
    uint64_t line;
} merged_message;

/* Runs inside the monitor's escape. */
typedef void (*message_sink)(void *context, const merged_message *next);

#define MERGE_DONE SIZE_MAX

/* With a sink, the messages go to it instead of the monitor. */
floe_status merge_start(floe_monitor *monitor, const merge_input *inputs, size_t count,
                        message_sink sink, void *context);
floe_status merge_wanted(floe_monitor *monitor, size_t *input);
floe_status merge_write(floe_monitor *monitor, size_t input, slice bytes);
floe_status merge_end(floe_monitor *monitor, size_t input);
/* Sets each input's `place` to its first message that the monitor has not had. */
floe_status merge_tell(floe_monitor *monitor);
/* The input's stream, to see what it has found out. */
const floe_stream *merge_stream(const floe_monitor *monitor, size_t input);
/* How many bytes to write at a time. With many inputs it is few, to keep their sum small. */
size_t merge_appetite(const floe_monitor *monitor, size_t input);

/* For a batch that has been delivered. */
void merge_end_loans(floe_monitor *monitor, const batch *done);
/* Frees the merge, if there is one. No thread may be parsing for it. */
void merge_free(floe_monitor *monitor);

#endif
