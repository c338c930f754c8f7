/* The language: how rules are read, what terms mean, and what mistakes are told. */
#include "explain/explain.h"
#include "monitor/setup/rules.h"
#include "tests/support.h"

#define EVENTS "event a event b event c event p(x) event q(x, y)\n"

static const char *explained(const char *formula) {
    const char *text = formatted(EVENTS "rule r: %s", formula);
    floe_rules *rules = NULL;
    vector out = {0};
    assert_int_equal(floe_rules_compile("rules", text, strlen(text), NULL, &rules, NULL), FLOE_OK);
    plan_explain(program_heap(), &out, &rules->plan);
    floe_rules_free(rules);
    return out.items;
}

static void operators_bind_as_the_manual_says(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"ONCE a AND b", "(ONCE[0s,*) (a AND b))"},
        {"NOT a AND b OR c", "(((NOT a) AND b) OR c)"},
        {"a IMPLIES b IMPLIES c EQUIV a", "((a IMPLIES (b IMPLIES c)) EQUIV a)"},
        {"a AND ONCE b UNTIL(1,2m) c SINCE a",
         "((a AND (ONCE[0s,*) b)) UNTIL(1s,2m) (c SINCE[0s,*) a))"},
        {"ALWAYS ALWAYS[0,1.5ms] a", "(ALWAYS[0s,1.5ms] a)"},
        {"p(u) IMPLIES (u + 1) * 2 < -u MOD 3",
         "(FORALL u. (p(u) IMPLIES (((u + 1) * 2) < ((0 - u) MOD 3))))"},
        {"FREEZE event = x IN a WEAK_UNTIL q(event, _)",
         "(FREEZE event = x IN (a WEAK_UNTIL q(event, _)))"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_contains(explained(cases[i][0]), formatted("reads as   %s\n", cases[i][1]));
}

static void explain_shows_keys_and_warns(void **state) {
    (void)state;
    const char *bounded = explained("q(u, v) IMPLIES ONCE[0,5] p(v)");
    assert_contains(bounded, "shard key  v\n");
    assert_contains(bounded, "ONCE: p by x = v; keeps them for 5s");
    assert_null(strstr(bounded, "warning"));
    assert_contains(explained("p(u) IMPLIES EVENTUALLY[0,1] FREEZE v = y IN q(_, v) AND v = u"),
                    "q by y = u");
    assert_contains(explained("p(u) IMPLIES ONCE q(u, _)"),
                    "grows with the number of distinct keys");
    assert_contains(explained("p(u) IMPLIES EVENTUALLY q(u, _)"), "stays open");
    assert_contains(explained("p(u) IMPLIES ONCE EXISTS v. p(v) AND v * u > 9"),
                    "cost is unbounded");
    assert_contains(explained("p(u) IMPLIES ALWAYS[0,9] NEXT NOT p(u)"), "cost is unbounded");
    assert_contains(explained("q(u, w) IMPLIES ONCE EXISTS v. q(u, v) AND v * w > 9"),
                    "grows with the log");
    assert_contains(explained("p(u) IMPLIES ((ONCE[0,1] q(1, u)) SINCE[0,3] (p(u) UNTIL[0,2] a))"),
                    "both its sides have windows");
    assert_contains(explained("p(u) IMPLIES ALWAYS EVENTUALLY[0,2] q(0, u)"), "it has no end");
    assert_null(strstr(explained("p(u) IMPLIES EVENTUALLY ALWAYS[0,2] NOT q(0, u)"), "cost"));
    static const char *const cheap[] = {
        "p(u) IMPLIES ONCE[0,5] EXISTS v. p(v) AND v > u",
        "p(u) IMPLIES ALWAYS[0,5] EVENTUALLY[0,2] q(0, u)",
        "q(u, v) IMPLIES ((ONCE[0,1] p(u)) UNTIL[0,2] EVENTUALLY[0,1] p(v))",
        "p(u) IMPLIES ONCE[0,1) EVENTUALLY[0,5] p(u)",
        "p(u) IMPLIES ALWAYS[0,5] (p(u) IMPLIES NEXT a)",
        "p(u) IMPLIES HISTORICALLY[0,5] (u > 1 OR NOT a)"};
    for (size_t i = 0; i < sizeof cheap / sizeof *cheap; i++)
        assert_null(strstr(explained(cheap[i]), "warning"));
}

static void explain_shows_suppliers_and_aggregates(void **state) {
    (void)state;
    const char *counted = explained("p(u) IMPLIES COUNT(PAST[0,1m]: q(u, _)) < 5");
    assert_contains(counted, "aggregate  COUNT, with a tree for a long window: q by x = u; keeps "
                             "them for 1m");
    assert_null(strstr(counted, "warning"));
    assert_contains(explained("p(u) AND (ONCE[0,5] q(u, v)) IMPLIES NEXT p(v)"),
                    "supplier   v from ONCE: q by x = u; keeps them for 5s");
    assert_contains(explained("p(u) IMPLIES SUM(v: ONCE[0,5] q(u, v)) < 9"), "equal amounts once");
    assert_null(strstr(explained("a IMPLIES SUM(v FOR u, v: ONCE[0,5] q(u, v)) < 9"), "amounts"));
    const char *warning = "distinct keys";
    const char *first = strstr(explained("q(u, v) IMPLIES ((NOT q(v, u)) SINCE q(u, v))"), warning);
    assert_non_null(first);
    assert_null(strstr(first + 1, warning));
}

static void explain_warns_only_of_what_is_not_kept_up_to_date(void **state) {
    (void)state;
    static const char *const followed[] = {
        "p(u) IMPLIES COUNT(n: (NOT q(u, _)) SINCE (p(u) AND n = NUMBER)) < 5",
        "a IMPLIES COUNT(FOR u, v: PREV ((NOT p(u)) SINCE q(u, v))) < 5",
        "p(u) IMPLIES AVG(v: ONCE[0,5] q(u, v)) < 5"};
    for (size_t i = 0; i < sizeof followed / sizeof *followed; i++)
        assert_null(strstr(explained(followed[i]), "cost"));
    assert_contains(explained("p(u) IMPLIES COUNT(v: (NOT NEXT p(v)) SINCE q(u, v)) < 5"),
                    "each verdict reads all that are kept");
    assert_contains(explained("p(u) IMPLIES MAX(v PAST: q(u, v)) < 5"),
                    "the greatest for each key");
    assert_contains(explained("(ONCE[0,5] p(u)) IMPLIES ONCE[0,9] q(u, _)"), "behind a gap, cost");

    const char *toggle = explained("a IMPLIES NOT d(1) define d(u): p(u) AND NOT ONCE(0,5] d(u)");
    assert_contains(toggle, "derived    d(u): kept up to date");
    assert_null(strstr(toggle, "warning"));
    assert_contains(explained("NOT d(1) define d(u): p(u) OR ((PREV d(u)) AND NOT a)"),
                    "derived whole");
}

static void terms_have_their_values(void **state) {
    (void)state;
    static const char *const holding[] = {"7 / 2 = 3",
                                          "-7 / 2 = -3",
                                          "7.0 / 2 = 3.5",
                                          "-7 MOD 2 = -1",
                                          "5.5 MOD 2 = 1.5",
                                          "2 = 2.0",
                                          "1 / 0 = NULL",
                                          "1.5 MOD 0 = NULL",
                                          "9223372036854775807 + 1 = NULL",
                                          "-9223372036854775808 / -1 = NULL",
                                          "-9223372036854775808 MOD -1 = 0",
                                          "1e308 * 10 = NULL",
                                          "9007199254740993 > 9007199254740992.0",
                                          "9223372036854775807 < 9223372036854775808.0",
                                          "\"a\" + 1 = NULL",
                                          "\"1\" != 1",
                                          "\"a\" < \"ab\"",
                                          "NOT \"a\" < 1",
                                          "NOT NULL <= NULL",
                                          "NULL = NULL"};
    for (size_t i = 0; i < sizeof holding / sizeof *holding; i++)
        assert_string_equal(
            check(formatted("rule r: %s", holding[i]), "@1", "verdicts=all").verdicts,
            "r:true:1@1\n");
}

static void equal_numbers_are_one_key_but_keep_their_arithmetic(void **state) {
    (void)state;
    const char *log = "@1 p(7.0) @2 q(7, 0)";
    assert_string_equal(check(EVENTS "rule r: p(u) IMPLIES NOT NEXT q(u, _)", log, "").verdicts,
                        "r:false:1@2 u=7.0\n");
    assert_string_equal(
        check(EVENTS "rule r: p(u) IMPLIES NOT NEXT (q(u, _) AND u / 2 = 3.5)", log, "").verdicts,
        "r:false:1@2 u=7.0\n");
}

static void mistakes_get_a_place_and_a_remedy(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"rule r: pp(u)",
         "rules:2:9: unknown event 'pp': did you mean 'p'?\n    rule r: pp(u)\n            ^"},
        {"rule r: q(u)", "2:9: q(x, y) takes 2 arguments, not 1: write _"},
        {"rule r: p(u) IMPLIES ONCE q(u, v)", "2:32: nothing gives 'v' its values"},
        {"rule r: EXISTS u. NOT p(u)", "2:16: nothing gives 'u'"},
        {"rule r: a and b", "2:11: operators are upper case: write AND"},
        {"rule r: a IMPLIES eventually[0,3] b", "write EVENTUALLY"},
        {"rule r: p(u) IMPLIES u == 1", "write = for =="},
        {"rule r: ONCE(2,2] a", "2:13: this interval is empty"},
        {"rule r: ONCE[0,3min] a", "unknown unit"},
        {"rule r: FREEZE u = z IN a", "unknown field 'z'"},
        {"rule r: (a AND", "expected a formula, found the end of the file"},
        {"rule r: a rule r: b", "already a rule named 'r'"},
        {"event m(v) matches /(/ rule r: a", "2:22: bad pattern"},
        {"event m(v) matches /x/ rule r: a", "no group for the field 'v'"},
        {"timestamp format \"%Q\" rule r: a", "unknown directive '%Q'"},
        {"rule r: p(\"\033[2J)", "\"\\x1b[2J"},
        {"", "expected a rule"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        report result = check(formatted(EVENTS "%s", cases[i][0]), "", "");
        assert_int_equal(result.status, FLOE_ERROR_RULES);
        assert_contains(result.problems, cases[i][1]);
    }
}

static const char *repeated(const char *before, const char *middle, const char *after, int count) {
    vector text = {0};
    text_append(program_heap(), &text, EVENTS "rule r: ");
    for (int i = 0; i <= 2 * count; i++)
        text_append(program_heap(), &text, "%s", i < count ? before : i == count ? middle : after);
    return text.items;
}

static void nesting_is_limited_and_harmless_below_the_limit(void **state) {
    (void)state;
    static const char *const shapes[][3] = {
        {"(", "a", ")"},       {"NOT (", "a", ")"},          {"a IMPLIES ", "a", ""},
        {"", "a", " EQUIV a"}, {"(", "a", " WEAK_UNTIL a)"}, {"ONCE[0,1] ", "a", ""}};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        const char *const *shape = shapes[i];
        assert_contains(check(repeated(shape[0], shape[1], shape[2], 256), "@2 [3] b\n@1 [1] a\n",
                              "verdicts=all")
                            .verdicts,
                        "r:true:1@2\n");
        assert_contains(check(repeated(shape[0], shape[1], shape[2], 257), "", "").problems,
                        "at most 256 levels");
        assert_contains(check(repeated(shape[0], shape[1], shape[2], 50000), "", "").problems,
                        "at most 256 levels");
    }
    assert_string_equal(check(repeated("", "a", " AND a", 5000), "@1 b", "").verdicts,
                        "r:false:1@1\n");
    assert_string_equal(
        check(repeated("", "(NEXT a)", " EQUIV (NEXT a)", 60), "@1 a @2 b", "").verdicts,
        "r:false:1@2\n");
}

static void rule_files_are_read_as_saved(void **state) {
    (void)state;
    assert_string_equal(
        check("\xef\xbb\xbf# x\r\nevent p(x)\r\nrule r: NOT\xc2\xa0p(\"caf\xe9\")\r\n",
              "@1 p(caf\xc3\xa9)", "")
            .verdicts,
        "r:false:1@1\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_bind_as_the_manual_says),
        cmocka_unit_test(explain_shows_keys_and_warns),
        cmocka_unit_test(explain_shows_suppliers_and_aggregates),
        cmocka_unit_test(explain_warns_only_of_what_is_not_kept_up_to_date),
        cmocka_unit_test(terms_have_their_values),
        cmocka_unit_test(equal_numbers_are_one_key_but_keep_their_arithmetic),
        cmocka_unit_test(mistakes_get_a_place_and_a_remedy),
        cmocka_unit_test(nesting_is_limited_and_harmless_below_the_limit),
        cmocka_unit_test(rule_files_are_read_as_saved)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
