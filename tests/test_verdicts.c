/* Verdicts worked out by hand: the paper's examples, gaps, and what the timeline refuses. */
#include "gen/policies.h"
#include "gen/random.h"
#include "tests/support.h"

#include <inttypes.h>

#define DEADLINE "event p(x) event q(x) rule r: p(x) IMPLIES EVENTUALLY[0,3] q(x)"

static void the_papers_transaction_waits_for_its_window(void **state) {
    (void)state;
    const char *log = "@3.0 [1] trans(Alice, 42, 2500)\n@7 [3] report(42)\n@6 [2] report(41)\n";
    assert_string_equal(check(policy_rules(P1), log, "rule=p1").verdicts,
                        "p1:false:1@3 c=\"Alice\" t=42 a=2500\n");
}

static void the_papers_until_is_false_only_when_the_gap_has_gone(void **state) {
    (void)state;
    const char *rules = "event p event q rule r: p UNTIL q";
    assert_string_equal(check(rules, "@2 [3]\n@1 [1] p\n@1.5 [2] p\n", "").verdicts,
                        "r:false:3@1\nr:false:1@3\nr:false:2@3\n");
}

static void the_papers_freeze_keeps_its_value(void **state) {
    (void)state;
    const char *rules = "event p(r) rule f: FREEZE x = r IN EVENTUALLY(0,1] p(x)";
    assert_string_equal(check(rules, "@1 [1] p(5)\n@2 [3] p(5)\n", "verdicts=all").verdicts,
                        "f:true:1@2 x=5\nf:undecided:3@3 x=5\n");
}

static void the_papers_always_fails_at_once_and_liveness_never_ends(void **state) {
    (void)state;
    assert_string_equal(check("event p rule r: ALWAYS[0,3] p", "@1 [2]\n", "").verdicts,
                        "r:false:2@1\n");
    assert_string_equal(
        check("event p rule r: ALWAYS EVENTUALLY p", "@1 p @2 p", "keep-always verdicts=all")
            .verdicts,
        "r:undecided:1@3\nr:undecided:2@3\n");
}

static void a_gap_before_a_report_hides_nothing(void **state) {
    (void)state;
    const char *log =
        "@0 [1] transaction suspicious\n@2 [3] report\n@4.5 [5] report\n@6.5 [7] report\n";
    assert_contains(check(policy_rules(P4_PROP), log, "rule=p4_prop verdicts=all").verdicts,
                    "p4_prop:true:1@4\n");
}

static void heartbeats_and_ends_close_holes(void **state) {
    (void)state;
    assert_string_equal(
        check(DEADLINE, "@1 [1] p(1)\n@4 [1] !alive\n@4.1 [1] !alive\n", "").verdicts,
        "r:false:1@3 x=1\n");
    assert_string_equal(
        check(DEADLINE, "@1 [a:1] p(1)\n@9 [a:2]\n@5 [b:0] !alive\n", "sources=b,a").verdicts,
        "r:false:a1@3 x=1\n");
    assert_string_equal(check(DEADLINE, "@1 [1] p(1)\n", "end=closed").verdicts,
                        "r:false:1@2 x=1\n");
    assert_string_equal(check(DEADLINE, "@1 [1] p(1)\n@2 [2] !alive\n", "end=closed").verdicts, "");
    assert_string_equal(check(DEADLINE, "@1 p(1) @5 @3 p(2) @6.1", "max-delay=2").verdicts,
                        "r:false:1@4 x=1\nr:false:3@5 x=2\n");
}

/* No message can come between two with one timestamp, though earlier ones are still due. */
static void a_message_without_a_number_fills_the_gap_at_its_timestamp(void **state) {
    (void)state;
    const char *rules = "event p event q rule r: NEXT EVENTUALLY[0,1] (NOT q SINCE p)";
    assert_string_equal(check(rules, "@9 p\n@9\n@9\n", "max-delay=5 verdicts=all").verdicts,
                        "r:true:1@2\nr:true:2@3\nr:undecided:3@4\n");
    assert_contains(check(rules, "@9 p\n@7\n@9\n", "max-delay=5 verdicts=all").verdicts,
                    "r:true:1@3\n");
}

static void huge_numbers_and_times_are_exact(void **state) {
    (void)state;
    assert_string_equal(
        check(DEADLINE, "@1 [1000000000000000001] p(1)\n@0 [1]\n@5 [1000000000000000002]\n", "")
            .verdicts,
        "r:false:1000000000000000001@3 x=1\n");
    assert_string_equal(
        check(DEADLINE, "@18446744000 p(1) @18446744003 q(1) p(2) @18446744006.000000001 q(2)", "")
            .verdicts,
        "r:false:2@3 x=2\n");
    assert_string_equal(
        check(DEADLINE, "@1 [0] p(1)\n@5 [1]\n", "first-seq=0 time-unit=ms").verdicts,
        "r:false:0@2 x=1\n");
}

static void giving_up_reports_once_and_never_guesses(void **state) {
    (void)state;
    const char *log = "@1 [1] p(1)\n@2 [3] p(2)\n@6 [4]\n@8 [5]\n@1.5 [2] q(1)\n";
    assert_string_equal(check(DEADLINE, log, "give-up-after=5").verdicts,
                        "r:false:3@3 x=2\nr:undecided:1@4 x=1\n");
    log = "@1 [a:1] p(1)\n@3.5 [b:1]\n@2 [a:2] q(1)\n";
    assert_string_equal(check(DEADLINE, log, "give-up-after=1 sources=a,b end=closed").verdicts,
                        "");
}

static void a_verdict_is_not_given_up_at_the_message_that_decides_it(void **state) {
    (void)state;
    const char *rules =
        "event p event q event s rule r: p IMPLIES ((HISTORICALLY[0,1] PREV q) UNTIL s)";
    const char *log = "@2 [b:1]\n@5.5 [a:1]\n@6 [a:2] p\n@8 [b:2]\n";
    assert_string_equal(check(rules, log, "give-up-after=0.5 sources=a,b").verdicts,
                        "r:false:a2@4\n");
}

static void a_verdict_that_holds_is_not_given_up_with_its_other_window(void **state) {
    (void)state;
    const char *rules = "event p(x) event q(x) event s(x) "
                        "rule r: p(x) IMPLIES ((EVENTUALLY[0,5] q(x)) OR EVENTUALLY[0,5] s(x))";
    assert_string_equal(
        check(rules, "@10 [1] p(1)\n@11 [2] q(1)\n@30 [4]\n", "give-up-after=10").verdicts, "");
    assert_string_equal(
        check(rules, "@10 [1] p(1)\n@11 [2] s(1)\n@30 [4]\n", "give-up-after=10").verdicts, "");
}

/* Source b is quiet for ten times the patience, and then goes on with that number. */
static const char *after_quiet_source(int next_number) {
    vector log = {0};
    text_append(program_heap(), &log, "@0 [b:1]\n");
    for (int i = 1; i <= 1000; i++)
        text_append(program_heap(), &log, "@%d [a:%d]\n", i / 10, i);
    text_append(program_heap(), &log, "@101 [b:%d]\n@100 [a:1001] p(7)\n", next_number);
    return check("event p(x) event q(x) rule r: p(x) IMPLIES ONCE q(x)", log.items,
                 "sources=a,b give-up-after=10")
        .verdicts;
}

static void an_old_gap_that_turns_out_empty_is_closed(void **state) {
    (void)state;
    assert_string_equal(after_quiet_source(2), "r:false:a1001@1003 x=7\n");
    assert_string_equal(after_quiet_source(3), "");
}

static void next_and_prev_find_neighbours_in_full_pages(void **state) {
    (void)state;
    const char *rules = "event p event q rule n: p IMPLIES NOT NEXT q rule b: p IMPLIES NOT PREV q";
    for (int late = 1022; late <= 1026; late++) {
        vector log = {0};
        for (int seq = 1; seq <= 3000; seq++)
            if (seq != late)
                text_append(program_heap(), &log, "@%d [%d] q()\n", seq, seq);
        text_append(program_heap(), &log, "@%d [%d] p()\n", late, late);
        assert_string_equal(check(rules, log.items, "").verdicts,
                            formatted("n:false:%d@3000\nb:false:%d@3000\n", late, late));
    }
}

/* A message with one tuple is routed by a specialised form of the rule, and one with two is not. */
static void a_lone_tuple_is_judged_like_any_other(void **state) {
    (void)state;
    static const char *const comparisons[] = {"=", "!=", "<", "<=", ">", ">="};
    static const char *const values[] = {
        "0", "1", "2", "-1", "1.5", "\"1\"", "NULL", "9223372036854775807", "-9223372036854775808"};
    enum { VALUES = sizeof values / sizeof *values };
    vector logs[2] = {0};
    for (size_t i = 0; i < 2 * (size_t)VALUES; i++)
        text_append(program_heap(), &logs[i % 2], "@1 p(%s) %s\n", values[i / 2], i % 2 ? "q" : "");
    for (size_t i = 0; i < 6 * (size_t)VALUES; i++) {
        const char *test = formatted("x %s %s", comparisons[i % 6], values[i / 6]);
        const char *rules = formatted(
            "event p(x) event q rule a: p(x) IMPLIES %s rule b: p(x) IMPLIES NOT %s", test, test);
        report lone = check(rules, logs[0].items, "");
        assert_int_equal(count_lines(lone.verdicts, strlen(lone.verdicts)), VALUES);
        assert_string_equal(lone.verdicts, check(rules, logs[1].items, "").verdicts);
    }
}

static void contradictions_are_refused_and_earlier_verdicts_kept(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"@4 [2]\n", "", "3: message 2 came before with the timestamp 5, and now has 4"},
        {"@4 [3]\n", "",
         "3: the timestamp contradicts the number: message 3 is stamped 4, earlier than message 2 "
         "at 5"},
        {"@7 [4]\n@8 [3]\n", "", "later than message 4 at 7"},
        {"@9 [2] !alive\n@8 [3]\n", "",
         "4: the timestamp 8 breaks a heartbeat's promise of nothing before 9"},
        {"@6 [1] !alive\n", "", "the heartbeat after message 1 is stamped 6"},
        {"@6 [x:1]\n", "", "3: unknown source 'x'"},
        {"@6\n", "", "has no number"},
        {"@6 [0]\n", "", "--first-seq"},
        {"@5 [3]\n", "strict-time", "--strict-time"},
        {"@6 [3] p(1,2)\n", "", "3: wrong arity"},
        {"@6 [3] p(1", "", "3: the message is cut off"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        report result =
            check(DEADLINE, formatted("@1 [1] p(1)\n@5 [2]\n%s", cases[i][0]), cases[i][1]);
        assert_int_equal(result.status, FLOE_ERROR_INPUT);
        assert_contains(result.problems, cases[i][2]);
        assert_string_equal(result.verdicts, "r:false:1@2 x=1\n");
    }
    assert_contains(check(DEADLINE, "@5 @2.5", "max-delay=2").problems,
                    "is 2.5s late, and --max-delay allows 2s");
}

enum { SHUFFLED = 4000 };

/* `times` has those admitted so far, by number, and 0 for the others. */
static bool fits_between_neighbours(const uint64_t *times, uint64_t seq, uint64_t time) {
    uint64_t before = seq;
    uint64_t after = seq;
    while (before > 0 && !times[before])
        before--;
    while (after <= SHUFFLED && !times[after])
        after++;
    return times[before] <= time && (after > SHUFFLED || time <= times[after]);
}

/* Messages `step` nanoseconds apart come in random order, and some have a neighbour's timestamp. */
static void assert_contradictions_found(uint64_t step) {
    uint64_t times[SHUFFLED + 1] = {0};
    random_source random = {step};
    vector log = {0};
    vector expected = {0};
    for (int line = 1; line <= 4 * SHUFFLED; line++) {
        uint64_t seq = 1 + random_below(&random, SHUFFLED);
        uint64_t reach = (uint64_t)1 << random_below(&random, 10);
        uint64_t place =
            1000 + seq + (random_below(&random, 8) ? 0 : random_below(&random, 2 * reach) - reach);
        uint64_t time = times[seq] ? times[seq] : place * step;
        text_append(program_heap(), &log, "@%" PRIu64 ".%09" PRIu64 " [%" PRIu64 "] p(1) q(1)\n",
                    time / 1000000000, time % 1000000000, seq);
        if (fits_between_neighbours(times, seq, time))
            times[seq] = time;
        else
            text_append(program_heap(), &expected, "%d ", line);
    }
    vector found = {0};
    for (slice rest = slice_of(check(DEADLINE, log.items, "on-error=skip").problems);
         rest.length;) {
        slice problem = slice_take(&rest, '\n');
        slice line = slice_take(&problem, ':');
        text_append(program_heap(), &found, "%.*s ", (int)line.length, line.text);
    }
    assert_true(expected.count > 400);
    assert_string_equal(found.items, expected.items);
}

static void contradictions_are_found_near_and_far(void **state) {
    (void)state;
    assert_contradictions_found(1000);
    assert_contradictions_found(7000000); /* a page's timestamps only partly fit short offsets */
    assert_contradictions_found(3000000000);
}

/* Its offset would be the very one that marks its neighbours' as too far from the page's first. */
static void a_contradiction_at_the_last_offset_is_found(void **state) {
    (void)state;
    const char *log = "@5000 [5000] q(1)\n@1400 [1400] q(1)\n@1390 [1390] q(1)\n"
                      "@1392 [1392] q(1)\n@1399 [1393] q(1)\n@1402.147483648 [1391] q(1)\n";
    assert_non_null(strstr(check(DEADLINE, log, "on-error=skip").problems, "6:"));
}

static void a_skipped_message_is_a_gap(void **state) {
    (void)state;
    report result = check(DEADLINE, "@1 [1] p(1)\n@2 [2] q(1\n@9 [3] p(2)\n@20 [4] q(0)\n",
                          "on-error=skip verdicts=all");
    assert_string_equal(result.verdicts, "r:false:3@4 x=2\nr:undecided:1@5 x=1\n");
}

static void a_time_point_with_many_tuples_is_joined(void **state) {
    (void)state;
    vector log = {0};
    text_append(program_heap(), &log, "@1");
    for (int i = 0; i < 30000; i++)
        text_append(program_heap(), &log, " p(%d) p(%d) q(%d)", i, i, i == 777 ? 0 : i);
    assert_string_equal(check(DEADLINE, log.items, "end=closed").verdicts, "r:false:1@2 x=777\n");
    assert_string_equal(
        check(
            "event p(x) event q(x) rule r: NOT EXISTS x. p(x) AND NOT EVENTUALLY[0,1] q(x + 30000)",
            log.items, "end=closed")
            .verdicts,
        "r:false:1@2\n");
}

/* More lists of events than a router remembers, each twice. */
static void messages_without_fields_are_routed_alike_each_time(void **state) {
    (void)state;
    vector rules = {0};
    vector log = {0};
    vector expected = {0};
    for (int i = 0; i < 12; i++)
        text_append(program_heap(), &rules, "event e%d ", i);
    text_append(program_heap(), &rules, "rule r: e0 AND e1 IMPLIES PREV e2");
    for (int i = 0, had_e2 = 0; i < 2 * 12 * 12 * 12 * 12; i++) {
        int events[] = {i / 2 % 12, i / 24 % 12, i / 288 % 12, i / 3456};
        unsigned set = 1U << events[0] | 1U << events[1] | 1U << events[2] | 1U << events[3];
        text_append(program_heap(), &log, "@%d [%d] e%d e%d e%d e%d\n", i, i + 1, events[0],
                    events[1], events[2], events[3]);
        if (set % 4 == 3 && !had_e2)
            text_append(program_heap(), &expected, "r:false:%d@%d\n", i + 1, i + 1);
        had_e2 = (set & 4) != 0;
    }
    assert_string_equal(check(rules.items, log.items, "threads=1").verdicts, expected.items);
}

/* In these two, all shards get `q`, and none has a use for it when the batch begins. */
static void a_key_that_gets_busy_hears_the_rest_of_its_batch(void **state) {
    (void)state;
    const char *rules = "event p(c, x) event q(x) event s(c) rule r: FORALL c, x. p(c, x) IMPLIES "
                        "(ONCE[0,5] s(c)) OR NOT ONCE[0,5] q(x)";
    vector log = {0};
    for (int seq = 1; seq <= 60; seq++)
        text_append(program_heap(), &log, "@1 [%d] q(7)\n", seq);
    text_append(program_heap(), &log, "@10 [61]\n@21 [63] p(1, 7)\n@20 [62] q(7)\n@22 [64]\n");
    assert_string_equal(check(rules, log.items, "threads=2").verdicts, "r:false:63@63 c=1 x=7\n");
}

/* The seventh message has no event, but moves the search to the gap for which `q` matters. */
static void a_window_started_for_a_gap_hears_the_rest_of_its_batch(void **state) {
    (void)state;
    const char *rules =
        "event p(c, d) event t(c) event s(c, x, y) event q(x) "
        "rule r: FORALL c, d. p(c, d) IMPLIES EVENTUALLY[0,9] (t(c) AND ALWAYS[9,19] "
        "FORALL x, y. s(c, x, y) AND y > d IMPLIES NOT EVENTUALLY[0,50] q(x))";
    const char *log = "@3 [3]\n@8 [4]\n@9 [6]\n@12 [7] s(1, 1, 1)\n@14 [9]\n@1 [1] p(1, 0)\n"
                      "@8.5 [5]\n@13 [8] q(1)\n@15 [10]\n";
    assert_string_equal(check(rules, log, "threads=2").verdicts, "r:false:1@8 c=1 d=0\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_transaction_waits_for_its_window),
        cmocka_unit_test(the_papers_until_is_false_only_when_the_gap_has_gone),
        cmocka_unit_test(the_papers_freeze_keeps_its_value),
        cmocka_unit_test(the_papers_always_fails_at_once_and_liveness_never_ends),
        cmocka_unit_test(a_gap_before_a_report_hides_nothing),
        cmocka_unit_test(heartbeats_and_ends_close_holes),
        cmocka_unit_test(a_message_without_a_number_fills_the_gap_at_its_timestamp),
        cmocka_unit_test(huge_numbers_and_times_are_exact),
        cmocka_unit_test(giving_up_reports_once_and_never_guesses),
        cmocka_unit_test(a_verdict_is_not_given_up_at_the_message_that_decides_it),
        cmocka_unit_test(a_verdict_that_holds_is_not_given_up_with_its_other_window),
        cmocka_unit_test(an_old_gap_that_turns_out_empty_is_closed),
        cmocka_unit_test(next_and_prev_find_neighbours_in_full_pages),
        cmocka_unit_test(a_lone_tuple_is_judged_like_any_other),
        cmocka_unit_test(contradictions_are_refused_and_earlier_verdicts_kept),
        cmocka_unit_test(contradictions_are_found_near_and_far),
        cmocka_unit_test(a_contradiction_at_the_last_offset_is_found),
        cmocka_unit_test(messages_without_fields_are_routed_alike_each_time),
        cmocka_unit_test(a_key_that_gets_busy_hears_the_rest_of_its_batch),
        cmocka_unit_test(a_window_started_for_a_gap_hears_the_rest_of_its_batch),
        cmocka_unit_test(a_skipped_message_is_a_gap),
        cmocka_unit_test(a_time_point_with_many_tuples_is_joined)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
