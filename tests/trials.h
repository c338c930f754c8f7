/* What the property tests share. FLOE_TEST_SEED moves the first seed, and FLOE_TEST_SCALE is the
 * number of samples in percent. */
#ifndef FLOE_TESTS_TRIALS_H
#define FLOE_TESTS_TRIALS_H

#include "tests/oracle/sample.h"
#include "tests/support.h"

floe_rules *compiled(const vector *text, const floe_options *options);

void tune_as_usual(void);
/* Most thresholds shrink, so that short logs cross them, and in half the samples some optimisations
 * are off. */
void tune_at_random(uint64_t seed);
void print_tuning(void);

uint64_t first_seed(void);
uint64_t sample_percentage(void);
void check_samples(uint64_t count, sample_shape shape,
                   void (*check)(uint64_t seed, sample_shape shape));

#endif
