/* --metrics-listen, with libmicrohttpd. Its thread serves the text that it was last given, and so
 * answers also while the monitor is busy or waits. */
#ifndef FLOE_CLI_RUN_METRICS_SERVER_H
#define FLOE_CLI_RUN_METRICS_SERVER_H

#include "cli/alerts/alerts.h"

typedef struct metrics_server metrics_server;

/* It asks the alerts for their counts at each request. It may end the program. */
metrics_server *metrics_server_start(const char *address, alerts *alerts);
void metrics_server_update(metrics_server *server, slice text);
/* It may be NULL. */
void metrics_server_stop(metrics_server *stopped);

#endif
