/* Saving what is known of the order of messages: each source's runs, heartbeats and received
 * numbers, and the gaps that were given up. */
#ifndef FLOE_SAVED_TIMELINES_H
#define FLOE_SAVED_TIMELINES_H

#include "saved/positions.h"
#include "sequencer/sequencer.h"

/* `replayed` is a shard's, which forgets no sooner than the sequencer's. */
void save_timeline(state_saver *to, const sequencer *sequencer, const timeline *replayed);

/* All are new, and have their `latest`. The first is the sequencer's. */
typedef struct {
    sequencer *sequencer;
    timeline **timelines;
    size_t count;
    bool has_same_events; /* so that the digests of the messages still hold */
} restored_timelines;

/* Without timelines it reads only. */
void load_timeline(state_loader *from, const restored_timelines *into);

#endif
