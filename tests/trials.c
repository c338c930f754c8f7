#include "tests/trials.h"

#include "gen/random.h"
#include "tuning/tuning.h"

#include <stdlib.h>

static uint64_t from_environment(const char *name, uint64_t otherwise) {
    const char *text = getenv(name);
    uint64_t given = 0;
    return text && slice_to_number(slice_of(text), &given) ? given : otherwise;
}

void print_tuning(void) {
    for (mechanism each = 0; each < OPTIMISATIONS; each++)
        if (tuning.is_off[each])
            print_error("%s is off\n", mechanism_names[each]);
    for (threshold each = 0; each < THRESHOLDS; each++)
        print_error("%zu%c", threshold_of(each), each + 1 < THRESHOLDS ? ' ' : '\n');
}

floe_rules *compiled(const vector *text, const floe_options *options) {
    floe_rules *rules = NULL;
    floe_error error;
    if (floe_rules_compile("sample", text->items, text->count, options, &rules, &error) != FLOE_OK)
        fail_msg("%s", error.message);
    return rules;
}

void tune_as_usual(void) {
    memset(tuning.is_off, 0, sizeof tuning.is_off);
    memset(tuning.thresholds, 0, sizeof tuning.thresholds);
}

void tune_at_random(uint64_t seed) {
    random_source random = random_start(seed, 1);
    for (mechanism each = 0; each < OPTIMISATIONS; each++)
        tuning.is_off[each] = seed % 2 && random_chance(&random, 0.2);
    for (threshold each = 0; each < THRESHOLDS; each++)
        tuning.thresholds[each] = random_chance(&random, 0.3) ? 0 : 1U << random_below(&random, 4);
}

uint64_t first_seed(void) {
    return from_environment("FLOE_TEST_SEED", 0);
}

uint64_t sample_percentage(void) {
    return from_environment("FLOE_TEST_SCALE", 100);
}

void check_samples(uint64_t count, sample_shape shape,
                   void (*check)(uint64_t seed, sample_shape shape)) {
    uint64_t first = first_seed();
    count = 1 + count * sample_percentage() / 100;
    for (uint64_t seed = first; seed < first + count; seed++)
        check(seed, shape);
}
