/* The files that a run adds to, which may be rotated under it. */
#ifndef FLOE_CLI_RUN_OUTPUTS_H
#define FLOE_CLI_RUN_OUTPUTS_H

#include "program/program.h"

/* `mode` is O_APPEND or O_TRUNC. Returns -1 with errno set. */
int output_open(const char *path, int mode);
/* Whether the descriptor is of a regular file that has lost that name. */
bool output_is_rotated(const char *path, int descriptor);
/* Makes the descriptor that of the file which has the name now. Returns false with errno set. */
bool output_reopen(const char *path, int descriptor);

#endif
