/* Admitting the messages in order that follow an arrival: those in its word of a page, which touch
 * only their time page, or those without numbers. The caller extends the timeline once for all. */
#ifndef FLOE_SEQUENCER_IN_ORDER_H
#define FLOE_SEQUENCER_IN_ORDER_H

#include "formats/message.h"
#include "sequencer/sequencer.h"

/* How many of the messages after `last` go on with its run. It writes their records. */
static inline size_t in_order_stamp(const sequencer *sequencer, const message *last, size_t most,
                                    time_page *times, size_t slot) {
    const floe_time base = times->base;
    const floe_time longest_step = time_min(sequencer->max_skew, FAR_OFFSET);
    const uint16_t source = last->stamp.source;
    rank_record *record = &times->ranks[slot];
    const message *next = last + 1;
    for (; next <= last + most; next++) {
        floe_time time = next->stamp.time;
        if (next->stamp.seq != next[-1].stamp.seq + 1 || next->stamp.source != source ||
            next->stamp.is_heartbeat || next->fault || time < next[-1].stamp.time ||
            time - next[-1].stamp.time > longest_step || time - base >= FAR_OFFSET)
            break;
        *++record = (rank_record){(uint32_t)(time - base), next->stamp.digest};
    }
    return (size_t)(next - last) - 1;
}

/* `arrived` is the latest arrival, which is the message `last` and lies in an in-order run. It has
 * room after it for `most` more. Returns how many it has admitted. */
static inline size_t in_order_admit(const sequencer *sequencer, const message *last, size_t most,
                                    arrival *arrived) {
    size_t slot = (uint64_t)arrived->at % PAGE_RANKS;
    size_t end = size_min(slot | 63, PAGE_RANKS - 2);
    size_t count =
        in_order_stamp(sequencer, last, size_min(most, end - slot), arrived->times, slot);
    floe_time start = position_time(sequencer->timeline.sources[arrived->source].tail_from);
    const arrival first = *arrived;
    uint8_t run_class = (uint8_t)duration_class(last[count].stamp.time - start);
    for (size_t i = 1; i <= count; i++) {
        prefetch_later_items(&arrived[i]);
        arrived[i] = (arrival){.at = position_at(last[i].stamp.time, (uint64_t)first.at + i),
                               .times = first.times,
                               .source = first.source,
                               .kind = ARRIVAL_POINT,
                               .run_class = run_class,
                               .in_order = (uint8_t)(first.in_order + i)};
    }
    return count;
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

/* `last` is the latest arrival, a point without a number, and has room after it for `most` more.
 * Admits the next messages while each is the newest of another such source than the one before it,
 * as those of merged files are, and extends the timeline for each. Returns how many it has. */
static inline size_t in_order_admit_by_turns(sequencer *sequencer, const message *next, size_t most,
                                             arrival *last) {
    timeline *timeline = &sequencer->timeline;
    const floe_time delay = timeline->settings.max_delay;
    floe_time latest = timeline->latest;
    uint16_t source = last->source;
    size_t count = 0;
    for (; count < most && !next->fault && next->stamp.source != source; count++, next++) {
        floe_time time = next->stamp.time;
        source_log *log = &timeline->sources[source = next->stamp.source];
        if (next->stamp.seq != FLOE_UNNUMBERED || next->stamp.is_heartbeat ||
            log->numbering != NUMBERING_NONE || time < latest ||
            time - latest > sequencer->max_skew || time < position_time(log->last_hole.from))
            break;
        position at = position_at(time, log->highest + 1);
        *++last = (arrival){.at = at,
                            .source = source,
                            .kind = ARRIVAL_UNNUMBERED_POINT,
                            .run_class = (uint8_t)duration_class(time),
                            .in_order = 1};
        source_log_append(log, at, delay);
        latest = time;
    }
    timeline->latest = latest;
    return count;
}

#endif
