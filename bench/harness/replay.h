/* Generated events pushed into a monitor in this process. */
#ifndef FLOE_BENCH_REPLAY_H
#define FLOE_BENCH_REPLAY_H

#include "gen/event.h"

typedef struct {
    policy policy;
    floe_rules *rules;
    floe_monitor *monitor;
} replay;

/* `name` and `value` are one more option, or NULL. The end is closed. */
replay replay_start(policy checked, const char *name, const char *value);
/* An event_sink. */
void replay_take(void *context, const event *next);
/* Finishes and frees the monitor. A failure ends the program. */
void replay_end(replay *ended);

#endif
