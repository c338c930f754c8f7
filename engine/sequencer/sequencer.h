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
    queue silences; /* open sources that can fall silent, by their frontiers as last seen */
    bool *is_named; /* by source: it cannot */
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

/* The same for the first message of a page, if all since its source's highest have come too. That
 * one must end a page. */
bool sequencer_admit_leap(sequencer *sequencer, const stamp *message, arrival *arrived);
/* For a message of its source's present run, whose number is admitted later. It changes nothing. */
static inline arrival sequencer_place_early(const sequencer *sequencer, const stamp *message) {
    const source_log *log = &sequencer->timeline.sources[message->source];
    uint64_t rank = log->run_base + message->seq - sequencer->first_seq + 1;
    return (arrival){.at = position_at(message->time, log->pages.zero_tie + rank),
                     .source = message->source,
                     .kind = ARRIVAL_EARLY_POINT};
}

/* Applies a checked arrival, and fills in what it says of its run. */
void admit_checked(timeline *timeline, arrival *arrived);

/* The wall clock, as a heartbeat of the source unless that numbers its messages. */
void sequencer_admit_clock(sequencer *sequencer, const stamp *tick, arrival *arrived);

/* From the earliest time point to the latest; `low` is above `high` if there is none. */
interval sequencer_times(const sequencer *sequencer);

#endif
