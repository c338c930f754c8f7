/* Messages given as values. */
#include "monitor/monitor.h"

#include <math.h>

typedef struct {
    const char *source;
    stamp stamp;
    const floe_event *events;
    size_t count;
} pushed;

static size_t string_bytes(const pushed *given) {
    size_t bytes = 0;
    for (size_t i = 0; i < given->count; i++)
        for (size_t k = 0; k < given->events[i].count; k++)
            if (given->events[i].values[k].kind == FLOE_STRING)
                bytes += given->events[i].values[k].length;
    return bytes;
}

static bool copy_value(reader *reader, const value *given, value *copy) {
    if ((unsigned)given->kind > FLOE_STRING ||
        (given->kind == FLOE_FLOAT && !isfinite(given->as.real)))
        return reader_fail(reader, "a value has no known kind, or is a float that is not finite");
    *copy = *given;
    if (given->kind == FLOE_STRING) {
        copy->as.text = reader_string_room(reader);
        vector_append_bytes(reader->heap, &reader->strings, given->as.text, given->length);
    }
    return true;
}

static bool add_event(reader *reader, const floe_event *given) {
    const catalog *catalog = reader->schema->catalog;
    uint32_t event = names_find(&catalog->event_names, slice_of(given->name));
    if (event == NO_NAME)
        return true;
    if (given->count != catalog_event(catalog, event)->field_count)
        return reader_refuse_arity(reader, catalog_event(catalog, event), given->count);
    value *values = reader_add_fact(reader, event, given->count);
    for (size_t i = 0; i < given->count; i++)
        if (!copy_value(reader, &given->values[i], &values[i]) ||
            !reader_convert(reader, event, i, (slice){0}, &values[i]))
            return false;
    return true;
}

/* Values point into the strings, so those can grow only while the batch is empty. */
static reader *reader_with_room(floe_monitor *monitor, size_t bytes) {
    reader *reader = &monitor_batch(monitor, true)->reader;
    if (reader->strings.capacity - reader->strings.count > bytes)
        return reader;
    monitor_submit(monitor);
    reader = &monitor_batch(monitor, true)->reader;
    reader_reset(reader, bytes);
    return reader;
}

static void push(floe_monitor *monitor, void *context) {
    const pushed *given = context;
    size_t bytes = string_bytes(given);
    if (monitor->timeline.admits)
        admit_source(monitor, slice_of(given->source ? given->source : ""), given->stamp.seq);
    reader *reader = reader_with_room(monitor, bytes > MAX_MESSAGE_SIZE ? 0 : bytes);
    reader->text = "";
    reader_begin(reader, reader->text);
    reader->current->stamp = given->stamp;
    bool is_good =
        reader_name_source(reader, slice_of(given->source ? given->source : "")) &&
        (bytes <= MAX_MESSAGE_SIZE || reader_fail(reader, MESSAGE_TOO_LONG)) &&
        (given->stamp.time < TIME_INFINITE || reader_fail(reader, "the timestamp is too large"));
    for (size_t i = 0; is_good && i < given->count; i++)
        is_good = add_event(reader, &given->events[i]);
    reader_end(reader, reader->text);
    if (reader->messages.count == BATCH_MESSAGES || reader->values.count > BATCH_BYTES)
        monitor_submit(monitor);
}

floe_status floe_push(floe_monitor *monitor, const char *source, uint64_t seq, floe_time time,
                      const floe_event *events, size_t count) {
    return monitor_run(monitor, push, &(pushed){source, {.time = time, .seq = seq}, events, count});
}

floe_status floe_push_heartbeat(floe_monitor *monitor, const char *source, uint64_t seq,
                                floe_time time) {
    return monitor_run(
        monitor, push,
        &(pushed){source, {.time = time, .seq = seq, .is_heartbeat = true}, NULL, 0});
}

floe_status floe_push_goodbye(floe_monitor *monitor, const char *source, uint64_t seq,
                              floe_time time) {
    stamp last = {.time = time, .seq = seq, .is_heartbeat = true, .is_goodbye = true};
    return monitor_run(monitor, push, &(pushed){source, last, NULL, 0});
}

static void tick(floe_monitor *monitor, void *time) {
    batch *ticks = monitor_start_ticks(monitor);
    for (size_t source = 0; source < monitor->timeline.source_count; source++)
        batch_add_tick(ticks, source, *(const floe_time *)time);
    monitor_submit(monitor);
}

floe_status monitor_tick(floe_monitor *monitor, floe_time time) {
    return monitor_run(monitor, tick, &time);
}

/* The number so many after the source's last, if it has numbers. Once flushed, the sequencer is
 * idle. */
static uint64_t number_after(const sequencer *sequencer, const source_log *log, uint64_t count) {
    uint64_t highest = time_max(log->highest, log->announced);
    return log->numbering == NUMBERING_GIVEN ? timeline_rank(&sequencer->timeline, highest) -
                                                   log->run_base + sequencer->first_seq + count - 1
                                             : FLOE_UNNUMBERED;
}

/* With no source to wait for, all deadlines would pass, though a new one may yet be named. */
bool monitor_dismiss(floe_monitor *monitor, const char *source) {
    if (floe_flush(monitor) != FLOE_OK || !monitor->is_engaged)
        return true;
    const sequencer *sequencer = &monitor->pipeline.sequencing->sequencer;
    const source_log *logs = sequencer->timeline.sources;
    uint32_t own = names_find(&monitor->sources, slice_of(source));
    if (own == NO_NAME || source_log_is_closed(&logs[own]))
        return true;
    bool has_others = monitor->timeline.admits;
    for (size_t i = 0; i < monitor->timeline.source_count; i++)
        has_others |= i != own && !source_log_is_closed(&logs[i]);
    return has_others &&
           floe_push_goodbye(monitor, source, number_after(sequencer, &logs[own], 0),
                             time_max(source_log_latest(&logs[own]),
                                      position_time(logs[own].last_hole.from))) == FLOE_OK;
}

floe_status monitor_push_last_point(floe_monitor *monitor) {
    if (floe_flush(monitor) != FLOE_OK || !monitor->is_engaged)
        return monitor->status;
    sequencer *sequencer = &monitor->pipeline.sequencing->sequencer;
    sequencer->max_skew = TIME_INFINITE;
    return floe_push(monitor, floe_source_name(monitor, 0),
                     number_after(sequencer, sequencer->timeline.sources, 1), LAST_TIMESTAMP, NULL,
                     0);
}
