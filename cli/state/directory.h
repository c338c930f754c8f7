/* --state: a directory with the last checkpoint. */
#ifndef FLOE_CLI_STATE_DIRECTORY_H
#define FLOE_CLI_STATE_DIRECTORY_H

#include "cli/run/session.h"

#include <stdio.h>

typedef struct {
    const char *path; /* NULL without the flag */
    bool has_interval;
    session *session;
    int directory;
} state_directory;

/* Returns whether the current flag is --state or --checkpoint, and if so takes it. */
bool state_take_flag(state_directory *state, session *session, flags *flags);
/* For a session that has just started: locks the directory, restores from it, and has the session
 * save to it. Ends the program if it cannot. */
void state_open(state_directory *state, session *session);

/* The checkpoint in a directory, or NULL if it has none. */
FILE *state_file_open(const char *path);
size_t read_from_file(void *file, void *bytes, size_t length);
/* Ends the program unless the file has been read to its end. */
void state_file_close(FILE *file, const char *path);

#endif
