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

/* For a message that has a number in its source's present run; else it is some other tie. */
static inline uint64_t tie_of(const sequencer *sequencer, const stamp *message) {
    const source_log *log = &sequencer->timeline.sources[message->source];
    return log->pages.zero_tie + log->run_base + message->seq - sequencer->first_seq + 1;
}

/* Whether the message lies before its source's last run, and touches neither that nor a heartbeat.
 */
static inline bool is_scattered(const sequencer *sequencer, const message *checked) {
    const source_log *log = &sequencer->timeline.sources[checked->stamp.source];
    /* Wraps to a huge number for a message that has none, or one below the first. */
    uint64_t index = checked->stamp.seq - sequencer->first_seq;
    return !checked->fault && index < sequencer->quick_ranks &&
           tie_of(sequencer, &checked->stamp) + 1 < log->tail_first &&
           index >= 2 * (uint64_t)PAGE_RANKS && !checked->stamp.is_heartbeat &&
           ordered_empty(&log->heartbeats);
}

/* Admits such messages from that place on, and returns how many. It leaves any that would change
 * more than a bit in a page. */
size_t admit_scattered(sequencer *sequencer, scattered_batch *batch, size_t first);

#endif
