/* The fuzzers' seeds, and the inputs with which they have found faults. */
#include "tests/fuzz/targets.h"
#include "tests/support.h"

#include <glob.h>

static void every_kept_input_passes(void **state) {
    (void)state;
    static const char *const targets[] = {"rules",  "policy",   "text", "jsonl", "csv",  "lines",
                                          "logfmt", "combined", "otel", "table", "slice"};
    for (size_t i = 0; i < sizeof targets / sizeof *targets; i++) {
        glob_t found;
        assert_int_equal(glob(formatted("tests/fuzz/corpus/%s/*", targets[i]), 0, NULL, &found), 0);
        for (size_t k = 0; k < found.gl_pathc; k++) {
            vector input = {0};
            assert_true(read_whole_file(found.gl_pathv[k], &input));
            if (!fuzz_run(targets[i], (slice){input.items, input.count}))
                fail_msg("%s", found.gl_pathv[k]);
        }
        globfree(&found);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_kept_input_passes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
