#include "sequencer/settler.h"

const char *settler_settle(settler *own, stamp *message, provisional open) {
    enum { OUT_OF_ORDER = 16 };
    settled_source *source = &own->sources[message->source];
    if (open.flags) {
        if (!calendar_settle(&own->calendar, open, source->previous, &message->time))
            return NO_SUCH_DAY;
        source->previous = message->time;
    }
    if (!message->is_number_doubtful || message->is_heartbeat)
        return NULL;
    density with = source->numbers;
    density_add(&with, message->seq);
    if (density_is_sparse(&with, OUT_OF_ORDER))
        return "the rules declare the field 'seq', and its values jump, so it cannot be told "
               "whether they number the messages: say --seq-field seq if they do, or --seq-field "
               "none";
    source->numbers = with;
    return NULL;
}
