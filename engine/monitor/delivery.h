/* A finished batch -> the caller's callbacks: the shards' verdicts merged, then the problems. */
#ifndef FLOE_MONITOR_DELIVERY_H
#define FLOE_MONITOR_DELIVERY_H

#include "monitor/monitor.h"

void deliver_batch(floe_monitor *monitor, const batch *done);
void deliver_to_callback(floe_monitor *monitor, const floe_verdict *shown);

#endif
