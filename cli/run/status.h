/* How a run is doing: --stats, the metrics, sources that have fallen silent, and the warnings that
 * are known so far. */
#ifndef FLOE_CLI_STATUS_H
#define FLOE_CLI_STATUS_H

#include "cli/run/metrics.h"
#include "cli/run/metrics_server.h"

typedef struct {
    floe_monitor *monitor;
    floe_time interval; /* of --stats, or 0 */
    const char *metrics_path;
    metrics_server *server; /* or NULL */
    alerts *alerts;         /* or NULL */
    run_facts facts;
    bool is_live; /* silence means something */
    /* Asked for the number of datagrams that the kernel has dropped, if there is a socket. */
    uint64_t (*count_drops)(const void *context);
    const void *context;

    floe_time next_report, next_watch, next_review;
    floe_time absences_from; /* when what has not come is to be warned of; 0 before any message */
    bool has_said_absences;
    uint64_t watched_messages, reviewed_messages, reported_messages;
    struct watched_source *sources;
    size_t source_count;
    vector text;
    bool has_failed;
} status_reporter;

void status_start(status_reporter *status, floe_monitor *monitor);
/* For new rules. */
void status_review_anew(status_reporter *status);
/* When status_report next has work, or TIME_INFINITE: an idle run need not wake otherwise. */
floe_time status_deadline(const status_reporter *status);
bool status_is_due(const status_reporter *status);
void status_report(status_reporter *status, bool is_last);

/* The source that is furthest behind. */
size_t status_laggard(floe_monitor *monitor);

#endif
