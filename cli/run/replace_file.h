/* Keeping a file up to date for readers that may look at any moment. */
#ifndef FLOE_CLI_REPLACE_FILE_H
#define FLOE_CLI_REPLACE_FILE_H

#include "program/program.h"

/* A plain file is replaced at once, at the end of any symbolic links. What cannot be replaced
 * without harm is written to: a device, a pipe if it has a reader, a file with several names.
 * Returns false with errno set. */
bool replace_file(const char *path, slice bytes);

#endif
