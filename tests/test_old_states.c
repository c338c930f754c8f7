/* States that a release has saved go on to the verdicts that it gave, however rules are planned
 * now.
 *
 * tests/saved/1/cases.zst was made by tests/saved/make_cases.c with the library of commit bf3ef7c,
 * which writes version 1. Each case is a sample of tests/oracle/: three random rules and a
 * disordered log. That library saved its state in mid-log, restored it, and gave the verdicts of
 * the rest. Never make the file anew to let this test pass: users have such states. */
#include "tests/saved_cases.h"
#include "tests/trials.h"
#include "tuning/tuning.h"

#include <zstd.h>

static vector unpacked(const char *path) {
    vector packed = {0};
    vector bytes = {0};
    assert_true(read_whole_file(path, &packed));
    size_t size = ZSTD_getFrameContentSize(packed.items, packed.count);
    assert_in_range(size, 1, 1 << 26);
    bytes.items = heap_alloc(program_heap(), size);
    bytes.count = ZSTD_decompress(bytes.items, size, packed.items, packed.count);
    assert_int_equal(bytes.count, size);
    vector_free(program_heap(), &packed, 1);
    return bytes;
}

/* NULL if there is none. */
static const char *first_difference(slice expected, slice found) {
    while (expected.length || found.length) {
        slice wanted = expected.length ? slice_take(&expected, '\n') : slice_of("nothing");
        slice given = found.length ? slice_take(&found, '\n') : slice_of("nothing");
        if (!slice_equal(wanted, given))
            return formatted("%.*s comes in place of %.*s", (int)given.length, given.text,
                             (int)wanted.length, wanted.text);
    }
    return NULL;
}

static bool resumes(const saved_case *given, size_t number, unsigned threads) {
    case_run run;
    case_start(&run, given, threads);
    const char *fault = case_restore(&run, given) != FLOE_OK || case_finish(&run, given) != FLOE_OK
                            ? floe_monitor_error(run.monitor)
                            : first_difference(given->parts[CASE_VERDICTS],
                                               (slice){run.verdicts.items, run.verdicts.count});
    if (fault) {
        slice flags = given->parts[CASE_FLAGS];
        slice rules = given->parts[CASE_RULES];
        print_error("case %zu on %u threads: %s\n%.*s\n", number, threads, fault, (int)flags.length,
                    flags.text);
        print_error("%.*s", (int)rules.length, rules.text);
    }
    case_free(&run);
    return !fault;
}

static void check_cases(const char *path, size_t count) {
    vector file = unpacked(path);
    slice rest = {file.items, file.count};
    size_t failures = 0;
    for (size_t number = 0; number < count; number++) {
        saved_case given = case_take(&rest);
        failures +=
            !resumes(&given, number, 1) || !resumes(&given, number, 2 + (unsigned)(number % 3));
        tuning.is_off[COLUMN_OPERATORS] = true;
        failures += !resumes(&given, number, 1 + (unsigned)(number % 2));
        tune_as_usual();
    }
    assert_int_equal(rest.length, 0);
    assert_int_equal(failures, 0);
    heap_free(program_heap(), file.items, file.count);
}

static void version_1_resumes_to_the_same_verdicts(void **state) {
    (void)state;
    check_cases("tests/saved/1/cases.zst", 320);
    assert_true(tuning.uses[COLUMN_OPERATORS] > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(version_1_resumes_to_the_same_verdicts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
