/* The suite's policies, with the shapes of published ones. Each formula holds at a violation. */
#ifndef FLOE_BENCH_PEERS_SUITE_POLICIES_H
#define FLOE_BENCH_PEERS_SUITE_POLICIES_H

#include "bench/peers/contest.h"
#include "bench/peers/scenarios.h"

typedef struct {
    const char *name;
    scenario scenario;
    const char *formula; /* `#` follows a bound in seconds */
} suite_policy;

/* NULL past the last. */
const suite_policy *suite_policy_at(size_t place);
const suite_policy *suite_policy_named(const char *name);
/* Writes its files into the scratch directory; the log only if the last one does not serve. */
policy_files suite_files(const suite_policy *of, uint64_t rate, bool is_batched);

#endif
