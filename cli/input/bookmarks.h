/* Where earlier runs have got to in their logs, and finding those files again after rotation. */
#ifndef FLOE_CLI_INPUT_BOOKMARKS_H
#define FLOE_CLI_INPUT_BOOKMARKS_H

#include "monitor/client.h"
#include "program/program.h"

/* A file is known by how its text starts, since rotation may rename, copy or compress it. */
typedef struct {
    uint64_t inode, head_length, head_hash;
    floe_time modified;
    stream_place place;
} bookmark;

typedef struct {
    const char *path; /* absolute */
    vector files;     /* bookmark: the oldest first */
} log_bookmarks;

typedef struct {
    int descriptor;
    bookmark mark;
} marked_file;

/* For an open file, at its start. */
bookmark bookmark_of(int descriptor);

/* For each of the logs that are open under these paths: a vector of the marked_file that have yet
 * to be read, the oldest first and the given one last. `logs` then starts with an empty entry for
 * each of them; a path of NULL has no files. */
vector *bookmarks_resolve(vector *logs, const char *const *paths, const int *descriptors,
                          size_t count);

/* Makes a file's place the only or the next of its log. */
void bookmarks_note(vector *logs, size_t log, bookmark noted, bool is_first);

#endif
