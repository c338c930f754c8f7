/* Checks each message against those before it, and turns it into an arrival for the shards.
 * It is the one stage that sees the messages one after another. One thread at a time. */
#ifndef FLOE_TIMELINE_SEQUENCER_H
#define FLOE_TIMELINE_SEQUENCER_H

#include "timeline/timeline.h"

enum { REMEMBERED_SHEETS = 512, CAUSE_SIZE = 320 };

typedef struct {
    timeline timeline;
    uint64_t first_seq;
    floe_time unit;
    unsigned readers;
    uint64_t quick_ranks; /* below this, a message need only fit between its neighbours */
    /* Sheets of dropped pages stay a while, to catch a repeat with another timestamp, and are then
     * freed once no shard reads them. */
    sheet *remembered[REMEMBERED_SHEETS];
    sheet *unused, **unused_end;
    uint64_t repeats, late;
    char cause[CAUSE_SIZE];
} sequencer;

/* What a message says about its place. */
typedef struct {
    floe_time time;
    uint64_t seq; /* or FLOE_UNNUMBERED */
    uint16_t source;
    bool is_heartbeat, is_dated;
} stamp;

/* `readers` timelines will replay the arrivals. */
void sequencer_start(sequencer *sequencer, arena *arena, const timeline_settings *settings,
                     unsigned readers, uint64_t first_seq, floe_time unit);

/* Returns false for a bad message, which changes nothing; `cause` then says why. */
bool sequencer_admit(sequencer *sequencer, const stamp *message, arrival *arrived);

enum { PREFETCH_STEPS = 3 };

/* Each step needs the one before it to have come: the page's address, the page, its timestamps. */
static inline void sequencer_prefetch(const sequencer *sequencer, const stamp *message,
                                      unsigned step) {
    const page_store *store = &sequencer->timeline.store;
    uint64_t tie = sequencer->timeline.sources[message->source].pages.zero_tie + message->seq -
                   sequencer->first_seq + 1;
    if (step == 0) {
        prefetch(recent_slot(store, tie));
        return;
    }
    const page *near = *recent_slot(store, tie);
    if (step == 1) {
        pages_prefetch(store, tie);
    } else if (near && near->sheet) {
        /* On each side the farthest that is read is the nearest neighbour, or the end of the run.
         */
        neighbourhood received = page_neighbourhood(near, tie);
        unsigned below = (unsigned)__builtin_clzll((received.below ^ received.below << 1) | 1);
        unsigned above =
            (unsigned)__builtin_ctzll((received.above ^ received.above >> 1) | (uint64_t)1 << 63);
        prefetch(&near->sheet->times[(tie - below - 2) % PAGE_RANKS]);
        prefetch(&near->sheet->times[tie % PAGE_RANKS]);
        prefetch(&near->sheet->times[(tie + above + 2) % PAGE_RANKS]);
    }
}

#endif
