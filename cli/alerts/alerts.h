/* --webhook and --alertmanager: each violation goes to each receiver at least once. */
#ifndef FLOE_CLI_ALERTS_ALERTS_H
#define FLOE_CLI_ALERTS_ALERTS_H

#include "cli/alerts/receiver.h"
#include "cli/flags.h"

enum { MOST_RECEIVERS = 8 };

/* All zero has no receiver. */
typedef struct {
    receiver receivers[MOST_RECEIVERS];
    size_t count;
    floe_time resolve_after; /* 0 without the flag */
    bool (*should_stop)(void);
    bool is_running;
    vector line;
} alerts;

bool alerts_take_flag(alerts *into, flags *flags);
/* `directory` is that of --state, or NULL. Once `should_stop` says so, nothing waits for long. */
void alerts_start(alerts *own, const char *directory, bool (*should_stop)(void));
/* These two say why they fail. After the second, no violation so far can be lost. */
bool alerts_add(alerts *to, const floe_verdict *violation, const floe_rules *rules);
bool alerts_secure(alerts *own);
bool alerts_are_full(alerts *own);
/* Waits for as long as the receivers take violations. */
void alerts_await(alerts *own);
/* Returns whether all is delivered, or a stopped run has left it to the next. */
bool alerts_stop(alerts *own);

#endif
