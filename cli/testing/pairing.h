/* Which verdict each `expect` line stands for. A line may fit several, so the first that fits will
 * not do: this finds a largest matching, by augmenting paths. */
#ifndef FLOE_CLI_TESTING_PAIRING_H
#define FLOE_CLI_TESTING_PAIRING_H

#include "cli/testing/cases.h"
#include "why/inquiry.h"

typedef struct {
    const expectation **by_verdict; /* NULL for one that no line expects */
    bool *is_met;                   /* by expectation */
} pairing;

/* The verdicts are those of the inquiry's explanations. */
pairing pair_verdicts(const test_case *test, const inquiry *found, floe_time unit);

#endif
