/* What a saved monitor starts with: all that can be said of it without its rules. */
#ifndef FLOE_SAVED_OUTLINE_H
#define FLOE_SAVED_OUTLINE_H

#include "base/partition.h"
#include "base/time.h"
#include "saved/codec.h"

#define MONITOR_KIND "floe-mon"

/* In the order in which they are saved. */
typedef enum {
    SAVED_MESSAGES, /* with 0, and no source, nothing follows the outline */
    SAVED_HAS_ENDED,
    SAVED_PARTITION,
    SAVED_PARTITIONS,
    SAVED_TIME_UNIT,
    SAVED_FIRST_SEQ,
    SAVED_IS_STRICT,
    SAVED_PRESUMES,
    SAVED_MAX_DELAY,
    SAVED_GIVE_UP_AFTER,
    SAVED_EARLIEST,
    SAVED_LATEST,
    SAVED_HORIZON,
    SAVED_ADMISSION,
    SAVED_IS_DATED,
    SAVED_SOURCE_ROLE, /* saved_role */
    SAVED_SEQ_ROLE,
    SAVED_DECLARATIONS, /* a hash of the events' */
    SAVED_OPEN_VERDICTS,
    SAVED_NUMBERS
} saved_number;

typedef enum { ROLE_IS_DATA, ROLE_IS_IN_DOUBT, ROLE_IS_SURE } saved_role;

typedef struct {
    slice name;
    uint64_t highest, gaps; /* the number of its last message, or 0; the holes before that */
    bool has_left;
} source_outline;

typedef struct {
    slice name, identity; /* see monitor/setup/identity.h */
    uint64_t counts[3];   /* by floe_truth, over all runs */
} rule_outline;

typedef struct {
    uint64_t numbers[SAVED_NUMBERS];
    slice time_zone;
    vector sources, rules;
} outline;

void save_outline(saver *to, const outline *saved);
/* Its texts end with a zero byte, and lie with its vectors on the heap. */
outline load_outline(loader *from, heap *heap);

#endif
