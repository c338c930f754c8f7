/* Saving, restoring and partitioning change no verdict, on seeded samples; see trials.h. */
#include "monitor/state/snapshot.h"
#include "tests/runs.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MOST_PARTS = 3 };

static const sample_shape presuming_joins = {
    .length = 200, .depth = 2, .has_joins = true, .presumes = true};

/* Some whole lines off the front; all that are left, now and then. */
static slice take_lines(trial *in, slice *rest) {
    const char *start = rest->text;
    for (uint64_t count = random_below(&in->random, in->given.messages.count / 3 + 2);
         count && rest->length; count--)
        slice_take(rest, '\n');
    return slice_between(
        start, rest->length ? rest->text : (const char *)in->given.log.items + in->given.log.count);
}

/* The states of all partitions. */
typedef struct {
    size_t count;
    memory_file parts[MOST_PARTS];
} saved_group;

static void free_group(saved_group *freed) {
    for (size_t i = 0; i < freed->count; i++)
        vector_free(program_heap(), &freed->parts[i].bytes, 1);
}

/* Each of so many partitions resumes, takes the lines, and saves; or with `ends`, finishes. */
static void run_group(trial *in, const floe_rules *rules, saved_group *state, size_t count,
                      slice lines, bool ends, vector *out) {
    saved_group next = {.count = count};
    for (size_t i = 0; i < count; i++) {
        floe_monitor *monitor =
            monitor_of(in, rules, formatted("partition=%zu/%zu", i + 1, count), out);
        void *parts[MOST_PARTS];
        for (size_t k = 0; k < state->count; k++) {
            state->parts[k].read = 0;
            parts[k] = &state->parts[k];
        }
        assert_fine(in, monitor,
                    state->count == count
                        ? floe_restore(monitor, memory_read, parts[i])
                        : monitor_restore_all(monitor, memory_read, parts, state->count));
        floe_push_text(monitor, lines.text, lines.length);
        next.parts[i].heap = program_heap();
        assert_fine(in, monitor,
                    ends ? floe_finish(monitor) : floe_save(monitor, memory_write, &next.parts[i]));
        floe_monitor_free(monitor);
    }
    free_group(state);
    *state = next;
}

static void check_in_pieces(uint64_t seed, sample_shape shape, size_t most_parts) {
    trial in = trial_of(seed, shape);
    if (seed % 5)
        tune_at_random(seed);
    floe_rules *rules = rules_of(&in, &in.given.rules);
    vector expected = undisturbed(&in, rules);
    vector found = {0};
    saved_group state = {0};
    slice rest = {in.given.log.items, in.given.log.count};
    do {
        slice lines = take_lines(&in, &rest);
        run_group(&in, rules, &state, 1 + random_below(&in.random, most_parts), lines, !rest.length,
                  &found);
    } while (rest.length);
    if (most_parts > 1) {
        sort_lines(&expected);
        sort_lines(&found);
    }
    assert_same_text(&in, &expected, &found);
    tune_as_usual();
    vector_free(program_heap(), &expected, 1);
    vector_free(program_heap(), &found, 1);
    floe_rules_free(rules);
    sample_free(&in.given);
}

static void check_restarts(uint64_t seed, sample_shape shape) {
    check_in_pieces(seed, shape, 1);
}

static void check_partitions(uint64_t seed, sample_shape shape) {
    check_in_pieces(seed, shape, MOST_PARTS);
}

/* The rules, and after them a copy of each under a name that starts with `n`. */
static vector with_copies(const vector *rules) {
    vector both = {0};
    text_append(program_heap(), &both, "%s", (const char *)rules->items);
    for (const char *at = rules->items; (at = strstr(at, "\nrule r")); at++)
        text_append(program_heap(), &both, "\nrule n%.*s", (int)strcspn(at + 7, "\n"), at + 7);
    return both;
}

/* Whether the text has the same verdict, at whatever message. */
static bool has_verdict(const vector *text, slice line) {
    const char *at = memmem(line.text, line.length, "\"at\":", 5);
    slice head = slice_between(line.text + strlen("{\"rule\":\"n"), at);
    slice tail = slice_between(strchr(at, ','), line.text + line.length);
    for (slice rest = {text->items, text->count}; rest.length;) {
        slice other = slice_take(&rest, '\n');
        if (memmem(other.text, other.length, head.text, head.length) &&
            memmem(other.text, other.length, tail.text, tail.length))
            return true;
    }
    return false;
}

static size_t decided_by_new_rules; /* in all samples so far */

/* The new rules share their relations with the old ones, whose rows they must not take for all. */
static void check_new_rules(uint64_t seed, sample_shape shape) {
    trial in = trial_of(6 * seed + 1, shape);
    tune_at_random(2 * seed);
    vector more = with_copies(&in.given.rules);
    floe_rules *rules[] = {rules_of(&in, &in.given.rules), rules_of(&in, &more)};
    in.flags = formatted("%s verdicts=all", in.flags);
    vector expected = undisturbed(&in, rules[0]);
    vector found = {0};
    vector old = {0};
    saved_group state = {0};
    slice rest = {in.given.log.items, in.given.log.count};
    run_group(&in, rules[0], &state, 1, take_lines(&in, &rest), false, &found);
    run_group(&in, rules[1], &state, 1, take_lines(&in, &rest), false, &found);
    run_group(&in, rules[1], &state, 1, rest.length ? rest : slice_of(""), true, &found);
    for (rest = (slice){found.items, found.count}; rest.length;) {
        slice line = slice_take(&rest, '\n');
        if (line.text[strlen("{\"rule\":\"")] == 'r')
            text_append(program_heap(), &old, "%.*s\n", (int)line.length, line.text);
        else if (!memmem(line.text, line.length, "\"verdict\":null", 14) &&
                 ++decided_by_new_rules && !has_verdict(&expected, line))
            fail_with(&in, "a new rule guesses", line);
    }
    assert_same_text(&in, &expected, &old);
    tune_as_usual();
    floe_rules_free(rules[0]);
    floe_rules_free(rules[1]);
    sample_free(&in.given);
}

/* In each rule, one bound or constant gets another first digit. */
static vector edited(trial *in, const vector *rules) {
    vector copy = {0};
    text_append(program_heap(), &copy, "%s", (const char *)rules->items);
    for (char *at = copy.items; (at = strstr(at, "\nrule r"));) {
        char *chosen = NULL;
        for (uint64_t seen = 0; *++at && *at != '\n';)
            if (is_digit(*at) && strchr(" ,[(", at[-1]) && !random_below(&in->random, ++seen))
                chosen = at;
        if (chosen)
            *chosen = (char)('0' + random_below(&in->random, 10));
    }
    return copy;
}

static size_t edits_that_keep; /* in all samples so far */

static int note_kept_events(void *unused, const floe_problem *problem) {
    (void)unused;
    edits_that_keep += strstr(problem->cause, "keeps the events") != NULL;
    return 0;
}

static void run_edited(trial *in, const floe_rules *before, const floe_rules *after) {
    vector found = {0};
    saved_group state = {0};
    slice rest = {in->given.log.items, in->given.log.count};
    const char *start = rest.text;
    take_lines(in, &rest);
    slice second = take_lines(in, &rest);
    run_group(in, before, &state, 1, slice_between(start, second.text + second.length), false,
              &found);
    found.count = 0;
    floe_monitor *monitor = monitor_of(in, after, "", &found);
    floe_on_problem(monitor, note_kept_events, NULL);
    assert_fine(in, monitor, floe_restore(monitor, memory_read, state.parts));
    floe_push_text(monitor, rest.length ? rest.text : "", rest.length);
    assert_fine(in, monitor, floe_finish(monitor));
    floe_monitor_free(monitor);
    free_group(&state);
    in->flags = formatted("%s verdicts=all", in->flags);
    vector expected = undisturbed(in, after);
    for (rest = (slice){found.items, found.count}; rest.length;) {
        slice line = slice_take(&rest, '\n');
        if (!memmem(line.text, line.length, "\"verdict\":null", 14) &&
            !has_verdict(&expected, line))
            fail_with(in, "an edited rule guesses", line);
    }
}

/* Whatever an edited rule decides, it would have decided had it been there from the start. */
static void check_edited_rules(uint64_t seed, sample_shape shape) {
    trial in = trial_of(6 * seed + 1, shape);
    tune_at_random(2 * seed);
    vector text = edited(&in, &in.given.rules);
    floe_options *options = options_from(in.flags);
    floe_rules *rules[] = {rules_of(&in, &in.given.rules), NULL};
    /* An interval may have become empty. */
    if (floe_rules_compile("edited", text.items, text.count, options, &rules[1], NULL) == FLOE_OK) {
        text_append(program_heap(), &in.given.rules, "\n# edited:\n%s", (const char *)text.items);
        run_edited(&in, rules[seed / 2 % 2], rules[1 - seed / 2 % 2]);
    }
    tune_as_usual();
    floe_options_free(options);
    floe_rules_free(rules[0]);
    floe_rules_free(rules[1]);
    sample_free(&in.given);
}

/* Each run after a restart is planned anew, with operators or without. */
static void check_changing_plans(uint64_t seed, sample_shape shape) {
    trial in = trial_of(3 * seed + 1, shape);
    tune_at_random(seed);
    floe_rules *rules = rules_of(&in, &in.given.rules);
    vector expected = undisturbed(&in, rules);
    vector found = {0};
    saved_group state = {0};
    slice rest = {in.given.log.items, in.given.log.count};
    do {
        slice lines = take_lines(&in, &rest);
        floe_rules_free(rules);
        tuning.is_off[COLUMN_OPERATORS] = random_chance(&in.random, 0.5);
        tuning.is_off[SHARED_RELATIONS] = random_chance(&in.random, 0.3);
        tuning.is_off[SHORTCUTS] = random_chance(&in.random, 0.2);
        rules = rules_of(&in, &in.given.rules);
        run_group(&in, rules, &state, 1, lines, !rest.length, &found);
    } while (rest.length);
    assert_same_text(&in, &expected, &found);
    tune_as_usual();
    vector_free(program_heap(), &expected, 1);
    vector_free(program_heap(), &found, 1);
    floe_rules_free(rules);
    sample_free(&in.given);
}

static void tables_are_found_by_their_meaning(void **state) {
    (void)state;
    check_all_shapes(40, check_changing_plans);
    check_samples(20, presuming_joins, check_changing_plans);
    check_samples(
        60,
        (sample_shape){.length = 400, .depth = 3, .is_long = true, .has_joins = true, .stretch = 1},
        check_changing_plans);
}

/* A rule that starts in mid-stream gives the same violations with operators as without. */
static void check_new_joins(uint64_t seed, sample_shape shape) {
    vector found[2] = {{0}, {0}};
    trial in = {0};
    for (size_t has_operators = 0; has_operators < 2; has_operators++) {
        in = trial_of(3 * seed + 1, shape);
        tune_at_random(2 * seed);
        tuning.is_off[COLUMN_OPERATORS] = !has_operators;
        vector more = with_copies(&in.given.rules);
        saved_group state = {0};
        slice rest = {in.given.log.items, in.given.log.count};
        for (int run = 0; run < 3; run++) {
            floe_rules *rules = rules_of(&in, run ? &more : &in.given.rules);
            slice lines = run < 2 ? take_lines(&in, &rest) : rest.length ? rest : slice_of("");
            run_group(&in, rules, &state, 1, lines, run == 2, &found[has_operators]);
            floe_rules_free(rules);
        }
    }
    assert_same_text(&in, &found[0], &found[1]);
    tune_as_usual();
}

static void restarts_change_no_byte(void **state) {
    (void)state;
    check_all_shapes(100, check_restarts);
    check_samples(50, presuming_joins, check_restarts);
    check_samples(60, (sample_shape){.length = 200, .depth = 2, .presumes = true}, check_restarts);
    check_samples(40,
                  (sample_shape){.length = 100,
                                 .depth = 1,
                                 .has_queries = true,
                                 .presumes = true,
                                 .has_recursion = true},
                  check_restarts);
    check_samples(
        24,
        (sample_shape){.length = 5000, .depth = 2, .is_long = true, .stretch = 3, .is_fleet = true},
        check_restarts);
}

static void partitions_together_give_one_run(void **state) {
    (void)state;
    check_all_shapes(50, check_partitions);
    check_samples(25, presuming_joins, check_partitions);
}

static void new_rules_guess_nothing(void **state) {
    (void)state;
    check_all_shapes(60, check_new_rules);
    assert_true(decided_by_new_rules > 0);
    check_samples(100, (sample_shape){.length = 100, .depth = 2, .has_joins = true},
                  check_new_joins);
    check_samples(40,
                  (sample_shape){.length = 100, .depth = 2, .has_joins = true, .presumes = true},
                  check_new_joins);
}

static void edited_rules_guess_nothing(void **state) {
    (void)state;
    check_all_shapes(40, check_edited_rules);
    for (int kind = 0; kind < 4; kind++)
        check_samples(100,
                      (sample_shape){.length = 200,
                                     .depth = 1,
                                     .is_long = true,
                                     .has_joins = kind % 2,
                                     .has_queries = kind / 2},
                      check_edited_rules);
    assert_true(edits_that_keep > 0);
}

int main(void) {
    cmocka_set_test_filter(getenv("FLOE_TEST_ONLY"));
    const struct CMUnitTest tests[] = {cmocka_unit_test(restarts_change_no_byte),
                                       cmocka_unit_test(partitions_together_give_one_run),
                                       cmocka_unit_test(tables_are_found_by_their_meaning),
                                       cmocka_unit_test(new_rules_guess_nothing),
                                       cmocka_unit_test(edited_rules_guess_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
