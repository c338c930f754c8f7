/* Constants, sets, notes and functions, and the warnings of rules that cannot fire. */
#include "gen/random.h"
#include "rules/sets/member_set.h"
#include "tests/support.h"

#include <inttypes.h>

static void assert_holds(const char *declarations, const char *formula) {
    report found =
        check(formatted("%s event a rule r: NOT (%s)", declarations, formula), "@1 a", "");
    if (strcmp(found.verdicts, "r:false:1@1\n") != 0)
        fail_msg("%s does not hold: %s", formula, found.problems);
}

static void functions_have_their_values(void **state) {
    (void)state;
    static const char *const truths[] = {
        "ABS(-3) = 3 AND ABS(-2.5) = 2.5 AND ABS(\"x\") = NULL",
        "ABS(-9223372036854775808) = NULL",
        "ROUND(2.675, 2) = 2.68 AND ROUND(1.005, 2) = 1.01 AND ROUND(-2.5) = -3",
        "ROUND(0.1 + 0.2, 2) = 0.3 AND ROUND(2.6749, 2) = 2.67 AND ROUND(0.29, 2) = 0.29",
        "ROUND(1250, -2) = 1300 AND ROUND(-1249, -2) = -1200 AND ROUND(7, 2) = 7",
        "ROUND(1e300, 20) = 1e300 AND ROUND(5, -30) = 0 AND ROUND(1.5, 0.5) = NULL",
        "LOWER(\"ÄB1\") = \"äb1\" AND UPPER(\"жz\") = \"ЖZ\" AND LOWER(5) = 5",
        "LENGTH(\"äb\") = 2 AND LENGTH(\"\") = 0 AND LENGTH(120) = 3 AND LENGTH(NULL) = NULL",
        "1h30m = 5400 AND 1500ms = 1.5 AND -2m = -120",
        "2.0 IN (1, 2) AND NOT \"2\" IN (1, 2) AND NULL IN (NULL) AND NOT 1 IN ()"};
    for (size_t i = 0; i < sizeof truths / sizeof *truths; i++)
        assert_holds("", truths[i]);
    assert_holds("const n = -3 const s = \"x\" const d = 90s set all = (n, s, d)",
                 "n + 3 = 0 AND s IN all AND 90 IN all AND NOT ONCE(0,d] a");
}

static void networks_hold_their_addresses(void **state) {
    (void)state;
    const char *set = "set n = (\"10.0.0.0/8\", \"192.0.2.129/25\", \"2001:db8::/32\", \"a/b\")";
    assert_holds(set, "\"10.255.0.1\" IN n AND \"::ffff:10.0.0.1\" IN n AND \"192.0.2.128\" IN n");
    assert_holds(set, "\"2001:DB8:0::1\" IN n AND \"10.0.0.0/8\" IN n AND \"a/b\" IN n");
    assert_holds(set, "NOT (\"11.0.0.1\" IN n OR \"192.0.2.127\" IN n OR \"2001:db9::\" IN n OR "
                      "\"10.0.0.1x\" IN n OR \"10\" IN n OR \"1.2.3.4\" IN (\"::/0\"))");
}

static value member_numbered(uint64_t number) {
    if (number % 3 == 0)
        return number % 2 ? value_int((int64_t)number) : value_float((double)number / 4 + 1e6);
    return value_string(slice_of(formatted("%0*" PRIu64, (int)(number % 24), number)));
}

static void a_set_has_just_its_members(void **state) {
    (void)state;
    enum { COUNT = 5000 };
    random_source random = random_start(1, 0);
    member_set set = {0};
    bool is_member[COUNT];
    for (uint64_t i = 0; i < COUNT; i++)
        if ((is_member[i] = random_chance(&random, 0.5)))
            assert_true(member_set_add(program_heap(), &set, member_numbered(i)));
    for (uint64_t i = 0; i < COUNT; i++) {
        value asked = member_numbered(i);
        assert_int_equal(member_set_has(&set, &asked), is_member[i]);
    }
}

static void conditions_have_sets_patterns_and_functions(void **state) {
    (void)state;
    static const char *const cases[][2] = {{"code IN (500, 503)", "2"},
                                           {"code IN (\"200\")", "1"},
                                           {"code >= least", "2"},
                                           {".least = 1", "1"},
                                           {"tags IN (\"b\")", "2"},
                                           {"path MATCHES /^.api/i", "1"},
                                           {"NOT path MATCHES /api/i", "2"},
                                           {"LOWER(path) = \"/api\"", "1"},
                                           {"LENGTH(path) = 2 AND ABS(code) > 0", "2"}};
    const char *log = "{\"ts\":1,\"code\":200,\"path\":\"/API\",\"least\":1,\"tags\":[\"a\"]}\n"
                      "{\"ts\":2,\"code\":\"503\",\"path\":\"/x\",\"tags\":[\"a\",\"b\"]}\n";
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_string_equal(
            check(formatted("const least = 500 event e where %s rule r: NOT e", cases[i][0]), log,
                  "")
                .verdicts,
            formatted("r:false:%s@%s\n", cases[i][1], cases[i][1]));
}

static void no_new_word_is_reserved(void **state) {
    (void)state;
    const char *rules = "event set(const) event test event include(with, expect) event LENGTH(x)\n"
                        "define const(set): include(set, _) AND test\n"
                        "rule test: set(const) AND const(test) AND NOT LENGTH(test) IMPLIES\n"
                        "  COUNT(test PAST:\n include(test, _)) = 0 OR const = test\n"
                        "rule set: include(include, ABS) IMPLIES test\nevent with";
    assert_string_equal(check(rules, "@1 set(1) test include(2, 3) with", "").verdicts,
                        "test:false:1@1 const=1 test=2\n");
}

static void mistakes_are_told(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"const x = 1 rule r: EXISTS x. p(x)", "is a constant"},
        {"const x = 1 define d(x): p(x) rule r: d(1)", "is a constant"},
        {"const x = 1 const x = 2", "already a constant"},
        {"const x = 1 + 2", "the next declaration"},
        {"const x = \"a\" rule r: ONCE[0,x] p(1)", "no duration"},
        {"rule r: ONCE[0,30m1h] p(1)", "the longest first"},
        {"set good = (1) rule r: p(x) IMPLIES x IN god", "did you mean 'good'"},
        {"rule r: p(x) IMPLIES x NOT IN (1)", "NOT x IN set"},
        {"set s = (\"10.0.0.0/33\")", "at most 32 bits"},
        {"@summary(\"{y}\") rule r: NOT p(x)", "no variable 'y': it has x"},
        {"@per(y) rule r: NOT p(x)", "no variable 'y'"},
        {"@a(\"b\") define d: p(1)", "the rule that these notes belong to"},
        {"test t:\n @1 p(1)", "a line of the test"},
        {"include \"/\"", "no regular file"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_contains(check(formatted("event p(x) %s", cases[i][0]), "", "").problems,
                        cases[i][1]);
}

static void rules_that_cannot_fire_are_warned_of(void **state) {
    (void)state;
    static const struct {
        const char *formula, *warning;
        bool is_given;
    } cases[] = {{"COUNT(PAST: p(1)) / COUNT(PAST: p(_)) < 0.05", "rounds", true},
                 {"COUNT(PAST: p(1)) / COUNT(PAST: p(_)) * 100 < 5", "rounds", true},
                 {"n = COUNT(PAST: p(_)) AND r = 1 / n IMPLIES 0.5 > r", "rounds", true},
                 {"FLOAT(COUNT(PAST: p(1))) / COUNT(PAST: p(_)) < 0.05", "rounds", false},
                 {"100 * COUNT(PAST: p(1)) / COUNT(PAST: p(_)) < 5", "rounds", false},
                 {"p(x) IMPLIES ONCE q(x)", "joins", true},
                 {"p(x) IMPLIES ONCE EXISTS y. q(y) AND y = x", "joins", true},
                 {"p(x) AND x != NULL IMPLIES ONCE q(x)", "joins", false},
                 {"p(x) IMPLIES ONCE q(_)", "joins", false}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        report found = check(formatted("event p(x) event q(x) rule r: %s", cases[i].formula),
                             "@1 q(NULL) q(1) @2 p(NULL) p(1)", "");
        assert_int_equal(found.status, FLOE_OK);
        assert_int_equal(strstr(found.problems, cases[i].warning) != NULL, cases[i].is_given);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(functions_have_their_values),
        cmocka_unit_test(networks_hold_their_addresses),
        cmocka_unit_test(a_set_has_just_its_members),
        cmocka_unit_test(conditions_have_sets_patterns_and_functions),
        cmocka_unit_test(no_new_word_is_reserved),
        cmocka_unit_test(mistakes_are_told),
        cmocka_unit_test(rules_that_cannot_fire_are_warned_of)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
