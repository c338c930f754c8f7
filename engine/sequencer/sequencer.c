#include "sequencer/sequencer.h"

#include "sequencer/fleet.h"
#include "sequencer/numbered.h"

#include "tuning/tuning.h"

#include <inttypes.h>

void sequencer_start(sequencer *sequencer, arena *arena, const timeline_settings *settings,
                     unsigned readers, uint64_t first_seq, floe_time unit) {
    timeline_start(&sequencer->timeline, arena, settings, true);
    if (!settings->strict_time && is_on(IN_ORDER_RUNS))
        sequencer->quick_ranks = sequencer->timeline.sources[0].last_tie / 2;
    sequencer->readers = readers;
    sequencer->first_seq = first_seq;
    sequencer->unit = unit;
    sequencer->max_skew = sequencer->earliest = sequencer->clock = TIME_INFINITE;
    sequencer->unused_end = &sequencer->unused;
}

static bool admit_unnumbered(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const timeline *timeline = &sequencer->timeline;
    const source_log *log = &timeline->sources[message->source];
    arrived->at = position_at(message->time, log->highest + 1);
    if (message->is_heartbeat) {
        arrived->kind = message->is_goodbye ? ARRIVAL_CLOSING : ARRIVAL_UNNUMBERED_HEARTBEAT;
        return true;
    }
    floe_time lateness = time_subtract(log->newest, message->time);
    arrived->is_skipped = lateness > timeline->settings.max_delay && sequencer->skips_disorder;
    if (arrived->is_skipped)
        return true;
    if (lateness > timeline->settings.max_delay)
        return refuse(sequencer,
                      "the timestamp %s is %s late, and --max-delay allows %s: raise it, or number "
                      "the messages",
                      shown_time(sequencer, message, message->time).text,
                      shown_duration(lateness).text,
                      shown_duration(timeline->settings.max_delay).text);
    if (message->time < position_time(log->last_hole.from))
        return refuse_promise(sequencer, message, position_time(log->last_hole.from));
    if (!keeps_strict_time(sequencer, message))
        return false;
    bool is_late = arrived->at < timeline_horizon(timeline);
    sequencer->late += is_late;
    arrived->kind = is_late ? ARRIVAL_DROPPED : ARRIVAL_UNNUMBERED_POINT;
    return true;
}

/* For the next message of its source, if there is nothing to it but a bit in the top page. */
static inline bool admit_next(sequencer *sequencer, const stamp *message, arrival *arrived) {
    timeline *timeline = &sequencer->timeline;
    const source_log *log = &timeline->sources[message->source];
    /* Wraps to a huge number for a message that has none, or one below the first. */
    uint64_t index = message->seq - sequencer->first_seq;
    if (index >= sequencer->quick_ranks || message->is_heartbeat || message->is_repeat ||
        log->numbering != NUMBERING_GIVEN)
        return false;
    position at = position_at(message->time, log->pages.zero_tie + log->run_base + index + 1);
    if (!source_log_extends(log, (uint64_t)at) || at < log->last_hole.from ||
        at < timeline_horizon(timeline))
        return false;
    note_use(IN_ORDER_RUNS);
    time_page *times = log->top->times;
    time_page_write(timeline->store.arena, times, (uint64_t)at, message->time);
    times->ranks[(uint64_t)at % PAGE_RANKS].digest = message->digest;
    *arrived = (arrival){.at = at,
                         .times = times,
                         .source = message->source,
                         .kind = ARRIVAL_POINT,
                         .run_class = (uint8_t)span_class((span){log->tail_from, at}),
                         .in_order = 1};
    timeline_extend(timeline, arrived, 1);
    return true;
}

/* The same for a source without numbers, if the message is its newest. */
static inline bool admit_newest(sequencer *sequencer, const stamp *message, arrival *arrived) {
    timeline *timeline = &sequencer->timeline;
    const source_log *log = &timeline->sources[message->source];
    position at = position_at(message->time, log->highest + 1);
    if (message->seq != FLOE_UNNUMBERED || log->numbering != NUMBERING_NONE ||
        message->is_heartbeat || !sequencer->quick_ranks || sequencer->has_ended ||
        source_log_is_closed(log) || timeline_gives_up(timeline) ||
        at < timeline_horizon(timeline) ||
        message->time < time_max(log->newest, position_time(log->last_hole.from)))
        return false;
    *arrived = (arrival){.at = at,
                         .source = message->source,
                         .kind = ARRIVAL_UNNUMBERED_POINT,
                         .run_class = (uint8_t)duration_class(message->time),
                         .in_order = 1};
    timeline_extend(timeline, arrived, 1);
    sequencer->earliest = time_min(sequencer->earliest, message->time);
    return true;
}

void admit_checked(timeline *timeline, arrival *arrived) {
    timeline_apply(timeline, arrived);
    span run = timeline_run(timeline, arrived);
    arrived->run_class = span_is_empty(run) ? 0 : (uint8_t)span_class(run);
}

static bool refuse_skew(sequencer *sequencer, const stamp *message) {
    floe_time latest = sequencer->timeline.latest;
    return refuse(sequencer, "the timestamp %s is %s ahead of the latest, and --max-skew allows %s",
                  shown_time(sequencer, message, message->time).text,
                  shown_duration(message->time - latest).text,
                  shown_duration(sequencer->max_skew).text);
}

static void note_admitted(sequencer *sequencer, const arrival *arrived) {
    sequencer->has_admitted |= arrived->kind != ARRIVAL_IGNORED;
    if (arrival_is_point(arrived))
        sequencer->earliest = time_min(sequencer->earliest, position_time(arrived->at));
}

static bool ignore_late(sequencer *sequencer, const source_log *log, arrival *arrived) {
    sequencer->late++;
    arrived->kind = ARRIVAL_LATE;
    arrived->at = log->highest;
    return true;
}

bool sequencer_admit(sequencer *sequencer, const stamp *message, arrival *arrived) {
    if (time_subtract(message->time, sequencer->timeline.latest) > sequencer->max_skew &&
        sequencer->has_admitted)
        return refuse_skew(sequencer, message);
    if (fleet_is_due(sequencer))
        fleet_close_silent(sequencer, message->source);
    if (admit_next(sequencer, message, arrived) || admit_newest(sequencer, message, arrived))
        return true;
    source_log *log = &sequencer->timeline.sources[message->source];
    numbering given = message->seq == FLOE_UNNUMBERED ? NUMBERING_NONE : NUMBERING_GIVEN;
    *arrived = (arrival){.source = message->source};
    if (timeline_gives_up(&sequencer->timeline))
        timeline_forget_source(&sequencer->timeline, message->source);
    if (log->numbering != given && log->numbering != NUMBERING_UNKNOWN)
        return refuse(
            sequencer, "this message has %s number, but earlier ones of its source have %s",
            given == NUMBERING_NONE ? "no" : "a", given == NUMBERING_NONE ? "one" : "none");
    if (sequencer->has_ended)
        return refuse(sequencer,
                      "the saved state is of an input that has ended, so no message can follow");
    fleet_answer answer =
        source_log_is_closed(log) ? fleet_receive(sequencer, message) : FLEET_ACCEPTS;
    if (answer != FLEET_ACCEPTS)
        return answer == FLEET_TOO_LATE && ignore_late(sequencer, log, arrived);
    if (!(given == NUMBERING_NONE ? admit_unnumbered : admit_numbered)(sequencer, message, arrived))
        return false;
    log->numbering = given;
    sequencer->has_numbers |= given == NUMBERING_GIVEN;
    admit_checked(&sequencer->timeline, arrived);
    note_admitted(sequencer, arrived);
    return true;
}

bool sequencer_admit_leap(sequencer *sequencer, const stamp *message, arrival *arrived) {
    const source_log *log = &sequencer->timeline.sources[message->source];
    *arrived = sequencer_place_early(sequencer, message);
    if ((log->highest + 1) % PAGE_RANKS || (uint64_t)arrived->at <= log->highest ||
        arrived->at < log->last_hole.from)
        return refuse(sequencer,
                      "the timestamp contradicts the number: message %" PRIu64
                      " does not fit those before it",
                      message->seq);
    arrived->kind = ARRIVAL_LEAP;
    arrived->times = sequencer_stamp_rank(sequencer, log, arrived->at);
    admit_checked(&sequencer->timeline, arrived);
    return true;
}

/* A source that has not spoken is taken to be like the others. */
void sequencer_admit_clock(sequencer *sequencer, const stamp *tick, arrival *arrived) {
    const source_log *log = &sequencer->timeline.sources[tick->source];
    *arrived = (arrival){.source = tick->source};
    if (log->numbering == NUMBERING_GIVEN || source_log_is_closed(log) ||
        (log->numbering == NUMBERING_UNKNOWN && sequencer->has_numbers))
        return;
    bool has_spoken = log->numbering == NUMBERING_NONE;
    arrived->at = position_at(tick->time, log->highest + has_spoken);
    arrived->kind = has_spoken ? ARRIVAL_UNNUMBERED_HEARTBEAT : ARRIVAL_HEARTBEAT;
    sequencer->clock = tick->time;
    admit_checked(&sequencer->timeline, arrived);
    note_admitted(sequencer, arrived);
}

interval sequencer_times(const sequencer *sequencer) {
    interval times = {sequencer->earliest, 0};
    for (size_t i = 0; i < sequencer->timeline.settings.source_count; i++)
        times.high = time_max(times.high, source_log_latest(&sequencer->timeline.sources[i]));
    return times;
}
