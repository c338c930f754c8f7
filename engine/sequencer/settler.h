/* What the readers leave open because it depends on earlier messages: provisional timestamps, and
 * whether a field that the rules declare numbers the messages. It runs just before the sequencer.
 */
#ifndef FLOE_SEQUENCER_SETTLER_H
#define FLOE_SEQUENCER_SETTLER_H

#include "formats/time/calendar.h"
#include "sequencer/density.h"
#include "timeline/timeline.h"

typedef struct {
    log_times times;
    density numbers; /* the doubtful ones */
} settled_source;

typedef struct {
    calendar calendar;
    settled_source *sources;
    bool has_seen_jumps; /* in doubtful numbers; disorder may explain them */
} settler;

date_outcome settler_settle(settler *own, stamp *message, provisional open);
bool settler_has_sparse_numbers(const settler *own, size_t source_count);

#endif
