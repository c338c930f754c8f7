/* What the fuzzers run, and the tests run again on the inputs that were kept. */
#ifndef FLOE_TESTS_FUZZ_TARGETS_H
#define FLOE_TESTS_FUZZ_TARGETS_H

#include "base/text.h"
#include "floe.h"

/* `target` is rules, policy, slice or a log format. Returns false if the output is not safe
 * text, a failure has no explanation, or memory ran out. */
bool fuzz_run(const char *target, slice input);
/* Its part for slices. Returns false if a refusal has no explanation. */
bool fuzz_slice(slice input, floe_options *options, floe_verdict_callback on_verdict,
                void *context);

#endif
