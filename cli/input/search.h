/* A quick look through a regular file, on several threads, for signs of a named source. */
#ifndef FLOE_CLI_SEARCH_H
#define FLOE_CLI_SEARCH_H

#include "cli/input/files.h"

/* Looks for a JSON key, or without one for a text header such as "[api:". Errs toward true. */
bool file_may_name_source(const file *searched, slice key, unsigned threads);

#endif
