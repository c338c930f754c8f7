#include "sequencer/refusals.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>

bool refuse(sequencer *sequencer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_format(sequencer->cause, sizeof sequencer->cause, format, arguments);
    va_end(arguments);
    return false;
}

time_text shown_time(const sequencer *sequencer, const stamp *message, floe_time time) {
    time_text out;
    if (message->is_dated)
        time_to_date(out.text, time);
    else
        time_to_decimal(out.text, time, sequencer->unit);
    return out;
}

time_text shown_duration(floe_time time) {
    time_text out;
    time_to_duration(out.text, time);
    return out;
}

bool refuse_promise(sequencer *sequencer, const stamp *message, floe_time promised) {
    if (promised == sequencer->clock)
        return refuse(sequencer,
                      "the timestamp %s is behind --clock, which has reached %s: raise it, or "
                      "check --time-zone",
                      shown_time(sequencer, message, message->time).text,
                      shown_time(sequencer, message, promised).text);
    if (promised == sequencer->timeline.settings.least_admission && !message->is_heartbeat &&
        !source_log_latest(&sequencer->timeline.sources[message->source]))
        return refuse(
            sequencer,
            "the source is new, so its timestamp %s is too early: verdicts have been given "
            "up to %s. With --admit-sources D, they wait that long for newcomers",
            shown_time(sequencer, message, message->time).text,
            shown_time(sequencer, message, promised - 1).text);
    return refuse(sequencer, "the timestamp %s breaks a heartbeat's promise of nothing before %s",
                  shown_time(sequencer, message, message->time).text,
                  shown_time(sequencer, message, promised).text);
}

bool keeps_strict_time(sequencer *sequencer, const stamp *message) {
    const timeline *timeline = &sequencer->timeline;
    return !timeline->settings.strict_time || !timeline_has_point_at(timeline, message->time) ||
           refuse(sequencer, "another message has the timestamp %s, which --strict-time rules out",
                  shown_time(sequencer, message, message->time).text);
}
