#include "cli/run/status.h"

#include "cli/run/replace_file.h"
#include "monitor/client.h"

#include <errno.h>
#include <stdio.h>

#define METRICS_INTERVAL TIME_SECOND
#define WATCH_INTERVAL (3 * TIME_SECOND)
#define REVIEW_INTERVAL (2 * TIME_SECOND)
#define ABSENCE_PATIENCE (10 * TIME_SECOND)

enum { SOURCES_LISTED = 16 };

typedef struct watched_source {
    floe_time frontier;
    bool was_named;
} watched_source;

static bool has_metrics(const status_reporter *status) {
    return status->metrics_path || status->server;
}

static bool write_metrics(status_reporter *status) {
    uint64_t messages = floe_count(status->monitor, FLOE_MESSAGES, 0);
    if (messages > status->reported_messages)
        status->facts.last_message = wall_now();
    status->reported_messages = messages;
    status->facts.dropped_datagrams =
        status->count_drops ? status->count_drops(status->context) : 0;
    status->text.count = 0;
    metrics_write(program_heap(), &status->text, status->monitor, status->facts);
    if (status->server)
        metrics_server_update(status->server, (slice){status->text.items, status->text.count});
    metrics_write_deliveries(program_heap(), &status->text, status->alerts);
    return !status->metrics_path ||
           replace_file(status->metrics_path, (slice){status->text.items, status->text.count});
}

static floe_time interval_of(const status_reporter *status) {
    return status->interval      ? status->interval
           : has_metrics(status) ? METRICS_INTERVAL
                                 : TIME_INFINITE;
}

void status_start(status_reporter *status, floe_monitor *monitor) {
    status->monitor = monitor;
    status->next_report = time_add(monotonic_now(), interval_of(status));
    status->next_watch = monotonic_now() + WATCH_INTERVAL;
    status->next_review = monotonic_now() + REVIEW_INTERVAL / 4;
    if (has_metrics(status) && !write_metrics(status))
        die("cannot write %s: %s", shown(status->metrics_path), strerror(errno));
}

static void review(status_reporter *status, floe_time now) {
    status->has_said_absences = status->absences_from && now >= status->absences_from;
    monitor_review(status->monitor, status->has_said_absences);
    status->reviewed_messages = monitor_progress_of(status->monitor).messages;
    if (!status->absences_from && status->reviewed_messages)
        status->absences_from = now + ABSENCE_PATIENCE;
    status->next_review = now + REVIEW_INTERVAL;
}

void status_review_anew(status_reporter *status) {
    status->absences_from = 0;
    review(status, monotonic_now());
}

static floe_time review_deadline(const status_reporter *status) {
    if (!status->is_live)
        return TIME_INFINITE;
    if (monitor_progress_of(status->monitor).messages != status->reviewed_messages)
        return status->next_review;
    return status->absences_from && !status->has_said_absences ? status->absences_from
                                                               : TIME_INFINITE;
}

floe_time status_deadline(const status_reporter *status) {
    bool watches = status->is_live && floe_source_name(status->monitor, 1) &&
                   monitor_progress_of(status->monitor).messages != status->watched_messages;
    return time_min(time_min(status->next_report, review_deadline(status)),
                    watches ? status->next_watch : TIME_INFINITE);
}

bool status_is_due(const status_reporter *status) {
    floe_time deadline = status_deadline(status);
    return deadline != TIME_INFINITE && monotonic_now() >= deadline;
}

size_t status_laggard(floe_monitor *monitor) {
    size_t laggard = 0;
    for (size_t i = 1; floe_source_name(monitor, i); i++)
        if (floe_count(monitor, FLOE_SOURCE_LAG, i) > floe_count(monitor, FLOE_SOURCE_LAG, laggard))
            laggard = i;
    return laggard;
}

static void print_lag(floe_monitor *monitor, size_t source, const char *before) {
    char lag[TIME_TEXT_SIZE];
    time_to_duration(lag, floe_count(monitor, FLOE_SOURCE_LAG, source));
    const char *name = floe_source_name(monitor, source);
    (void)fprintf(stderr, "%s%s%s%s", before, shown(name), *name ? " " : "", lag);
}

static void print_stats(const status_reporter *status) {
    floe_monitor *monitor = status->monitor;
    (void)fprintf(stderr, "stats: %s messages, %s open gaps, %s open verdicts, %.1f MiB memory",
                  grouped(floe_count(monitor, FLOE_MESSAGES, 0)),
                  grouped(floe_count(monitor, FLOE_OPEN_GAPS, 0)),
                  grouped(floe_count(monitor, FLOE_OPEN_VERDICTS, 0)),
                  (double)floe_count(monitor, FLOE_MEMORY, 0) / (1 << 20));
    if (status->count_drops)
        (void)fprintf(stderr, ", %s datagrams dropped",
                      grouped(status->count_drops(status->context)));
    for (size_t i = 0, listed = 0; floe_source_name(monitor, i); i++)
        if (monitor_awaits(monitor, i))
            print_lag(monitor, i, listed++ ? ", " : "; lag: ");
    (void)fputc('\n', stderr);
}

/* Names each source that has stood still for a whole interval while another has moved on. */
static void watch_sources(status_reporter *status) {
    floe_monitor *monitor = status->monitor;
    bool holds_back = floe_count(monitor, FLOE_OPEN_VERDICTS, 0);
    if (monitor_progress_of(monitor).status != FLOE_OK)
        return;
    const timeline *timeline = monitor_timeline(monitor);
    if (status->source_count != timeline->settings.source_count) {
        heap_free(program_heap(), status->sources, status->source_count * sizeof(watched_source));
        status->source_count = timeline->settings.source_count;
        status->sources = heap_alloc(program_heap(), status->source_count * sizeof(watched_source));
    }
    for (size_t i = 0, named = 0; i < timeline->settings.source_count; i++) {
        watched_source *source = &status->sources[i];
        floe_time frontier = position_time(timeline->sources[i].last_hole.from);
        if (frontier != source->frontier) {
            *source = (watched_source){frontier, false};
        } else if (holds_back && frontier < timeline->latest && !source->was_named &&
                   named++ < SOURCES_LISTED) {
            source->was_named = true;
            say("source '%s' is silent and holds verdicts back: have it send heartbeats, or use "
                "--give-up-after",
                shown(floe_source_name(monitor, i)));
        }
    }
    status->watched_messages = monitor_progress_of(monitor).messages;
}

void status_report(status_reporter *status, bool is_last) {
    floe_time now = monotonic_now();
    if (!is_last && status->is_live && now >= status->next_watch &&
        floe_source_name(status->monitor, 1)) {
        watch_sources(status);
        status->next_watch = now + WATCH_INTERVAL;
    }
    if (!is_last && now >= review_deadline(status))
        review(status, now);
    if (!is_last && now < status->next_report)
        return;
    if (status->interval && !is_last)
        print_stats(status);
    if (has_metrics(status) && !write_metrics(status) && !status->has_failed) {
        say("cannot write %s: %s", shown(status->metrics_path), strerror(errno));
        status->has_failed = true;
    }
    status->next_report = time_add(monotonic_now(), interval_of(status));
}
