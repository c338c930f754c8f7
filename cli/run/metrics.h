/* A run's metrics, in Prometheus' text format. These append to a vector of bytes. */
#ifndef FLOE_CLI_METRICS_H
#define FLOE_CLI_METRICS_H

#include "cli/alerts/alerts.h"

/* What the monitor does not know. */
typedef struct {
    uint64_t dropped_datagrams;
    floe_time last_message; /* by the wall clock, or 0 */
    bool has_failed_reload;
} run_facts;

void metrics_write(heap *heap, vector *out, floe_monitor *monitor, run_facts facts);
/* Any thread may call this. */
void metrics_write_deliveries(heap *heap, vector *out, alerts *of);

#endif
