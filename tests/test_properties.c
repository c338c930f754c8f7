/* The engine beside the slow evaluator, on seeded samples; see trials.h. FLOE_TEST_ONLY is a
 * pattern of test names, and FLOE_TEST_LOG names a file for the log of a sample that fails. */
#include "gen/random.h"
#include "monitor/monitor.h"
#include "tests/oracle/findings.h"
#include "tests/trials.h"
#include "tuning/tuning.h"

#include "formats/templates/kernel.h"
#include <inttypes.h>
#include <stdlib.h>

enum { MOST_PATIENCE = 24 }; /* in ticks */

static spelling present_spelling;
static size_t given_up; /* verdicts, in all samples so far */

static int note_finding(void *findings, const floe_verdict *verdict) {
    finding noted = {verdict->rule[1] - '0', *verdict->source ? *verdict->source - 'a' : 0,
                     (int64_t)verdict->seq, .at = (int64_t)verdict->at, .truth = verdict->truth};
    for (size_t i = 0; i < verdict->value_count; i++) {
        int number = sample_number(present_spelling, &verdict->values[i]);
        if (is_supplied_variable(verdict->names[i]))
            noted.supplied = number + 1;
        else
            noted.value = number;
    }
    add_finding(findings, noted);
    return 0;
}

static vector found_in(const sample *given, const floe_rules *rules, floe_options *options,
                       const char *threads) {
    vector findings = {0};
    floe_monitor *monitor = NULL;
    floe_options_set(options, "threads", threads, NULL);
    assert_int_equal(floe_monitor_new(rules, options, &monitor, NULL), FLOE_OK);
    floe_on_verdict(monitor, note_finding, &findings);
    floe_push_text(monitor, given->log.items, given->log.count);
    assert_int_equal(floe_finish(monitor), FLOE_OK);
    floe_monitor_free(monitor);
    return findings;
}

static void fail_at(uint64_t seed, const sample *given, const char *fault, const finding *about) {
    print_tuning();
    if (getenv("FLOE_TEST_LOG"))
        write_whole_file(getenv("FLOE_TEST_LOG"), (slice){given->log.items, given->log.count});
    fail_msg("seed %" PRIu64 ": %s: r%" PRId64 " at %c:%" PRId64 " for %" PRId64 "/%" PRId64
             ", truth %" PRId64 " at message %" PRId64 "\n%s\n%s",
             seed, fault, about->rule, (char)('a' + about->source), about->seq, about->value,
             about->supplied, about->truth, about->at, given->flags,
             (const char *)given->rules.items);
}

static void assert_same(uint64_t seed, const sample *given, const vector *expected,
                        const vector *found, const char *fault) {
    const finding *wanted = expected->items;
    for (size_t i = 0; i < expected->count; i++)
        if (i == found->count ||
            memcmp(&wanted[i], (const finding *)found->items + i, sizeof *wanted) != 0)
            fail_at(seed, given, fault, &wanted[i]);
    assert_int_equal(found->count, expected->count);
}

/* Whether a message is surely not too late for a monitor that gives up after so long. */
static bool is_in_time(const sample *given, const finding *about, floe_time patience) {
    const sent_message *messages = given->messages.items;
    floe_time latest = 0;
    for (const sent_message *at = messages; at < messages + given->messages.count; at++) {
        if (!at->is_heartbeat && at->source == about->source && at->seq == about->seq)
            return at->time + patience >= latest;
        latest = time_max(latest, at->time);
    }
    return false;
}

/* Only violations for different supplied values share an instance. */
static bool is_repeated(const vector *found, size_t place) {
    const finding *at = (const finding *)found->items + place;
    return place && memcmp(at - 1, at, offsetof(finding, supplied)) == 0 &&
           (!at[-1].supplied || at[-1].supplied == at->supplied);
}

/* Giving up may leave a verdict undecided, but never drops, changes, repeats or hastens one. */
static void assert_no_guess(uint64_t seed, const sample *given, const vector *expected,
                            const vector *found, floe_time patience) {
    const finding *all = found->items;
    for (size_t i = 0; i < found->count; i++) {
        const finding *truth =
            (all[i].truth == FLOE_UNDECIDED ? same_instance : same_subject)(expected, &all[i]);
        if (!truth || is_repeated(found, i))
            fail_at(seed, given, "invented or repeated", &all[i]);
        else if (all[i].truth != FLOE_UNDECIDED &&
                 (all[i].truth != truth->truth || all[i].at < truth->at))
            fail_at(seed, given, "guessed", &all[i]);
        given_up += all[i].truth == FLOE_UNDECIDED && all[i].at <= (int64_t)given->messages.count;
    }
    for (size_t i = 0; i < expected->count; i++) {
        const finding *wanted = (const finding *)expected->items + i;
        if (!same_instance(found, wanted) && is_in_time(given, wanted, patience))
            fail_at(seed, given, "dropped", wanted);
    }
}

static void assert_held(uint64_t seed, const sample *given, floe_monitor *monitor,
                        const vector *expected, int64_t up_to) {
    int64_t missing = 0;
    for (size_t i = 0; i < expected->count; i++) {
        const finding *at = (const finding *)expected->items + i;
        missing += at->truth == FLOE_TRUE && at->at <= up_to;
    }
    for (size_t rule = 0; rule < monitor->rules->plan.rules.count; rule++)
        missing -= (int64_t)floe_count(monitor, FLOE_RULE_HELD, rule);
    if (missing)
        fail_at(seed, given, "held verdicts miscounted", &(finding){.value = missing, .at = up_to});
}

static vector violations_among(const vector *findings) {
    vector violations = {0};
    for (size_t i = 0; i < findings->count; i++)
        if (((const finding *)findings->items)[i].truth == FLOE_FALSE)
            add_finding(&violations, ((const finding *)findings->items)[i]);
    return violations;
}

/* With only violations reported, evaluation is deferred. That must delay none, and change no count.
 */
static void check_violations_alone(uint64_t seed, const sample *given, const floe_rules *rules,
                                   const vector *expected) {
    floe_options *options =
        options_from(formatted("%s verdicts=violations threads=2", given->flags));
    floe_monitor *monitor = NULL;
    vector found = {0};
    assert_int_equal(floe_monitor_new(rules, options, &monitor, NULL), FLOE_OK);
    floe_on_verdict(monitor, note_finding, &found);
    slice rest = {given->log.items, given->log.count};
    for (uint64_t at = 1; rest.length; at++) {
        slice line = slice_take(&rest, '\n');
        floe_push_text(monitor, line.text, line.length);
        if (at % (1 + seed % 16) == 0)
            floe_flush(monitor);
        if (at == seed % (2 * given->messages.count))
            assert_held(seed, given, monitor, expected, (int64_t)at);
    }
    assert_int_equal(floe_finish(monitor), FLOE_OK);
    assert_held(seed, given, monitor, expected, INT64_MAX);
    sort_by_subject(&found);
    vector violations = violations_among(expected);
    assert_same(seed, given, &violations, &found, "not given among the violations");
    vector_free(program_heap(), &violations, sizeof(finding));
    vector_free(program_heap(), &found, sizeof(finding));
    floe_monitor_free(monitor);
    floe_options_free(options);
}

/* The findings of a freshly planned run, in the order in which they come. */
static vector found_with(const sample *given, floe_options *options, const char *threads) {
    floe_rules *rules = compiled(&given->rules, options);
    vector found = found_in(given, rules, options, threads);
    floe_rules_free(rules);
    return found;
}

/* The findings of one thread tuned as usual, by subject. Three, tuned at random, must agree. */
static vector found_both_ways(uint64_t seed, const sample *given, floe_options *options) {
    vector usual = found_with(given, options, "1");
    tune_at_random(seed);
    vector tuned = found_with(given, options, "3");
    assert_same(seed, given, &usual, &tuned, "depends on the threads or the tuning");
    tune_as_usual();
    vector_free(program_heap(), &tuned, sizeof(finding));
    sort_by_subject(&usual);
    return usual;
}

static void check_giving_up(uint64_t seed, const sample *given, floe_options *options,
                            const vector *expected) {
    bool abandons_nothing = seed % 16 == 15;
    floe_time patience = (abandons_nothing ? 1000000 : 1 + seed % MOST_PATIENCE) * given->tick;
    floe_options_set(options, "give-up-after", formatted("%" PRIu64 "ns", patience), NULL);
    vector found = found_both_ways(seed, given, options);
    if (abandons_nothing)
        assert_same(seed, given, expected, &found, "given up for nothing");
    assert_no_guess(seed, given, expected, &found, patience);
    vector_free(program_heap(), &found, sizeof(finding));
}

/* The seed chooses the tunings, when to flush, and when to give up. */
static void check_given(uint64_t seed, const sample *given) {
    floe_options *options = options_from(given->flags);
    present_spelling = given->spelling;
    tune_at_random(~seed);
    floe_rules *rules = compiled(&given->rules, options);
    vector expected = expected_of(given, rules);
    check_violations_alone(seed, given, rules, &expected);
    floe_rules_free(rules);
    tune_as_usual();
    vector found = found_both_ways(seed, given, options);
    assert_same(seed, given, &expected, &found, "not given");
    if (!given->admits && !given->patience)
        check_giving_up(seed, given, options, &expected);
    vector_free(program_heap(), &found, sizeof(finding));
    vector_free(program_heap(), &expected, sizeof(finding));
    floe_options_free(options);
}

static void check_sample(uint64_t seed, sample_shape shape) {
    sample given = sample_make(seed, shape);
    check_given(seed, &given);
    sample_free(&given);
}

/* Each verdict is that of the whole log, and comes no later than the slow evaluator's. */
static void assert_sound_and_timely(uint64_t seed, const sample *given, const floe_options *options,
                                    const vector *found) {
    floe_rules *rules = compiled(&given->inlined_rules, options);
    vector whole = expected_of_whole_log(given, rules);
    vector latest = expected_of(given, rules);
    assert_no_guess(seed, given, &whole, found, 0);
    for (size_t i = 0; i < latest.count; i++) {
        const finding *wanted = (const finding *)latest.items + i;
        const finding *given_as = same_subject(found, wanted);
        if (wanted->truth == FLOE_UNDECIDED
                ? !same_instance(found, wanted)
                : !given_as || given_as->truth != wanted->truth || given_as->at > wanted->at)
            fail_at(seed, given, "late or missing", wanted);
    }
    vector_free(program_heap(), &whole, sizeof(finding));
    vector_free(program_heap(), &latest, sizeof(finding));
    floe_rules_free(rules);
}

/* A query's verdict may come sooner than the slow evaluator's, but always at the same message. */
static void check_sample_with_queries(uint64_t seed, sample_shape shape) {
    shape.has_queries = true;
    sample given = sample_make(seed, shape);
    floe_options *options = options_from(given.flags);
    present_spelling = given.spelling;
    vector found = found_both_ways(seed, &given, options);
    assert_sound_and_timely(seed, &given, options, &found);
    tune_at_random(~seed);
    floe_rules *rules = compiled(&given.rules, options);
    check_violations_alone(seed, &given, rules, &found);
    floe_rules_free(rules);
    tune_as_usual();
    check_giving_up(seed, &given, options, &found);
    vector_free(program_heap(), &found, sizeof(finding));
    floe_options_free(options);
    sample_free(&given);
}

static vector final_values(const sample *given, const floe_rules *rules, floe_options *options,
                           const char *threads) {
    vector found = found_in(given, rules, options, threads);
    sort_by_subject(&found);
    for (size_t i = 0; i < found.count; i++)
        ((finding *)found.items)[i].at = 0;
    return found;
}

/* For logs too long for the slow evaluator: the order of arrival changes no verdict's value. */
static void check_against_sorted(uint64_t seed, sample_shape shape) {
    sample given = sample_make(seed, shape);
    floe_options *options = options_from(given.flags);
    present_spelling = given.spelling;
    floe_rules *rules = compiled(&given.rules, options);
    vector found = final_values(&given, rules, options, "2");
    if (given.is_numbered)
        sample_sort(&given);
    vector expected = final_values(&given, rules, options, "1");
    assert_same(seed, &given, &expected, &found, "depends on the order");
    vector_free(program_heap(), &found, sizeof(finding));
    vector_free(program_heap(), &expected, sizeof(finding));
    floe_rules_free(rules);
    floe_options_free(options);
    sample_free(&given);
}

static void short_logs_with_deep_rules(void **state) {
    (void)state;
    sample_shape shape = {.length = 24, .depth = 4};
    check_samples(600, shape, check_sample);
}

/* The rules and the log are in tests/rare/. A fault may show only under some tunings, so each case
 * gets several, from seeds that all give up after `patience` ticks. */
static void check_rare_case(const char *name, sample given, uint64_t patience, uint64_t tunings) {
    sample_read(&given, formatted("tests/rare/%s", name));
    for (uint64_t i = 0; i < tunings; i++)
        check_given(patience - 1 + i * MOST_PATIENCE, &given);
    sample_free(&given);
}

static void samples_with_rare_cases(void **state) {
    (void)state;
    check_rare_case("lagging_search",
                    (sample){.sources = 2, .is_numbered = true, .tick = 1, .max_delay = 6}, 6, 32);
    check_rare_case("dropped_messages", (sample){.sources = 1, .tick = 1, .max_delay = 30}, 10, 32);
    check_rare_case(
        "goal_before_window",
        (sample){.sources = 3, .is_numbered = true, .is_closed = true, .tick = 1, .max_delay = 30},
        18, 32);
    check_rare_case("second_look",
                    (sample){AS_HALVES, .sources = 2, .is_numbered = true, .is_closed = true,
                             .tick = 1, .max_delay = 6},
                    14, 16);
    check_rare_case("half_forgotten_gap",
                    (sample){AS_STRINGS, .sources = 2, .is_numbered = true, .is_closed = true,
                             .tick = TIME_SECOND / 2, .max_delay = 3 * TIME_SECOND},
                    5, 4);
}

static void logs_with_many_equal_timestamps(void **state) {
    (void)state;
    check_samples(400, (sample_shape){.length = 24, .depth = 4, .has_ties = true}, check_sample);
    check_samples(100, (sample_shape){.length = 16, .depth = 3, .has_ties = true},
                  check_sample_with_queries);
}

static void logs_that_cross_collections(void **state) {
    (void)state;
    check_samples(100, (sample_shape){.length = 200, .depth = 3, .is_long = true}, check_sample);
}

static void logs_that_cross_pages_and_batches(void **state) {
    (void)state;
    check_samples(16, (sample_shape){.length = 2200, .depth = 2, .is_long = true}, check_sample);
}

static void short_logs_with_chained_rules(void **state) {
    (void)state;
    check_samples(400, (sample_shape){.length = 40, .depth = 2, .is_chained = true}, check_sample);
    check_samples(200, (sample_shape){.length = 24, .depth = 3, .is_chained = true}, check_sample);
}

static void keys_that_get_heavy(void **state) {
    (void)state;
    check_samples(60,
                  (sample_shape){.length = 300, .depth = 2, .is_long = true, .is_chained = true},
                  check_sample);
    check_samples(20,
                  (sample_shape){
                      .length = 200, .depth = 2, .is_long = true, .is_chained = true, .stretch = 7},
                  check_sample);
}

static void short_logs_with_queries(void **state) {
    (void)state;
    check_samples(500, (sample_shape){.length = 24, .depth = 2}, check_sample_with_queries);
    check_samples(200, (sample_shape){.length = 16, .depth = 3}, check_sample_with_queries);
}

static void long_logs_with_queries(void **state) {
    (void)state;
    check_samples(60, (sample_shape){.length = 200, .depth = 2, .is_long = true},
                  check_sample_with_queries);
    check_samples(30, (sample_shape){.length = 300, .depth = 1, .is_long = true, .stretch = 7},
                  check_sample_with_queries);
    check_samples(6, (sample_shape){.length = 2200, .depth = 1, .is_long = true},
                  check_sample_with_queries);
}

static void definitions_that_use_themselves(void **state) {
    (void)state;
    sample_shape shape = {.length = 20, .depth = 2, .has_recursion = true};
    check_samples(250, shape, check_sample_with_queries);
    shape.has_ties = true;
    check_samples(80, shape, check_sample_with_queries);
    shape = (sample_shape){.length = 120, .depth = 1, .is_long = true, .has_recursion = true};
    check_samples(30, shape, check_sample_with_queries);
}

static void rules_with_shortcuts(void **state) {
    (void)state;
    sample_shape shape = {.length = 30, .depth = 2, .looks_back = true, .is_in_order = true};
    check_samples(250, shape, check_sample_with_queries);
    shape = (sample_shape){.length = 200, .depth = 2, .is_long = true, .looks_back = true};
    check_samples(15, shape, check_sample_with_queries);
    shape.is_in_order = true;
    check_samples(30, shape, check_sample_with_queries);
}

static void sources_that_come_and_go(void **state) {
    (void)state;
    check_samples(300, (sample_shape){.length = 24, .depth = 3, .is_fleet = true}, check_sample);
    check_samples(30, (sample_shape){.length = 200, .depth = 2, .is_long = true, .is_fleet = true},
                  check_sample);
}

static void gaps_that_are_presumed_empty(void **state) {
    (void)state;
    check_samples(300, (sample_shape){.length = 30, .depth = 3, .is_fleet = true, .presumes = true},
                  check_sample);
    check_samples(30, (sample_shape){.length = 200, .depth = 2, .is_long = true, .presumes = true},
                  check_sample);
}

static void rules_that_operators_run(void **state) {
    (void)state;
    check_samples(400, (sample_shape){.length = 40, .depth = 3, .has_joins = true}, check_sample);
    check_samples(200,
                  (sample_shape){.length = 40, .depth = 3, .has_joins = true, .has_ties = true},
                  check_sample);
    check_samples(
        200,
        (sample_shape){
            .length = 40, .depth = 2, .has_joins = true, .is_fleet = true, .presumes = true},
        check_sample);
    check_samples(200, (sample_shape){.length = 30, .depth = 1, .has_joins = true},
                  check_sample_with_queries);
    check_samples(30, (sample_shape){.length = 200, .depth = 2, .is_long = true, .has_joins = true},
                  check_sample);
}

/* What a run has said, with its counts after some of the messages. */
typedef struct {
    vector findings;
    size_t presumed;
    uint64_t counts;
} account;

static int note_in_account(void *context, const floe_verdict *verdict) {
    account *to = context;
    to->presumed = to->presumed * 31 + (verdict->is_presumed != 0);
    return note_finding(&to->findings, verdict);
}

static void note_counts(account *to, floe_monitor *monitor) {
    to->counts = to->counts * 31 + floe_count(monitor, FLOE_OPEN_VERDICTS, 0);
    for (size_t rule = 0; floe_rule_name(monitor->rules, rule); rule++)
        for (floe_statistic each = FLOE_RULE_HELD; each <= FLOE_RULE_UNDECIDED; each++)
            to->counts = to->counts * 31 + floe_count(monitor, each, rule);
}

/* Epochs have up to so many messages, and as few as one. */
static account account_of(uint64_t seed, const sample *given, unsigned threads,
                          uint64_t longest_epoch) {
    floe_options *options =
        options_from(formatted("%s verdicts=violations threads=%u", given->flags, threads));
    floe_rules *rules = compiled(&given->rules, options);
    floe_monitor *monitor = NULL;
    random_source random = random_start(seed, 3);
    account made = {0};
    assert_int_equal(floe_monitor_new(rules, options, &monitor, NULL), FLOE_OK);
    floe_on_verdict(monitor, note_in_account, &made);
    slice rest = {given->log.items, given->log.count};
    for (uint64_t at = 1, end = 1; rest.length; at++) {
        slice line = slice_take(&rest, '\n');
        floe_push_text(monitor, line.text, line.length);
        if (at == end) {
            floe_flush(monitor);
            end += 1 + random_below(&random, 1 + (longest_epoch >> random_below(&random, 8)));
        }
        if (at == seed * 7919 % (2 * given->messages.count))
            note_counts(&made, monitor);
    }
    assert_int_equal(floe_finish(monitor), FLOE_OK);
    note_counts(&made, monitor);
    floe_monitor_free(monitor);
    floe_rules_free(rules);
    floe_options_free(options);
    return made;
}

/* For logs too long for the slow evaluator: the search is the definition. */
static void check_against_search(uint64_t seed, sample_shape shape) {
    sample given = sample_make(seed, shape);
    present_spelling = given.spelling;
    tuning.is_off[COLUMN_OPERATORS] = true;
    account expected = account_of(seed, &given, 1, UINT32_MAX);
    tune_as_usual();
    if (seed % 4)
        tune_at_random(seed);
    tuning.is_off[COLUMN_OPERATORS] = false;
    account found = account_of(seed, &given, 1 + (unsigned)(seed / 4 % 5),
                               (uint64_t)shape.length >> seed / 2 % 8);
    assert_same(seed, &given, &expected.findings, &found.findings, "not given by the operators");
    if (found.presumed != expected.presumed || found.counts != expected.counts)
        fail_at(seed, &given, found.counts != expected.counts ? "counts differ" : "marks differ",
                &(finding){0});
    tune_as_usual();
    vector_free(program_heap(), &found.findings, sizeof(finding));
    vector_free(program_heap(), &expected.findings, sizeof(finding));
    sample_free(&given);
}

static void operators_agree_with_the_search(void **state) {
    (void)state;
    for (int variant = 0; variant < 8; variant++) {
        sample_shape shape = {.length = 400,
                              .depth = 3,
                              .is_long = true,
                              .has_joins = true,
                              .is_unjudged = true,
                              .stretch = 1,
                              .has_queries = variant % 4 == 3,
                              .has_ties = variant % 4 == 1,
                              .is_fleet = variant % 4 == 2,
                              .presumes = variant >= 4};
        check_samples(30, shape, check_against_search);
        shape.length = 6000;
        shape.stretch = 30;
        shape.more_values = variant % 2 ? 0 : 100;
        check_samples(5, shape, check_against_search);
        shape.length = 1000;
        shape.stretch = 7;
        shape.more_values = 6;
        check_samples(shape.has_queries ? 40 : 0, shape, check_against_search);
    }
}

static void graphs_that_outgrow_the_cache(void **state) {
    (void)state;
    check_samples(7,
                  (sample_shape){.length = 60000,
                                 .depth = 2,
                                 .is_long = true,
                                 .is_chained = true,
                                 .stretch = 2000,
                                 .more_values = 20000},
                  check_against_sorted);
}

/* It comes last, and is about the samples of all the tests before it. A share of those may miss
 * a rare mechanism. */
static void every_mechanism_was_reached(void **state) {
    (void)state;
    if (sample_percentage() < 100)
        skip();
    for (mechanism each = 0; each < MECHANISMS; each++)
        if (!tuning.uses[each] && (each < REORDER_BUFFERS || each >= OPTIMISATIONS) &&
            (each != LINE_TEMPLATES || kernel_is_supported()))
            fail_msg("no sample reaches %s", mechanism_names[each]);
    assert_true(given_up > 0);
}

int main(void) {
    cmocka_set_test_filter(getenv("FLOE_TEST_ONLY"));
    const struct CMUnitTest tests[] = {cmocka_unit_test(short_logs_with_deep_rules),
                                       cmocka_unit_test(samples_with_rare_cases),
                                       cmocka_unit_test(logs_with_many_equal_timestamps),
                                       cmocka_unit_test(logs_that_cross_collections),
                                       cmocka_unit_test(logs_that_cross_pages_and_batches),
                                       cmocka_unit_test(short_logs_with_chained_rules),
                                       cmocka_unit_test(keys_that_get_heavy),
                                       cmocka_unit_test(short_logs_with_queries),
                                       cmocka_unit_test(long_logs_with_queries),
                                       cmocka_unit_test(definitions_that_use_themselves),
                                       cmocka_unit_test(rules_with_shortcuts),
                                       cmocka_unit_test(sources_that_come_and_go),
                                       cmocka_unit_test(gaps_that_are_presumed_empty),
                                       cmocka_unit_test(rules_that_operators_run),
                                       cmocka_unit_test(operators_agree_with_the_search),
                                       cmocka_unit_test(graphs_that_outgrow_the_cache),
                                       cmocka_unit_test(every_mechanism_was_reached)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
