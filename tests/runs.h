/* For the property tests that hold one way of running a sample to another. */
#ifndef FLOE_TESTS_RUNS_H
#define FLOE_TESTS_RUNS_H

#include "gen/random.h"
#include "tests/trials.h"

typedef struct {
    uint64_t seed;
    sample given;
    const char *flags;
    random_source random;
} trial;

/* One in three gives up. */
trial trial_of(uint64_t seed, sample_shape shape);
void check_all_shapes(uint64_t count, void (*check)(uint64_t seed, sample_shape shape));

floe_rules *rules_of(const trial *in, const vector *text);
/* A verdict callback that appends JSON to a vector. */
int write_verdict(void *out, const floe_verdict *verdict);
/* With the trial's flags and some more, and that callback. */
floe_monitor *monitor_of(trial *in, const floe_rules *rules, const char *more, vector *out);
/* The verdicts of one run on the whole log. */
vector undisturbed(trial *in, const floe_rules *rules);

void sort_lines(vector *text);
void assert_fine(const trial *in, floe_monitor *monitor, floe_status status);
void assert_same_text(const trial *in, const vector *expected, const vector *found);
void fail_with(const trial *in, const char *fault, slice line);

#endif
