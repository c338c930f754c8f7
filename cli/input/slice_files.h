/* `floe check` on slices: one from each router, merged by time. */
#ifndef FLOE_CLI_INPUT_SLICE_FILES_H
#define FLOE_CLI_INPUT_SLICE_FILES_H

#include "cli/input/files.h"

/* By the first regular file. If there are only pipes, it waits for the first bytes of one. */
bool files_are_slices(session *session, const file_set *set);
/* Replaces the session's rules and monitor with those for the slices' options, and reads them. */
void files_read_slices(session *session, const file_set *set);

#endif
