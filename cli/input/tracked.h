/* A session's logs, where the tracker tells which files they have: with --follow, with --state, and
 * for patterns. */
#ifndef FLOE_CLI_INPUT_TRACKED_H
#define FLOE_CLI_INPUT_TRACKED_H

#include "cli/input/files.h"
#include "cli/logs/tracker.h"

typedef struct {
    session *session;
    tracker tracker;
    size_t count;
    const char *const *words; /* the operands */
    const char **sources;     /* by word: its name if it is one log */
    bool *is_tracked;         /* by word: else it is a pipe or the like */
    bool has_patterns;
} tracked_logs;

/* Takes the first look. A state's record of its logs must have been read, and its monitor not yet.
 * `words` is not empty. Ends the program if one names nothing. */
void tracked_start(tracked_logs *made, session *session, const char *const *words, size_t count,
                   bool follows);
/* The files that have bytes to read, and the pipes. Before the first message, also a file of each
 * other log, which stands for its source. */
file_set tracked_files(tracked_logs *from);
/* Fails the session's exit status if something could not be checked. */
void tracked_stop(tracked_logs *own);

/* As files_open, but it also takes patterns. It notes any loss in the session. */
file_set files_find(session *session, const char *const *words, size_t count);

/* ---- sources.c ---- */

/* Before a state is restored: a log that was read alone had no name, and may need one now. */
void sources_name_unnamed(tracked_logs *own);
/* After that: gives a name to each other log's source. */
void sources_name(tracked_logs *own);
/* For a monitor that has had messages. The first says whether some log is a source that the monitor
 * does not know. Unless the monitor admits those by itself, the second replaces it, so no stream
 * may be open. */
bool sources_have_come(tracked_logs *own);
void sources_take_in(tracked_logs *own);
/* Says goodbye for the logs of patterns whose files have been gone for that long. */
void sources_let_go(tracked_logs *own, floe_time patience);

/* ---- follow.c ---- */

/* Reads the logs, and what is added to them, until a signal. */
void tracked_follow(tracked_logs *own);

/* ---- check_files.c ---- */

/* Finds, surveys and reads the logs of a session that has been started. No word stands for standard
 * input. `state` is NULL, or has been opened. */
struct state_directory;
void files_check(session *session, struct state_directory *state, const char *const *words,
                 size_t count, bool follows);

#endif
