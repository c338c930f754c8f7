/* The kernel's notices of a follower's directories.
 *
 * A log may be rotated several times while floe is held up. The notices wait meanwhile, and tell
 * how many files have had its name, and what they are called now. */
#ifndef FLOE_CLI_LOGS_NOTICES_H
#define FLOE_CLI_LOGS_NOTICES_H

#include "cli/logs/places.h"

#include <limits.h>

/* A file that has taken a log's name since the last look. */
typedef struct {
    const char *key; /* of the log */
    int watch;       /* of the directory that it is in now */
    char name[NAME_MAX + 1];
    uint32_t cookie; /* of the move that it is in */
    bool is_gone;
    bool is_link;  /* the file that it leads to may be a successor too */
    bool was_main; /* it came under the name of the log itself */
} successor;

typedef struct {
    int changes; /* becomes readable when anything happens */
    int names;
    heap room;
    vector successors;
    bool has_overflowed; /* so some are unknown */
} notices;

notices notices_start(void);
void notices_watch(const notices *own, log_place *place);
/* For a vector of log_place. Returns whether a name has changed that may be a log's. */
bool notices_take(notices *own, const vector *places);
/* Whether that log has a successor. */
bool notices_announce(const notices *own, const char *key);
void notices_forget(notices *own);
void notices_stop(notices *own);

#endif
