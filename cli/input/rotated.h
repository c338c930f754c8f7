/* The files beside a log that it may have been rotated to. */
#ifndef FLOE_CLI_INPUT_ROTATED_H
#define FLOE_CLI_INPUT_ROTATED_H

#include "program/program.h"

#include <sys/stat.h>

typedef struct {
    const char *path;
    floe_time modified;
    bool is_numbered; /* it has the log's whole name, and then a count or a date */
    int64_t order;    /* by that */
} rotated_file;

static inline floe_time modified_at(const struct stat *about) {
    return (floe_time)about->st_mtim.tv_sec * TIME_SECOND + (floe_time)about->st_mtim.tv_nsec;
}

/* A vector of those whose names start as the log's does, the oldest first. It leaves out the files
 * that are open under these descriptors. */
vector rotated_files(const char *path, const int *descriptors, size_t count);
/* Returns -1 if it fails. */
int rotated_open(const rotated_file *opened);

#endif
