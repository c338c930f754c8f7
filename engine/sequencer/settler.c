#include "sequencer/settler.h"

date_outcome settler_settle(settler *own, stamp *message, provisional open) {
    enum { OUT_OF_ORDER = 16 };
    settled_source *source = &own->sources[message->source];
    date_outcome outcome = calendar_settle(&own->calendar, open, &source->times, &message->time);
    if (outcome == DATE_DOES_NOT_EXIST)
        return outcome;
    if (message->is_number_doubtful && !message->is_heartbeat) {
        density_add(&source->numbers, message->seq);
        own->has_seen_jumps |= density_is_sparse(&source->numbers, OUT_OF_ORDER);
    }
    return outcome;
}

bool settler_has_sparse_numbers(const settler *own, size_t source_count) {
    for (size_t i = 0; i < source_count; i++)
        if (density_is_sparse(&own->sources[i].numbers, 0))
            return true;
    return false;
}
