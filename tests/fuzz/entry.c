#include "tests/fuzz/targets.h"

#include <stdlib.h>

#ifndef FUZZ_TARGET
#define FUZZ_TARGET "rules"
#endif

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!fuzz_run(FUZZ_TARGET, (slice){(const char *)data, size}))
        abort();
    return 0;
}
