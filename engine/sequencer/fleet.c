#include "sequencer/fleet.h"

#include "sequencer/numbered.h"

static void change(sequencer *sequencer, arrival made) {
    admit_checked(&sequencer->timeline, &made);
    *(source_change *)vector_push(sequencer->timeline.store.arena->heap, &sequencer->changes,
                                  sizeof(source_change)) = (source_change){made, 0};
}

void fleet_watch(sequencer *sequencer, uint16_t source) {
    timeline *timeline = &sequencer->timeline;
    if (timeline->settings.admits && timeline_gives_up(timeline) && !sequencer->is_named[source])
        queue_push(timeline->store.arena->heap, &sequencer->silences,
                   (queued){position_time(timeline->sources[source].last_hole.from), source, 0});
}

void fleet_insert_sources(sequencer *sequencer, const source_insertion *added) {
    heap *heap = sequencer->timeline.store.arena->heap;
    timeline_insert_sources(&sequencer->timeline, added);
    restarts_insert_sources(heap, &sequencer->restarts, added);
    insertion_renumber(added, &sequencer->silences);
    sequencer->is_named = insertion_spread(heap, added, sequencer->is_named, sizeof(bool));
}

/* What a numbered source may have sent during its silence stays a gap. */
static void close_silent(sequencer *sequencer, uint16_t source) {
    timeline *timeline = &sequencer->timeline;
    const source_log *log = &timeline->sources[source];
    uint64_t used = time_max(log->highest, log->announced);
    floe_time end =
        time_max(time_add(position_time(log->last_hole.from), timeline->settings.give_up_after),
                 source_log_promised(&timeline->store, log, used));
    arrival closing = {.at = position_at(end, used), .source = source, .kind = ARRIVAL_CLOSING};
    restart run = {0, end, 0, source, RUN_FELL_SILENT};
    if (log->last_tie - used < 4 * (uint64_t)LOST_END)
        return;
    if (log->numbering == NUMBERING_GIVEN) {
        closing.at += LOST_END;
        closing.times = sequencer_stamp_rank(sequencer, log, closing.at);
        run.base = timeline_rank(timeline, closing.at);
        sequencer_start_run(sequencer, run);
    }
    change(sequencer, closing);
}

void fleet_close_silent(sequencer *sequencer, uint16_t speaking) {
    timeline *timeline = &sequencer->timeline;
    bool is_spared = false;
    while (fleet_is_due(sequencer)) {
        uint16_t source = (uint16_t)queue_pop(&sequencer->silences).ref;
        const source_log *log = &timeline->sources[source];
        if (source_log_is_closed(log))
            continue;
        if (log->last_hole.from >= timeline_horizon(timeline))
            fleet_watch(sequencer, source);
        else if (source == speaking)
            is_spared = true;
        else
            close_silent(sequencer, source);
    }
    if (is_spared)
        fleet_watch(sequencer, speaking);
}

/* A new run is stamped after the end of the last, which tells their messages apart. */
static floe_time earliest_return(const sequencer *sequencer, uint16_t source) {
    const restart *runs = NULL;
    size_t count = restarts_of(&sequencer->restarts, source, &runs);
    return time_max(timeline_admission(&sequencer->timeline),
                    count ? runs[count - 1].revealed + 1 : 0);
}

fleet_answer fleet_receive(sequencer *sequencer, const stamp *message) {
    const timeline *timeline = &sequencer->timeline;
    floe_time earliest = earliest_return(sequencer, message->source);
    if (is_of_earlier_run(sequencer, message))
        return FLEET_ACCEPTS;
    if (message->time < timeline_horizon_time(timeline))
        return FLEET_TOO_LATE;
    if (!timeline->settings.admits) {
        refuse(sequencer, "the source has left: to let sources come back, give --admit-sources");
        return FLEET_REFUSES;
    }
    if (message->time < earliest) {
        refuse(sequencer, "the source is new or has left, so its timestamp %s is too early: %s %s",
               shown_time(sequencer, message, message->time).text,
               earliest > timeline_admission(timeline) ? "it could come back from"
                                                       : "--admit-sources allows none before",
               shown_time(sequencer, message, earliest).text);
        return FLEET_REFUSES;
    }
    change(sequencer,
           (arrival){.at = first_at(earliest), .source = message->source, .kind = ARRIVAL_OPENING});
    fleet_watch(sequencer, message->source);
    return FLEET_ACCEPTS;
}
