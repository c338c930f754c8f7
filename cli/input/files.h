/* The files of `floe check`: opening, surveying and reading them. */
#ifndef FLOE_CLI_FILES_H
#define FLOE_CLI_FILES_H

#include "cli/input/bookmarks.h"
#include "cli/run/session.h"
#include "monitor/merge.h"

#include <sys/types.h>

typedef struct {
    const char *path; /* NULL for standard input */
    int descriptor;
    off_t start, size; /* of a regular file */
    /* With saved state: the files of its log that are left, and the one that is being read. */
    vector chain; /* marked_file */
    size_t link;
    stream_place place;
} file;

typedef struct {
    size_t count;
    file *files;
    merge_input *inputs;
    char *buffer; /* BATCH_BYTES */
} file_set;

/* Ends the program if a file cannot be opened. No path stands for standard input. */
file_set files_open(const char *const *paths, size_t count);
/* The same, but a pipe is first copied to a temporary file. */
file_set files_open_to_reread(const char *const *paths, size_t count);
/* Ends the program if one is a rule file. */
void files_refuse_rules(const file_set *set, const char *remedy);
void files_rewind(const file_set *set);
void files_close(const file_set *set);

/* Lets the monitor find out from the regular files what its flags leave open. With `may_assume`, it
 * may go by their first lines, and the session is then in a trial. */
void files_survey(session *session, const file_set *set, bool may_assume);
/* With saved state: finds where each log goes on. */
void files_resume(session *session, const file_set *set);
/* Reads the files to their ends. */
void files_read(session *session, const file_set *set);
/* Reads them, and what is added to them, until a signal. */
void files_follow(session *session, const file_set *set);

/* Passes one file's messages to a sink, up to so many bytes of it. Ends the program if that fails.
 */
void file_each_message(floe_monitor *monitor, const file_set *set, size_t index,
                       uint64_t most_bytes, message_sink sink, void *context);

/* All of the above, for a session that has been started. No path stands for standard input. */
void files_check(session *session, const char *const *paths, size_t count, bool follows);

/* The bytes that the regular files have left; all, unless they were read after the survey. */
uint64_t files_unread(const file_set *set, bool were_read);

#endif
