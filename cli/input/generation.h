/* One of the files that a followed log has been: reading it as it grows, or is truncated. */
#ifndef FLOE_CLI_GENERATION_H
#define FLOE_CLI_GENERATION_H

#include "cli/input/files.h"
#include "cli/input/successors.h"

#include <sys/stat.h>

enum { TAIL_SIZE = 64 };

/* What all generations of a log share. */
typedef struct {
    session *session;
    const merge_input *input;
    const successors *place;
    char *buffer; /* BATCH_BYTES */
} followed_log;

typedef struct {
    int descriptor;
    floe_stream *stream; /* NULL until it has had text */
    struct stat about;   /* when it was last looked at */
    off_t offset;
    floe_time read_at;
    time_t modified_before; /* when it was last read; a copy is no older */
    char tail[TAIL_SIZE]; /* the bytes before the offset: if they change, the file was rewritten */
    size_t tail_length;
} generation;

/* Reads a piece of what it had when it was last looked at. `before` is the log's previous stream,
 * or NULL. Returns whether there may be more. */
bool generation_read(const followed_log *log, generation *from, const floe_stream *before);
/* For one that an earlier run has read up to there. */
void generation_resume(const followed_log *log, generation *of, const stream_place *from,
                       const floe_stream *before);
/* Returns false if it has been truncated, and has yet to notice. */
bool generation_mark(const generation *of, bookmark *mark);
/* A line that is still open is a bad message, for this cause. */
void generation_end(generation *ended, const char *cause);

#endif
