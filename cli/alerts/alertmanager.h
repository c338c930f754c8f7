/* Violations as the alerts of Alertmanager's API, version 2. */
#ifndef FLOE_CLI_ALERTS_ALERTMANAGER_H
#define FLOE_CLI_ALERTS_ALERTMANAGER_H

#include "program/program.h"
#include "rules/syntax.h"

/* Appends a line for the queue: the violation's time, and its labels and annotations. */
void alert_write_line(vector *out, const floe_verdict *verdict, const written_rule *rule);
/* Appends the alert for such a line. It lasts from when it is sent, however long it has waited. */
void alert_write_json(heap *heap, vector *out, slice line, floe_time now, floe_time lasts);

#endif
