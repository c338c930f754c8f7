/* Writes a file of cases, with whichever libfloe.so the loader finds:
 *
 *   LD_LIBRARY_PATH=RELEASE/build build/make_cases cases && zstd -19 cases
 */
#include "gen/random.h"
#include "tests/oracle/sample.h"
#include "tests/saved_cases.h"

#include <inttypes.h>

typedef struct {
    uint64_t count;
    sample_shape shape;
} case_kind;

static const case_kind kinds[] = {
    {40, {.length = 60, .depth = 4}},
    {10, {.length = 60, .depth = 3, .has_ties = true}},
    {40, {.length = 80, .depth = 2, .is_chained = true}},
    {10, {.length = 60, .depth = 3, .is_chained = true}},
    {50, {.length = 60, .depth = 2, .has_queries = true}},
    {10, {.length = 40, .depth = 3, .has_queries = true}},
    {10, {.length = 80, .depth = 2, .is_fleet = true}},
    {10, {.length = 100, .depth = 2, .presumes = true}},
    {60, {.length = 100, .depth = 3, .has_joins = true}},
    {10, {.length = 100, .depth = 2, .has_joins = true, .has_ties = true}},
    {10, {.length = 100, .depth = 2, .has_joins = true, .is_fleet = true, .presumes = true}},
    {40, {.length = 100, .depth = 1, .has_joins = true, .has_queries = true}},
    {6, {.length = 300, .depth = 2, .is_long = true, .is_chained = true, .stretch = 3}},
    {6, {.length = 300, .depth = 2, .is_long = true, .has_queries = true, .stretch = 3}},
    {8, {.length = 300, .depth = 3, .is_long = true, .has_joins = true, .stretch = 3}}};

enum { FEWEST_MESSAGES = 16 };

static int write_state(void *state, const void *bytes, size_t length) {
    for (size_t i = 0; i < length; i++)
        *(char *)vector_push(program_heap(), state, 1) = ((const char *)bytes)[i];
    return 0;
}

/* Operators run a rule only if nothing but violations is reported. */
static slice flags_of(const sample *given, sample_shape shape, random_source *random) {
    floe_time patience =
        (8 + random_below(random, 24)) * given->tick + (given->admits ? given->max_delay : 0);
    bool gives_up = !given->patience && random_chance(random, 0.2);
    return slice_of(
        formatted("%s on-error=skip%s%s", given->flags,
                  random_chance(random, shape.has_joins ? 0.9 : 0.4) ? " verdicts=violations" : "",
                  gives_up ? formatted(" give-up-after=%" PRIu64 "ns", patience) : ""));
}

static slice bytes_of(const vector *bytes) {
    return (slice){bytes->items, bytes->count};
}

/* Saves in the middle half of the log. Returns false, and adds nothing, if no verdict follows. */
static bool add_case(vector *file, const sample *given, sample_shape shape, random_source *random) {
    saved_case made = {{[CASE_FLAGS] = flags_of(given, shape, random),
                        [CASE_RULES] = bytes_of(&given->rules),
                        [CASE_REST] = bytes_of(&given->log)}};
    size_t count = given->messages.count;
    for (uint64_t lines = count / 4 + random_below(random, count / 2); lines; lines--)
        slice_take(&made.parts[CASE_REST], '\n');
    case_run run;
    vector state = {0};
    case_start(&run, &made, 1 + (unsigned)random_below(random, 3));
    floe_push_text(run.monitor, given->log.items, given->log.count - made.parts[CASE_REST].length);
    assert_int_equal(floe_save(run.monitor, write_state, &state), FLOE_OK);
    case_free(&run);
    made.parts[CASE_STATE] = bytes_of(&state);
    case_start(&run, &made, 1);
    assert_int_equal(case_restore(&run, &made), FLOE_OK);
    assert_int_equal(case_finish(&run, &made), FLOE_OK);
    made.parts[CASE_VERDICTS] = bytes_of(&run.verdicts);
    bool has_verdict = strchr(run.verdicts.items, '@');
    if (has_verdict)
        case_write(file, &made);
    case_free(&run);
    vector_free(program_heap(), &state, 1);
    return has_verdict;
}

static int make_cases(int argc, char **argv) {
    if (argc != 2)
        die("usage: make_cases FILE");
    vector file = {0};
    random_source random = random_start(0, 4);
    uint64_t seed = 0;
    for (const case_kind *kind = kinds; kind < kinds + sizeof kinds / sizeof *kinds; kind++) {
        for (uint64_t made = 0; made < kind->count; seed++) {
            sample given = sample_make(seed, kind->shape);
            /* Long strings take much room. */
            if (given.messages.count >= FEWEST_MESSAGES &&
                (given.spelling != AS_LONG_STRINGS || seed % 8 == 7))
                made += add_case(&file, &given, kind->shape, &random);
            sample_free(&given);
        }
    }
    write_whole_file(argv[1], bytes_of(&file));
    return EXIT_CLEAN;
}

int main(int argc, char **argv) {
    return program_run("make_cases", make_cases, argc, argv);
}
