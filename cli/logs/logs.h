/* What floe knows of its logs and their files, between looks and between runs.
 *
 * A *log* is the files that follow one another as one source: a file and those that it is rotated
 * to, or one file for each day. An *operand* names a log, or is a pattern for any number. */
#ifndef FLOE_CLI_LOGS_LOGS_H
#define FLOE_CLI_LOGS_LOGS_H

#include "cli/logs/content.h"
#include "monitor/client.h"

#include <sys/stat.h>

/* File systems use an inode again at once, but most tell when the file was made. */
typedef struct {
    uint64_t inode;
    floe_time birth; /* or 0 */
} file_identity;

typedef struct {
    file_identity identity;
    uint64_t device, size;
    floe_time modified, changed;
    bool is_regular, is_directory, has_name;
} file_facts;

typedef enum {
    FILE_OWN,    /* its bytes are the log's */
    FILE_COPY,   /* it repeats the start of another, or is empty */
    FILE_FOREIGN /* it is older than the first look, or another log's, or cannot be unpacked */
} file_kind;

typedef struct {
    uint64_t number, original; /* the second is that of a copy's original */
    file_kind kind;
    const char *path; /* where it was last seen, or what the user calls it */
    const char *name;
    file_facts facts;
    /* Of a packed file, `held` may stand for only a part of what it holds. */
    fingerprint stored, held;
    bool is_packed;
    bool has_text_head;    /* `held` is only that, from an old state; see content_has_text_head */
    bool has_only_remarks; /* lines that start with #, as a table's header does */
    bool is_newest;        /* of its log, so that it may have grown unseen */
    bool is_busy;          /* a foreign file that has been seen to grow */

    /* The reader keeps these up to date. */
    stream_place place;
    uint64_t read;       /* how many of the stored bytes it has taken */
    bool has_unfinished; /* those end in a message that has not */
    floe_stream *stream; /* a follower's */
    floe_time read_at;

    /* Only within a run. */
    int descriptor;           /* or -1 */
    bool is_current, is_main; /* see name_meaning */
    bool is_unannounced;      /* the last look has found it before its notice came */
    floe_time checked_at;     /* by the wall clock */
    floe_time missing_since;  /* it may come back, and is not to be read until then; else 0 */
} log_file;

typedef struct {
    const char *path;    /* absolute; a directory is the pattern for all in it */
    floe_time since;     /* rotated files that are older were there before the first look */
    bool knows_only_own; /* an old state did not list the others */
} known_operand;

typedef struct {
    const char *key;          /* its absolute path, without dates and counts */
    const char *operand;      /* the path of the one that has found it */
    const char *source;       /* or NULL */
    vector files;             /* log_file *: the oldest first */
    bool is_of_old_state;     /* which does not name its source */
    floe_time nameless_since; /* when its last file lost its name, within this run; else 0 */
} tracked_log;

/* All zero is nothing. */
typedef struct {
    vector operands; /* known_operand */
    vector logs;     /* tracked_log * */
    uint64_t last_number;
    bool are_sources; /* the messages do not name sources of their own */
} known_logs;

static inline tracked_log *log_at(const known_logs *all, size_t place) {
    return ((tracked_log *const *)all->logs.items)[place];
}

static inline log_file *file_at(const tracked_log *log, size_t place) {
    return ((log_file *const *)log->files.items)[place];
}

static inline bool file_has_unread(const log_file *asked) {
    return asked->kind == FILE_OWN && !asked->missing_since && asked->descriptor >= 0 &&
           asked->read < asked->stored.length;
}

static inline bool file_is_finished(const log_file *asked) {
    return asked->read >= asked->stored.length && !asked->has_unfinished;
}

/* Of a path, or with "" of the descriptor. Returns false with errno set. */
bool facts_of(int descriptor, const char *path, file_facts *found);
bool is_same_file(file_identity a, file_identity b);

/* Texts of logs and files lie on the program's heap. This frees the old one; either may be NULL. */
void replace_text(const char **kept, const char *text);
void file_set_place(log_file *of, stream_place place);

/* NULL if there is none. */
tracked_log *logs_find(const known_logs *all, const char *key);
tracked_log *logs_add(known_logs *to, const char *key, const char *operand);
void logs_remove(known_logs *from, size_t place);
/* It is in no log yet. */
log_file *file_new(uint64_t number);
void log_add_file(tracked_log *to, log_file *added);
void file_close(log_file *closed);
void file_free(log_file *freed);

#endif
