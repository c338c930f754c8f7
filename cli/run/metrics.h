/* A monitor's statistics in Prometheus' text format. */
#ifndef FLOE_CLI_METRICS_H
#define FLOE_CLI_METRICS_H

#include "program/program.h"

void metrics_write(heap *heap, vector *out, floe_monitor *monitor, uint64_t dropped_datagrams);

#endif
