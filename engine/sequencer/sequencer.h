/* Checks each message against those before it, and turns it into an arrival for the shards.
 * It is the one stage that sees the messages one after another. One thread at a time. */
#ifndef FLOE_SEQUENCER_SEQUENCER_H
#define FLOE_SEQUENCER_SEQUENCER_H

#include "base/limits.h"
#include "sequencer/restarts.h"
#include "timeline/horizon.h"

enum { REMEMBERED_TIME_PAGES = 512 };

typedef struct {
    timeline timeline;
    uint64_t first_seq;
    floe_time unit;
    floe_time max_skew;  /* may be set before the first message */
    bool skips_disorder; /* likewise: a message beyond the delay is no error, and leaves no gap */
    unsigned readers;
    uint64_t quick_ranks; /* below this, a message need only fit between its neighbours */
    /* Time pages of dropped pages stay a while, to catch a repeat with another timestamp or other
     * events, and are then freed once no shard reads them. */
    time_page *remembered[REMEMBERED_TIME_PAGES];
    time_page *unused, **unused_end;
    vector spare_numbers; /* uint32_t: of freed time pages */
    uint32_t next_number;
    restart_table restarts;
    floe_time earliest, clock; /* the first time point's, and the last tick's */
    bool doubts_restarts;      /* the numbers are from a field that may be data */
    bool has_admitted, has_numbers;
    bool has_ended; /* in an earlier run */
    /* See fleet.h. */
    queue silences;       /* open sources that can fall silent, by their frontiers as last seen */
    const bool *is_named; /* by source: it cannot */
    /* What the message at hand has caused, for the caller to take. */
    vector changes;  /* source_change */
    vector new_runs; /* restart */
    uint64_t repeats, late;
    char cause[CAUSE_SIZE];
} sequencer;

/* `readers` timelines will replay the arrivals. */
void sequencer_start(sequencer *sequencer, arena *arena, const timeline_settings *settings,
                     unsigned readers, uint64_t first_seq, floe_time unit);

/* Returns false for a bad message, which changes no more than its `changes` say; `cause` then says
 * why. */
bool sequencer_admit(sequencer *sequencer, const stamp *message, arrival *arrived);

/* The wall clock, as a heartbeat of the source unless that numbers its messages. */
void sequencer_admit_clock(sequencer *sequencer, const stamp *tick, arrival *arrived);

/* From the earliest time point to the latest; `low` is above `high` if there is none. */
interval sequencer_times(const sequencer *sequencer);

/* Where the page of a message would be cached. */
static inline const recent_page *sequencer_slot(const sequencer *sequencer, const stamp *message,
                                                uint64_t *tie) {
    const source_log *log = &sequencer->timeline.sources[message->source];
    *tie = log->pages.zero_tie + log->run_base + message->seq - sequencer->first_seq + 1;
    return recent_slot(&sequencer->timeline.store, *tie);
}

/* Fetches the slot of a later message, and the page and the near timestamps of a sooner one. */
static inline void sequencer_prefetch(const sequencer *sequencer, const stamp *sooner,
                                      const stamp *later) {
    enum { NEAR = 16 * sizeof(uint32_t) };
    uint64_t tie = 0;
    prefetch_at(later, 1024); /* another thread may have written the messages */
    prefetch_soon(sequencer_slot(sequencer, later, &tie));
    const recent_page *slot = sequencer_slot(sequencer, sooner, &tie);
    size_t offset = offsetof(time_page, offsets) + tie % PAGE_RANKS * sizeof(uint32_t);
    prefetch_to_write(recent_page_of(&sequencer->timeline.store, slot)->words, 0);
    prefetch_to_write(slot->times, offset);
    prefetch_to_write(slot->times,
                      offsetof(time_page, digests) + tie % PAGE_RANKS * sizeof(uint16_t));
    prefetch_at(slot->times, offset - NEAR);
    prefetch_at(slot->times, offset + NEAR);
}

#endif
