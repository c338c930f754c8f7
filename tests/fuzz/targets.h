/* What the fuzzers run, and the tests run again on the inputs that were kept. */
#ifndef FLOE_TESTS_FUZZ_TARGETS_H
#define FLOE_TESTS_FUZZ_TARGETS_H

#include "base/text.h"

/* `target` is rules, policy, text, jsonl, csv or lines. Returns false if the output is not safe
 * text, a failure has no explanation, or memory ran out. */
bool fuzz_run(const char *target, slice input);

#endif
