/* --state: a directory with the last checkpoint. */
#ifndef FLOE_CLI_STATE_DIRECTORY_H
#define FLOE_CLI_STATE_DIRECTORY_H

#include "cli/run/session.h"
#include "cli/state/run_record.h"

#include <stdio.h>

typedef struct state_directory {
    const char *path; /* NULL without the flag */
    bool has_interval;
    session *session;
    int directory;
    FILE *file; /* the checkpoint, between the two steps; or NULL */
    run_record saved;
} state_directory;

/* Returns whether the current flag is --state or --checkpoint, and if so takes it. */
bool state_take_flag(state_directory *state, session *session, flags *flags);
/* For a session that has just started; both end the program if they fail. The first locks the
 * directory, gives the session its logs, and has it save there. The second restores the monitor. */
void state_open(state_directory *state, session *session);
void state_restore(state_directory *state);

/* The checkpoint in a directory, or NULL if it has none. */
FILE *state_file_open(const char *path);
size_t read_from_file(void *file, void *bytes, size_t length);
/* Ends the program unless the file has been read to its end. */
void state_file_close(FILE *file, const char *path);

#endif
