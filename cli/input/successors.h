/* The files that have taken a followed file's name, and what they are called now.
 *
 * A log may be rotated several times while floe is held up. The directory's notices wait in the
 * kernel meanwhile, and tell where each of those files has gone. */
#ifndef FLOE_CLI_SUCCESSORS_H
#define FLOE_CLI_SUCCESSORS_H

#include "program/program.h"

#include <limits.h>

typedef struct {
    char name[NAME_MAX + 1];
    const char *packed_as; /* the ending of a compressed copy that is being made */
    uint32_t cookie;       /* of the move that it is in */
    bool is_gone;
} successor;

typedef struct {
    const char *directory, *name;
    int watch;
    vector list; /* successor: the oldest first; the caller takes them out */
} successors;

/* `notices` is an inotify descriptor for these alone, or -1. */
successors successors_start(int notices, const char *path);
/* Reads the notices for all of them. Returns whether there were any. */
bool successors_update(int notices, successors *all, size_t count);

#endif
