/* The paper's bank: transactions and their reports, in order, one event a time point.
 *
 * Left to itself, a fifth of the transactions are large, and each is reported after a delay that is
 * uniform within three seconds, but for 1% that are late and 0.5% that never are. Given a number of
 * violations, the bank instead obeys the policy throughout and then breaks it that many times. In
 * the last four seconds every report is on time, so that an open end hides no violation. */
#ifndef FLOE_GEN_BANK_H
#define FLOE_GEN_BANK_H

#include "gen/event.h"

#define ANY_VIOLATIONS UINT64_MAX

typedef struct {
    policy policy;
    uint64_t seed, rate, duration;
    uint64_t violations; /* or ANY_VIOLATIONS */
    uint32_t customers;  /* 0: five times the rate */
    double skew;
} bank_settings;

/* Gives each event to the sink, if there is one, and returns the policy's violations. Those fall
 * short of the number asked for only if the log is too small for it. */
uint64_t bank_run(const bank_settings *settings, event_sink sink, void *context);

#endif
