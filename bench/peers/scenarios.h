/* The suite's seeded logs, in MonPoly's format: a minute of some system at work, in which about one
 * case in a few hundred goes wrong. */
#ifndef FLOE_BENCH_PEERS_SCENARIOS_H
#define FLOE_BENCH_PEERS_SCENARIOS_H

#include "bench/harness/harness.h"

typedef enum { REPLICATION, PRIVACY, SPENDING, MEMBERSHIP } scenario;

typedef struct {
    scenario scenario;
    uint64_t seed, rate;
    /* Each second is one time point, stamped in seconds; else each event, in milliseconds. */
    bool is_batched;
} scenario_settings;

const char *scenario_signature(scenario of);
/* Writes 60 times the rate in events, and returns that number. */
uint64_t scenario_write(const scenario_settings *settings, const char *path);

#endif
