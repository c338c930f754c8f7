/* Aggregates, supplied variables, definitions and functions, by example. */
#include "tests/support.h"

#define EVENTS "event a event b event p(x) event q(x, y)\n"

static const char *verdicts_of(const char *formula, const char *log, const char *flags) {
    report result = check(formatted(EVENTS "rule r: %s", formula), log, flags);
    assert_int_equal(result.status, FLOE_OK);
    return result.verdicts;
}

static void assert_holds(const char *formula, const char *log, const char *flags) {
    const char *violated = verdicts_of(formatted("b IMPLIES NOT (%s)", formula), log, flags);
    if (!*violated)
        fail_msg("%s does not hold", formula);
}

static void the_third_of_three_violates_whatever_is_missing(void **state) {
    (void)state;
    const char *log = "@9 [9] p(1)\n@5 [5] p(1)\n@6 [6] p(2)\n@3 [3] p(1)\n";
    assert_string_equal(verdicts_of("p(u) IMPLIES COUNT(PAST[0,9]: p(u)) < 3", log, ""),
                        "r:false:9@4 u=1\n");
    assert_string_equal(verdicts_of("p(u) IMPLIES COUNT(FUTURE[0,9]: p(u)) < 3", log, ""),
                        "r:false:3@4 u=1\n");
    assert_string_equal(verdicts_of("p(1) IMPLIES MAX(v PAST[0,9]: p(v)) < 2", log, ""),
                        "r:false:9@3\n");
}

static void a_sum_waits_for_its_window_to_be_whole(void **state) {
    (void)state;
    const char *rule = "a IMPLIES SUM(v PAST[0,9]: p(v)) <= 10";
    assert_string_equal(verdicts_of(rule, "@1 [1] p(20)\n@3 [3] a\n", "end=closed"), "");
    assert_string_equal(verdicts_of(rule, "@1 [1] p(20)\n@3 [3] a\n@2 [2] p(-15)\n", "end=closed"),
                        "");
    assert_string_equal(verdicts_of(rule, "@1 [1] p(20)\n@3 [3] a\n@2 [2] p(-5)\n", "end=closed"),
                        "r:false:3@3\n");
}

static void aggregates_have_their_values(void **state) {
    (void)state;
    const char *log = "@1 p(4) q(1,7) @2 p(4) p(\"z\") q(2,7) @3 p(1) p(NULL) @4 p(7.0) b";
    static const char *const holding[] = {"COUNT(PAST: p(_)) = 4",
                                          "COUNT(v PAST: p(v)) = 6",
                                          "COUNT(v: ONCE p(v)) = 5",
                                          "COUNT(FOR v, w: ONCE q(v, w)) = 2",
                                          "SUM(v PAST: p(v)) = 16",
                                          "SUM(v: ONCE p(v)) = 12",
                                          "SUM(w FOR v, w: ONCE q(v, w)) = 14",
                                          "SUM(v * 2 PAST(0,2]: p(v)) = 10",
                                          "MIN(v PAST: p(v)) = 1",
                                          "MAX(v PAST: p(v)) = 7",
                                          "MAX(v PAST: p(v) AND v >= \"a\") = \"z\"",
                                          "AVG(v PAST: p(v)) / 8 = 0.5",
                                          "MEDIAN(v PAST: p(v)) / 8 = 0.5",
                                          "MEDIAN(v PAST[1,2]: p(v)) = 2.5",
                                          "COUNT(PAST: a) = 0 AND SUM(v PAST: q(9, v)) = 0",
                                          "MIN(v PAST: q(9, v)) = NULL",
                                          "AVG(v PAST: q(9, v)) = NULL",
                                          "MAX(n PAST: n = COUNT(v: p(v))) = 2",
                                          "COUNT(PAST: COUNT(PAST[0,1]: p(4)) = 1) = 2"};
    for (size_t i = 0; i < sizeof holding / sizeof *holding; i++)
        assert_holds(holding[i], log, "");
}

static void sums_do_not_depend_on_the_order_of_arrival(void **state) {
    (void)state;
    static const char *const logs[] = {
        "@1 [1] p(1.0e16)\n@2 [2] p(1.0)\n@3 [3] p(-1.0e16)\n@4 [4] b\n",
        "@4 [4] b\n@3 [3] p(-1.0e16)\n@1 [1] p(1.0e16)\n@2 [2] p(1.0)\n",
        "@1 [1] p(9223372036854775807)\n@2 [2] p(1)\n@3 [3] p(-9223372036854775807)\n@4 [4] b\n"};
    for (size_t i = 0; i < sizeof logs / sizeof *logs; i++)
        assert_holds("SUM(v PAST: p(v)) = 1", logs[i], "end=closed");
}

static void each_supplied_valuation_is_a_violation(void **state) {
    (void)state;
    assert_string_equal(verdicts_of("p(u) AND (ONCE q(u, v)) IMPLIES NEXT p(v)",
                                    "@1 q(1,5) q(1,6) q(2,7) @2 q(1,5.0) q(1,8) @3 p(1) @4 p(6)",
                                    "end=closed"),
                        "r:false:3@4 u=1 v=5.0\nr:false:3@4 u=1 v=8\n");
    assert_string_equal(verdicts_of("FORALL u. FORALL v. q(u, v) IMPLIES u < v", "@1 q(2,1)", ""),
                        "r:false:1@1 u=2\n");
    assert_string_equal(verdicts_of("NOT EXISTS v. q(u, v)", "@1 q(2,1)", ""), "r:false:1@1 u=2\n");
    assert_string_equal(
        verdicts_of("(p(u) OR q(u, _)) AND v = u + 1 IMPLIES v < 3", "@1 p(1) q(2,0)", ""),
        "r:false:1@1 u=2 v=3\n");
}

static void a_definition_means_its_formula_at_the_place_of_use(void **state) {
    (void)state;
    const char *rules = EVENTS "rule r: p(u) IMPLIES member(u + 1, _) AND NOT busy\n"
                               "define member(n, g): (NOT p(g)) SINCE q(n, g)\n"
                               "define busy: EXISTS u. q(u, 9)";
    assert_string_equal(check(rules, "@1 q(2,7) @2 p(1) @3 p(7) @4 p(1)", "").verdicts,
                        "r:false:3@3 u=7\nr:false:4@4 u=1\n");
}

#define TOGGLE "\ndefine lit(u): (p(u) AND NOT PREV lit(u)) OR ((PREV lit(u)) AND NOT p(u))"

static void a_definition_may_use_itself_at_earlier_time_points(void **state) {
    (void)state;
    assert_string_equal(
        verdicts_of("a IMPLIES NOT lit(u)" TOGGLE, "@1 p(1) p(2) @2 p(1) @3 a @4 p(2) a", ""),
        "r:false:3@3 u=2\n");
    assert_string_equal(verdicts_of("NOT alert(u) define alert(u): p(u) AND NOT ONCE(0,2] alert(u)",
                                    "@1 p(1) @2 p(1) @3 p(1) @4 p(1)", ""),
                        "r:false:1@1 u=1\nr:false:4@4 u=1\n");
    assert_string_equal(
        verdicts_of("NOT odd define odd: PREV even define even: (NOT PREV TRUE) OR PREV odd",
                    "@1 a @2 a @3 a @4 a", ""),
        "r:false:2@2\nr:false:4@4\n");
}

static void definitions_that_use_each_other_come_in_any_order(void **state) {
    (void)state;
    const char *was = "define was(u): PREV lit(u)\n";
    const char *lit = "define lit(u): (p(u) AND NOT was(u)) OR ((PREV lit(u)) AND NOT p(u))\n";
    for (int order = 0; order < 2; order++)
        assert_string_equal(verdicts_of(formatted("a IMPLIES NOT was(u) %s%s", order ? was : lit,
                                                  order ? lit : was),
                                        "@1 p(1) p(2) @2 p(1) @3 a", ""),
                            "r:false:3@3 u=2\n");
    assert_string_equal(verdicts_of("q(u, _) IMPLIES on(u) define off(u): NOT on(u) "
                                    "define on(u): p(u) OR (q(u, _) AND PREV off(u))",
                                    "@1 p(1) @2 q(1,0) @3 q(1,0)", ""),
                        "r:false:2@2 u=1\n");
}

static void a_member_is_spelt_as_its_supplier_has_it(void **state) {
    (void)state;
    assert_string_equal(
        verdicts_of("((NOT q(v, _)) SINCE p(v)) IMPLIES FALSE", "@1 q(2.0,0) @2 p(2) @3 a", ""),
        "r:false:2@2 v=2\nr:false:3@3 v=2\n");
    assert_string_equal(
        verdicts_of("NOT on(v) define on(v): p(v) OR ((PREV on(v)) AND NOT q(v, _))",
                    "@1 a @2 q(2.0,0) @3 p(2)", ""),
        "r:false:3@3 v=2\n");
}

static void a_definition_that_uses_itself_waits_for_all_earlier_messages(void **state) {
    (void)state;
    const char *rule = "a IMPLIES NOT lit(1)" TOGGLE;
    assert_string_equal(verdicts_of(rule, "@1 [1] p(1)\n@3 [3] a\n", "end=closed"), "");
    assert_string_equal(verdicts_of(rule, "@1 [1] p(1)\n@3 [3] a\n@2 [2] b\n", "end=closed"),
                        "r:false:3@3\n");
    assert_string_equal(verdicts_of(rule, "@1 [1] p(1)\n@3 [3] a\n@2 [2] p(1)\n", "end=closed"),
                        "");
}

static void definitions_too_large_to_write_out_are_derived(void **state) {
    (void)state;
    const char *rules = EVENTS "define d0(u): p(u)\n";
    for (int i = 1; i < 40; i++)
        rules = formatted("%sdefine d%d(u): d%d(u) OR PREV d%d(u)\n", rules, i, i - 1, i - 1);
    assert_string_equal(
        check(formatted("%srule r: a IMPLIES NOT d39(u)", rules), "@1 p(7) @2 b @3 a", "").verdicts,
        "r:false:3@3 u=7\n");
}

/* The large amount leaves no trace once it has gone. */
static void the_sum_of_many_members_is_exact(void **state) {
    (void)state;
    const char *log = "@0 q(1,1.0e30)\n";
    for (int i = 1; i <= 60; i++)
        log = formatted("%s@%d q(1,%d.5) a\n", log, i, i);
    assert_string_equal(
        verdicts_of("(a OR b) AND s = SUM(v: (NOT p(v)) SINCE q(1, v)) IMPLIES s > 1e20",
                    formatted("%s@70 p(1.0e30) p(60.5) b", log), ""),
        "r:false:62@62 s=1799.5\n");
}

static void functions_have_their_values(void **state) {
    (void)state;
    /* A Sunday, 2025-03-30T23:30:00.5Z, which is Monday morning in Zurich. */
    const char *log = "@1743377400.5 [1] b\n";
    static const char *const holding[] = {
        "TIME = 1743377400.5 AND NUMBER = 1",
        "INT(-2.9) = -2 AND INT(\"12\") = 12 AND INT(\"x\") = NULL AND INT(1e19) = NULL",
        "FLOAT(1) / 2 = 0.5 AND FLOAT(\"1e3\") = 1000 AND FLOAT(NULL) = NULL",
        "STRING(12) = \"12\" AND STRING(0.5) = \"0.5\" AND STRING(NULL) = NULL",
        "HOUR(TIME) = 23 AND WEEKDAY(TIME) = 7 AND DAY(TIME) = 30",
        "MONTH(TIME) = 3 AND YEAR(TIME) = 2025 AND YEAR(-1) = 1969 AND HOUR(\"1\") = NULL",
        "EXISTS n, s. \"v12\" MATCHES /v(?<n>\\d+)(?<s>x)?/ AND n = \"12\" AND s = NULL",
        "NOT 12 MATCHES /12/",
        "DATE(TIME) = \"2025-03-30\" AND DATE(\"x\") = NULL",
        "POSITION(\"b\", \"abb\") = 2 AND POSITION(\"c\", \"ab\") = 0",
        "POSITION(1, \"1\") = NULL"};
    for (size_t i = 0; i < sizeof holding / sizeof *holding; i++)
        assert_holds(holding[i], log, "");
    assert_holds("HOUR(TIME) = 1 AND WEEKDAY(TIME) = 1", log, "time-zone=Europe/Zurich");
    assert_holds("TIME / 2 = 1743377400250 AND YEAR(TIME) = 2080", "@3486754800501 b",
                 "time-unit=ms");
}

static void an_inequality_that_must_fail_supplies_a_measure(void **state) {
    (void)state;
    assert_string_equal(verdicts_of("p(u) IMPLIES t != TIME", "@7 p(1)", ""),
                        "r:false:1@1 u=1 t=7\n");
    assert_string_equal(verdicts_of("p(u) IMPLIES n != COUNT(PAST: p(u))", "@7 p(1)", ""),
                        "r:false:1@1 u=1 n=1\n");
}

static void operands_that_differ_in_any_argument_share_no_rows(void **state) {
    (void)state;
    assert_holds("(ONCE EXISTS v. p(v) AND POSITION(v, \"ab\") > 0) AND "
                 "NOT ONCE EXISTS v. p(v) AND POSITION(v, \"cd\") > 0",
                 "@1 p(\"a\") @2 b", "");
}

/* Both windows test nothing in a message, but only the first needs it to have a `q`. */
static void operands_that_need_different_events_share_no_rows(void **state) {
    (void)state;
    const char *rules =
        EVENTS "rule r: b IMPLIES ONCE[0,5] ((EXISTS v. q(v, _) AND ONCE[0,1] p(v)) AND "
               "COUNT(PAST[0,1]: a) != 3)\n"
               "rule s: a IMPLIES ONCE[0,5] COUNT(PAST[0,9]: p(1)) = 1";
    assert_string_equal(check(rules, "@1 a @2 p(1) @3 a", "").verdicts, "s:false:1@1\n");
}

static void the_new_words_are_not_reserved(void **state) {
    (void)state;
    const char *rules = "event COUNT(TIME) event define(PAST, FOR) event MATCHES\n"
                        "rule SUM: COUNT(TIME) AND define(NUMBER, MAX) IMPLIES\n"
                        "  MATCHES OR TIME > NUMBER + MAX\n"
                        "rule define: FREEZE HOUR = TIME IN HOUR != 3";
    assert_string_equal(check(rules, "@9 COUNT(3) define(1,2)", "").verdicts,
                        "SUM:false:1@1 TIME=3 NUMBER=1 MAX=2\ndefine:false:1@1 HOUR=3\n");
}

static void mistakes_say_what_to_write(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"rule r: COUNT(: a) < 5", "2:9: COUNT needs a window or a variable: COUNT(PAST[0,1m]"},
        {"rule r: COUNT(PAST[0,1] a) < 5", "has a colon before its formula"},
        {"rule r: COUNT(v [0,1]: p(v)) < 5", "write PAST or FUTURE here"},
        {"rule r: COUNT(v, w: q(v, w)) < 5", "as in COUNT(FOR x, y: ...)"},
        {"rule r: SUM(PAST: a) < 5", "SUM needs a term"},
        {"rule r: COUNT(PAST: a)", "compare it"},
        {"rule r: SUM(v PAST: NOT p(v)) < 5", "nothing gives 'v' its values"},
        {"rule r: EXISTS v. p(v) OR a", "nothing gives 'v' its values"},
        {"rule r: EXISTS v, w. v = w", "nothing gives 'v' its values"},
        {"define d(u): ONCE d(u) rule r: a", "2:19: 'd' uses itself"},
        {"define d(u): p(u) OR PREV NEXT d(u) rule r: a", "'d' uses itself under NEXT"},
        {"define d(u): NOT PREV d(u) rule r: a", "nothing gives 'u' its values"},
        {"define d: PREV (d OR e) define e: PREV (d OR e) rule r: a", "make them one definition"},
        {"define d: e define e: d rule r: a", "uses itself"},
        {"define d(u): q(u, v) rule r: a", "'v' is no parameter of 'd'"},
        {"define d(u): p(u) rule r: d(1, 2)", "defined with 1 parameter, not 2"},
        {"define p(u): a rule r: a", "already an event named 'p'"},
        {"define d: a define d: b rule r: a", "defined twice"},
        {"rule r: p(u) IMPLIES u MATCHES /(/", "bad pattern"},
        {"event c where COUNT(PAST: a) > 1 rule r: a", "a condition sees only one record"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        report result = check(formatted(EVENTS "%s", cases[i][0]), "", "");
        assert_int_equal(result.status, FLOE_ERROR_RULES);
        assert_contains(result.problems, cases[i][1]);
    }
}

static void definitions_that_double_are_refused_in_time(void **state) {
    (void)state;
    const char *rules = EVENTS "define d0(u): p(u)\n";
    for (int i = 1; i < 60; i++)
        rules = formatted("%sdefine d%d(u): d%d(u) OR d%d(u + u)\n", rules, i, i - 1, i - 1);
    assert_contains(check(formatted("%srule r: d59(1)", rules), "", "").problems,
                    "definitions add more than");
}

static void the_closing_warnings_name_failed_arithmetic(void **state) {
    (void)state;
    const char *rules = EVENTS "rule r: q(u, v) IMPLIES u / v > 0\n"
                               "rule s: a IMPLIES SUM(v PAST: p(v)) > 0";
    assert_string_equal(check(rules, "@1 q(1,1) p(1) a b", "").problems, "");
    assert_contains(check(rules, "@1 q(1,0) p(1) a", "").problems, "zero");
    assert_contains(check(rules, "@1 q(1,1) p(9223372036854775807) @2 p(1) a", "").problems,
                    "overflow");
}

static void an_abandoned_gap_leaves_a_count_undecided(void **state) {
    (void)state;
    assert_string_equal(verdicts_of("p(u) IMPLIES COUNT(PAST[0,3]: p(u)) < 2",
                                    "@1 [1] a\n@3 [3] p(1)\n@4 [4] p(1)\n@20 [5] a\n@21 [6] p(1)\n",
                                    "give-up-after=5 verdicts=all end=closed"),
                        "r:false:4@3 u=1\nr:undecided:3@4 u=1\nr:true:6@5 u=1\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_third_of_three_violates_whatever_is_missing),
        cmocka_unit_test(a_sum_waits_for_its_window_to_be_whole),
        cmocka_unit_test(aggregates_have_their_values),
        cmocka_unit_test(sums_do_not_depend_on_the_order_of_arrival),
        cmocka_unit_test(each_supplied_valuation_is_a_violation),
        cmocka_unit_test(a_definition_means_its_formula_at_the_place_of_use),
        cmocka_unit_test(a_definition_may_use_itself_at_earlier_time_points),
        cmocka_unit_test(definitions_that_use_each_other_come_in_any_order),
        cmocka_unit_test(a_member_is_spelt_as_its_supplier_has_it),
        cmocka_unit_test(a_definition_that_uses_itself_waits_for_all_earlier_messages),
        cmocka_unit_test(definitions_too_large_to_write_out_are_derived),
        cmocka_unit_test(the_sum_of_many_members_is_exact),
        cmocka_unit_test(functions_have_their_values),
        cmocka_unit_test(an_inequality_that_must_fail_supplies_a_measure),
        cmocka_unit_test(operands_that_differ_in_any_argument_share_no_rows),
        cmocka_unit_test(operands_that_need_different_events_share_no_rows),
        cmocka_unit_test(the_new_words_are_not_reserved),
        cmocka_unit_test(mistakes_say_what_to_write),
        cmocka_unit_test(definitions_that_double_are_refused_in_time),
        cmocka_unit_test(the_closing_warnings_name_failed_arithmetic),
        cmocka_unit_test(an_abandoned_gap_leaves_a_count_undecided)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
