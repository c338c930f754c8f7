/* A finished batch -> the caller's callbacks: the shards' verdicts merged, then the problems. */
#ifndef FLOE_MONITOR_DELIVERY_H
#define FLOE_MONITOR_DELIVERY_H

#include "monitor/monitor.h"

void deliver_batch(floe_monitor *monitor, const batch *done);

/* As the log names them, for what has been delivered. */
uint64_t monitor_seq_at(const floe_monitor *monitor, position at);
const char *monitor_source_at(const floe_monitor *monitor, position at);
floe_missing monitor_missing_in(const floe_monitor *monitor, hole in);

#endif
