/* What the steps of one look share; see tracker.h. All of it lies on the look's heap. */
#ifndef FLOE_CLI_LOGS_LOOK_H
#define FLOE_CLI_LOGS_LOOK_H

#include "cli/logs/tracker.h"

/* A file that has changed within this time may be changing still. */
#define SETTLING_TIME (2 * TIME_SECOND)

/* A change within the same tick of the file system's clock would not show. */
static inline bool is_unchanged(const log_file *known, const file_facts *now) {
    return now->size == known->facts.size && now->changed == known->facts.changed &&
           now->modified == known->facts.modified &&
           now->changed + SETTLING_TIME < known->checked_at;
}

/* A file that is there now. */
typedef struct sighting {
    const char *path, *name; /* the second is for the user */
    const log_place *place;  /* NULL if it has no name there, and only a descriptor is left */
    name_meaning meaning;
    bool is_link;
    file_facts facts;
    file_content content; /* its descriptor is -1 until it is opened */
    bool owns_descriptor;
    int error; /* of opening it */

    struct claim *claim; /* of the known file that it is, or NULL */
    /* Without one: */
    const log_file *former_copy; /* that it has grown from */
    bool starts_alike;           /* with one of its log's own files */
    bool has_busy_name;          /* that of a foreign file which has been seen to grow */
    bool is_taken;               /* as a new file, of this kind */
    file_kind kind;
    uint64_t number, original;
} sighting;

/* A known file, and what has become of it. */
typedef struct claim {
    log_file *file;
    tracked_log *log;
    bool is_dormant;  /* no operand names its log */
    sighting *holder; /* of its bytes, or NULL */
    sighting *shell;  /* the same file, if that holds something else now */
    bool is_short;    /* the holder is a copy that lacks its end */
    bool is_awaited;  /* the holder is being written, or cannot be opened */
} claim;

typedef struct {
    tracker *tracker;
    heap heap;
    floe_time now;    /* by the wall clock */
    name_set deeper;  /* the keys of logs whose files may have gone into a subdirectory */
    vector places;    /* log_place */
    vector sightings; /* the oldest first */
    vector claims;    /* by log, the oldest first */
    bool is_void;     /* files have changed meanwhile */
} look;

static inline sighting *sighting_at(const look *in, size_t place) {
    return (sighting *)in->sightings.items + place;
}

static inline claim *claim_at(const look *in, size_t place) {
    return (claim *)in->claims.items + place;
}

/* ---- listing.c ---- */

void list_files(look *into);
/* Returns false if it cannot be opened. */
bool sighting_open(look *in, sighting *opened);
/* Whether the same files are still there, with all that has been read of them. */
bool listing_stands(look *listed);
void listing_close(const look *listed);

/* ---- matching.c ---- */

void match_files(look *in);
/* Whether no message was in it, so that any other file may start as it did. */
bool is_blank_file(const log_file *asked);
/* Whether the log's newest file may have given way to another. */
bool may_have_rotated(const look *in, const char *key);
bool is_of_log(const sighting *asked, const char *key);

/* ---- losses.c, and then updating.c ---- */

void say_losses(const look *found);
void update_logs(look *found);

#endif
