/* The files of `floe check`: opening, surveying and reading them. */
#ifndef FLOE_CLI_FILES_H
#define FLOE_CLI_FILES_H

#include "cli/run/session.h"
#include "monitor/merge.h"

#include <sys/types.h>

typedef struct {
    const char *path; /* NULL for standard input */
    int descriptor;
    off_t start, size; /* of a regular file */
    log_file *tracked; /* NULL unless its place is kept */
    stream_place place;
    bool is_read; /* to its end */
    /* Of a pipe: its first bytes, which have been looked at and are yet to be read. */
    char first_bytes[8];
    size_t first_count;
    bool has_hung_up; /* after those; a terminal would wait again */
} file;

typedef struct {
    size_t count;
    file *files;
    merge_input *inputs;
} file_set;

/* BATCH_BYTES, for the main thread to read into. */
char *files_buffer(void);

#define ONLY_CHECK_TAKES_SLICES                                                                    \
    "%s is a slice, which only floe check takes, and not with --state or --follow"
#define ONLY_FIRST_HAS_RULES "only the first operand has rules, so include the others in that file"

/* Ends the program if a file cannot be opened. No path stands for standard input. */
file_set files_open(const char *const *paths, size_t count);
/* Each of several files is a source, under its own name, or its whole path if two are alike. */
const char **files_name_sources(const char *const *paths, size_t count);
/* Copies the pipes to temporary files. */
void files_prepare_rereading(const file_set *set);
bool file_is_slice(int descriptor, off_t start);
/* Ends the program if one is a rule file or a slice. */
void files_refuse_rules(const file_set *set, const char *remedy);
void files_rewind(const file_set *set);
void files_close(const file_set *set);

/* Reads up to so many bytes into files_buffer. Returns 0 at the end, and -1 if the run cannot go
 * on. */
ssize_t file_read_when_ready(session *session, const file_set *set, size_t index, size_t size);
/* For a pipe that has not been read. The bytes that it takes to tell are read again later. */
bool file_starts_with(session *session, const file_set *set, size_t index, slice start);
void files_start_progress(session *session, const file_set *set, const char *label);

/* Lets the monitor find out from the regular files what its flags leave open. With `may_assume`, it
 * may go by their first lines, and the session is then in a trial. */
void files_survey(session *session, const file_set *set, bool may_assume);
/* Reads the files to their ends; a tracked one from its place. */
void files_read(session *session, const file_set *set);

/* Surveys logs, reads and closes them. */
void files_read_once(session *session, const file_set *logs);

/* Passes one file's messages to a sink, up to so many bytes of it. Ends the program if that fails.
 */
void file_each_message(floe_monitor *monitor, const file_set *set, size_t index,
                       uint64_t most_bytes, message_sink sink, void *context);

/* The bytes that the regular files have left; all, unless they were read after the survey. */
uint64_t files_unread(const file_set *set, bool were_read);

#endif
