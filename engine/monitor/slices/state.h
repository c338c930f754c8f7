/* What the files of this folder share. */
#ifndef FLOE_MONITOR_SLICES_STATE_H
#define FLOE_MONITOR_SLICES_STATE_H

#include "monitor/monitor.h"
#include "monitor/slices/slices.h"
#include "slicing/reorder.h"

/* One source's reorder buffer. It holds nothing while it is off. */
typedef struct {
    reorder_buffer buffer;
    bool is_on;
    uint64_t rest;      /* messages until it may be on again */
    uint64_t offset;    /* from a number to its rank */
    uint64_t next;      /* after the highest rank so far */
    floe_time latest;   /* of those messages */
    floe_time earliest; /* what is stamped before this may be of an earlier run of the source */
} source_reordering;

/* By the events of a slice. */
typedef struct {
    uint32_t *numbers; /* the monitor's, or NO_NAME */
    bool *is_unread;   /* NULL if none is */
} fitted_events;

/* A worker's; it lies on the monitor's heap. */
typedef struct slice_intake {
    name_set headers; /* the checksums of those that fit */
    vector fitted;    /* fitted_events, by those */
    name_set routed;  /* the sources that have sent, */
    vector routers;   /* and uint64_t: the router of each */
    vector sources;   /* uint32_t: the monitor's for each of the block at hand */
    bool has_started, has_met_bad;
    reorder_store store;
    source_reordering *reordering; /* by source; NULL if that would not do */
    uint64_t number_count;         /* of a run, that are sure to have ranks */
} slice_intake;

/* These run inside the monitor's escape. The second is NULL until the slice has been accepted. */
slice_intake *monitor_intake(floe_monitor *monitor);
const fitted_events *events_of_slice(floe_monitor *monitor, const slice_reader *from);

static inline slice source_in_slice(const slice_reader *from, slice name) {
    return name.length || !from->unnamed ? name : slice_of(from->unnamed);
}

uint64_t timestamp_line_hash(const catalog *catalog);

#endif
