/* A finished batch -> the caller's callbacks: the shards' verdicts merged, then the problems. */
#ifndef FLOE_MONITOR_DELIVERY_H
#define FLOE_MONITOR_DELIVERY_H

#include "monitor/monitor.h"

void deliver_batch(floe_monitor *monitor, const batch *done);
/* Counts and warns of what reading a batch came across, apart from its messages. */
void deliver_reading(floe_monitor *monitor, const batch *read);
/* At the end: what may have made a rule pass or fail unnoticed. */
void deliver_warnings(floe_monitor *monitor);

__attribute__((format(printf, 2, 3))) void deliver_warning(floe_monitor *monitor,
                                                           const char *format, ...);

#endif
