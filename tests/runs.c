#include "tests/runs.h"

#include "formats/verdict_writer.h"

#include <inttypes.h>
#include <stdlib.h>

int write_verdict(void *out, const floe_verdict *verdict) {
    verdict_write_json(program_heap(), out, verdict, TIME_SECOND);
    return 0;
}

trial trial_of(uint64_t seed, sample_shape shape) {
    trial made = {seed, sample_make(seed, shape), .random = random_start(seed, 2)};
    floe_time patience =
        (1 + seed % 24) * made.given.tick + (made.given.admits ? made.given.max_delay : 0);
    made.flags = formatted(
        "%s on-error=skip%s%s", made.given.flags,
        seed / 2 % 2 || shape.has_joins ? " verdicts=violations" : "",
        seed % 3 || made.given.patience ? "" : formatted(" give-up-after=%" PRIu64 "ns", patience));
    return made;
}

floe_monitor *monitor_of(trial *in, const floe_rules *rules, const char *more, vector *out) {
    floe_options *options = options_from(
        formatted("%s threads=%d %s", in->flags, 1 + (int)random_below(&in->random, 3), more));
    floe_monitor *monitor = NULL;
    assert_int_equal(floe_monitor_new(rules, options, &monitor, NULL), FLOE_OK);
    floe_on_verdict(monitor, write_verdict, out);
    floe_options_free(options);
    return monitor;
}

floe_rules *rules_of(const trial *in, const vector *text) {
    floe_options *options = options_from(in->flags);
    floe_rules *rules = compiled(text, options);
    floe_options_free(options);
    return rules;
}

void assert_fine(const trial *in, floe_monitor *monitor, floe_status status) {
    if (status != FLOE_OK)
        fail_msg("seed %" PRIu64 ": %s", in->seed, floe_monitor_error(monitor));
}

vector undisturbed(trial *in, const floe_rules *rules) {
    vector out = {0};
    floe_monitor *monitor = monitor_of(in, rules, "", &out);
    floe_push_text(monitor, in->given.log.items, in->given.log.count);
    assert_fine(in, monitor, floe_finish(monitor));
    floe_monitor_free(monitor);
    return out;
}

void fail_with(const trial *in, const char *fault, slice line) {
    print_tuning();
    if (getenv("FLOE_TEST_LOG"))
        write_whole_file(getenv("FLOE_TEST_LOG"),
                         (slice){in->given.log.items, in->given.log.count});
    fail_msg("seed %" PRIu64 ": %s: %.*s\n%s\n%s", in->seed, fault, (int)line.length, line.text,
             in->flags, (const char *)in->given.rules.items);
}

void assert_same_text(const trial *in, const vector *expected, const vector *found) {
    slice sides[] = {{expected->items, expected->count}, {found->items, found->count}};
    while (sides[0].length || sides[1].length) {
        slice wanted = sides[0].length ? slice_take(&sides[0], '\n') : slice_of("nothing");
        slice given = sides[1].length ? slice_take(&sides[1], '\n') : slice_of("nothing");
        if (!slice_equal(wanted, given))
            fail_with(in, formatted("%.*s comes in place of", (int)given.length, given.text),
                      wanted);
    }
}

static int compare_lines(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

void sort_lines(vector *text) {
    vector lines = {0};
    vector sorted = {0};
    for (char *at = text->items, *end = at + text->count; at && at < end; at += strlen(at) + 1) {
        *(char *)memchr(at, '\n', (size_t)(end - at)) = '\0';
        *(char **)vector_push(program_heap(), &lines, sizeof at) = at;
    }
    if (lines.count)
        qsort(lines.items, lines.count, sizeof(char *), compare_lines);
    for (size_t i = 0; i < lines.count; i++)
        text_append(program_heap(), &sorted, "%s\n", ((char **)lines.items)[i]);
    vector_free(program_heap(), &lines, sizeof(char *));
    vector_free(program_heap(), text, 1);
    *text = sorted;
}

void check_all_shapes(uint64_t count, void (*check)(uint64_t seed, sample_shape shape)) {
    check_samples(count, (sample_shape){.length = 30, .depth = 3}, check);
    check_samples(count, (sample_shape){.length = 40, .depth = 2, .is_chained = true}, check);
    check_samples(count, (sample_shape){.length = 30, .depth = 2, .has_queries = true}, check);
    check_samples(count, (sample_shape){.length = 60, .depth = 2, .is_fleet = true}, check);
    check_samples(count, (sample_shape){.length = 80, .depth = 3, .has_joins = true}, check);
    check_samples(count / 2, (sample_shape){.length = 80, .has_joins = true, .has_queries = true},
                  check);
    sample_shape deriving = {.length = 40, .depth = 2, .has_queries = true, .has_recursion = true};
    check_samples(count, deriving, check);
    deriving.length = 300;
    deriving.is_long = deriving.is_fleet = true;
    check_samples(count / 4, deriving, check);
    check_samples(
        count / 2,
        (sample_shape){
            .length = 60, .depth = 2, .has_queries = true, .looks_back = true, .is_in_order = true},
        check);
    check_samples(count / 4, (sample_shape){.length = 300, .depth = 3, .is_long = true}, check);
    check_samples(count / 4,
                  (sample_shape){.length = 300, .depth = 2, .is_long = true, .has_queries = true},
                  check);
}
