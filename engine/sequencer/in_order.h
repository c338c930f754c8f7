/* Admitting the messages in order that follow an arrival: those in its word of a page, which touch
 * only their time page, or those without numbers. The caller extends the timeline once for all. */
#ifndef FLOE_SEQUENCER_IN_ORDER_H
#define FLOE_SEQUENCER_IN_ORDER_H

#include "sequencer/sequencer.h"

typedef struct {
    arrival *last;
    uint64_t next_seq;
    unsigned room;
    floe_time time, base, run_start, longest_step;
    rank_record *record; /* the last one's, in its time page */
} in_order_run;

/* `last` is the latest arrival, which must be in an in-order run, and has room after it for more.
 */
static inline in_order_run in_order_start(const sequencer *sequencer, const stamp *message,
                                          arrival *last) {
    const source_log *log = &sequencer->timeline.sources[last->source];
    unsigned slot = (uint64_t)last->at % PAGE_RANKS;
    unsigned end = slot | 63;
    return (in_order_run){last,
                          message->seq + 1,
                          end - slot - (end == PAGE_RANKS - 1),
                          message->time,
                          last->times->base,
                          position_time(log->tail_from),
                          time_min(sequencer->max_skew, FAR_OFFSET),
                          &last->times->ranks[slot]};
}

static inline bool in_order_admit(in_order_run *going, const stamp *message) {
    const arrival *last = going->last;
    if (!going->room || message->seq != going->next_seq || message->source != last->source ||
        message->is_heartbeat || message->time < going->time ||
        message->time - going->time > going->longest_step ||
        message->time - going->base >= FAR_OFFSET)
        return false;
    prefetch_later_items(last);
    going->room--;
    going->next_seq++;
    going->time = message->time;
    *++going->record = (rank_record){(uint32_t)(message->time - going->base), message->digest};
    *++going->last =
        (arrival){.at = position_at(message->time, (uint64_t)last->at + 1),
                  .times = last->times,
                  .source = last->source,
                  .kind = ARRIVAL_POINT,
                  .run_class = (uint8_t)duration_class(message->time - going->run_start),
                  .in_order = (uint8_t)(last->in_order + 1)};
    return true;
}

/* `last` is the latest arrival, a point without a number, and has room after it for one more.
 * Whatever let it in also lets in a message of its source that is stamped no earlier. */
static inline bool in_order_admit_unnumbered(const sequencer *sequencer, const stamp *message,
                                             arrival *last) {
    floe_time time = position_time(last->at);
    if (last->in_order == UINT8_MAX || message->seq != FLOE_UNNUMBERED ||
        message->source != last->source || message->is_heartbeat || message->time < time ||
        message->time - time > sequencer->max_skew)
        return false;
    prefetch_later_items(last);
    last[1] = (arrival){.at = position_at(message->time, (uint64_t)last->at + 1),
                        .source = last->source,
                        .kind = ARRIVAL_UNNUMBERED_POINT,
                        .run_class = (uint8_t)duration_class(message->time),
                        .in_order = (uint8_t)(last->in_order + 1)};
    return true;
}

#endif
