/* Admitting numbered messages that land between others, as nearly all do amid disorder.
 *
 * Each needs a slot of the cache of pages, then the page's bits, and then the timestamps of the
 * neighbours that those name. Any of them may miss the processor's cache, so a group of messages
 * takes each step together. The group is applied optimistically: first all its bits are set, in
 * order, and then its timestamps are checked and written, in order. A message's neighbours had
 * their bits before it, so they have their timestamps before it too. If one contradicts them, its
 * bit and the later ones are cleared again, and the general way refuses it.
 *
 * The timeline must not keep strict time. */
#ifndef FLOE_SEQUENCER_SCATTERED_H
#define FLOE_SEQUENCER_SCATTERED_H

#include "formats/message.h"
#include "sequencer/sequencer.h"

typedef struct {
    const message *messages;
    arrival *arrivals;
    size_t count;
    size_t slots_fetched, pages_fetched; /* for so many messages; start them as 0 */
} scattered_batch;

/* The numbers of a source that lie before its last run, and touch neither that nor a heartbeat. */
typedef struct {
    uint64_t first, count;
    uint64_t offset; /* from a number to its tie */
    uint64_t salt;   /* of the last of those ties */
} scattered_ties;

/* The first ranks of a run may have neighbours in an earlier one. */
static inline scattered_ties scattered_ties_of(const sequencer *sequencer, size_t source) {
    enum { FIRST_RANKS = 2 * PAGE_RANKS };
    const source_log *log = &sequencer->timeline.sources[source];
    uint64_t first_tie = log->pages.zero_tie + log->run_base + 1;
    uint64_t end = time_min(time_subtract(log->tail_first, first_tie + 1), sequencer->quick_ranks);
    return (scattered_ties){sequencer->first_seq + FIRST_RANKS,
                            ordered_empty(&log->heartbeats) ? time_subtract(end, FIRST_RANKS) : 0,
                            first_tie - sequencer->first_seq, recent_salt(log->tail_first)};
}

static inline bool is_among_ties(const scattered_ties *ties, const message *checked) {
    return checked->stamp.seq - ties->first < ties->count && !checked->fault &&
           !checked->stamp.is_heartbeat;
}

static inline bool is_scattered(const sequencer *sequencer, const message *checked) {
    scattered_ties ties = scattered_ties_of(sequencer, checked->stamp.source);
    return is_among_ties(&ties, checked);
}

/* Admits such messages from that place on, and returns how many. It leaves any that would change
 * more than a bit in a page. */
size_t admit_scattered(sequencer *sequencer, scattered_batch *batch, size_t first);

#endif
