/* Which file is which, through rotations and restarts. --follow and --state both go by this.
 *
 * Its invariant: every byte of a log is offered to the reader once, or the tracker says what cannot
 * be, and notes the loss. A *look* has three steps:
 *
 *     listing.c    finds the files that, by their names, may belong to a log
 *     matching.c   tells by their contents which are known, which are copies, and which are new
 *     updating.c   brings the known logs up to date, once losses.c has said what is lost
 *
 * Only the last changes anything, so the first two start over if files change under them. */
#ifndef FLOE_CLI_LOGS_TRACKER_H
#define FLOE_CLI_LOGS_TRACKER_H

#include "cli/logs/logs.h"
#include "cli/logs/notices.h"

/* What the reader is told. The first two may be NULL. */
typedef struct {
    /* Before the file's bytes are taken from another descriptor; and before it is forgotten. */
    void (*on_move)(void *context, log_file *moved);
    void (*on_end)(void *context, log_file *ended, const char *cause);
    void (*warn)(void *context, bool is_loss, const char *text);
    void *context;
} tracker_events;

/* Set the fields up to `is_ending`. */
typedef struct {
    known_logs *known;
    vector operands; /* log_operand */
    vector outputs;  /* const char *: absolute paths that are no logs, rotated or not */
    grouping grouping;
    tracker_events events;
    bool is_ending; /* no later look will come, so none waits for a file that is being written */

    bool follows;
    notices notices;
    heap room;     /* of the last look */
    vector places; /* log_place: where that has looked */
    floe_time looked_at, look_time, refreshed_at;
    bool is_unsettled;   /* some file may become a log's own by growing */
    bool is_awaiting;    /* some file is being written again */
    bool is_stale;       /* only a look can tell how things stand */
    bool was_held_up;    /* since it last knew all that its files had */
    bool has_lost;       /* and has said so */
    size_t unreadable;   /* files, at the last look */
    name_set complaints; /* the paths of those that it has named */
} tracker;

/* From now on it keeps the latest files open, and heeds the kernel's notices. */
void tracker_start_following(tracker *own);
void tracker_look(tracker *own);
/* Takes in what open files have grown by, and looks if that is due. */
void tracker_refresh(tracker *own);
/* When one is due even without a notice. */
floe_time tracker_next_look(const tracker *own);
void tracker_stop(tracker *own);

/* NULL for a log that only an earlier run has read. */
const log_operand *tracker_operand_of(const tracker *own, const tracked_log *log);
/* NULL before the first look at it. */
known_operand *tracker_knowledge_of(const tracker *own, const log_operand *operand);

#endif
