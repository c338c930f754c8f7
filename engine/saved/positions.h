/* Positions in saved state. They name their source by its place in the saved list, so that they
 * hold in a monitor with other sources. */
#ifndef FLOE_SAVED_POSITIONS_H
#define FLOE_SAVED_POSITIONS_H

#include "base/names.h"
#include "saved/codec.h"
#include "timeline/timeline.h"

typedef struct {
    saver bytes;
    const timeline *layout;
    bool *is_referenced; /* by source: some position is one of its own */
    floe_time time;      /* of the last position */
    uint64_t rank;
} state_saver;

#define NO_SOURCE NO_NAME

typedef struct {
    loader bytes;
    const timeline *layout;
    size_t source_count;
    const uint32_t *sources; /* for each saved one: its place now, or NO_SOURCE */
    floe_time time;
    uint64_t rank;
} state_loader;

/* Each is written as a difference from the last, so none may lie in a part. */
void save_position(state_saver *to, position at);
position load_position(state_loader *from);
/* Of a time point. */
position load_point(state_loader *from);

void save_span(state_saver *to, span saved);
span load_span(state_loader *from);

#endif
