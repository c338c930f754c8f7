/* The formats that services write, and what their lines have that misleads. */
#include "tests/support.h"

#define EVERY_LINE "event e(x) matches /ev (?<x>\\S+)/ rule r: e(x) AND t = TIME IMPLIES FALSE"
#define EVERY(fields) "event e(" fields ") where true rule r: NOT e"

/* Returns the values of the violations, which must be the same however the log is cut. */
static const char *values_of(const char *rules, const char *log, const char *flags) {
    report whole = check(rules, log, flags);
    if (whole.status != FLOE_OK)
        fail_msg("%s", whole.problems);
    for (size_t piece = 1; piece < 100; piece = 3 * piece + 1)
        assert_string_equal(check_bytes(rules, slice_of(log), flags, piece).verdicts,
                            whole.verdicts);
    vector values = {0};
    text_append(program_heap(), &values, "%s", "");
    for (slice rest = slice_of(whole.verdicts); rest.length;) {
        slice line = slice_take(&rest, '\n');
        slice_take(&line, ' ');
        text_append(program_heap(), &values, "%.*s;", (int)line.length, line.text);
    }
    return values.items;
}

static void logfmt_has_pairs(void **state) {
    (void)state;
    const char *rules = EVERY("msg, n, dry, source") "(a, b, c, d) OR TIME != 2";
    assert_string_equal(
        values_of(
            rules,
            "time=1 n=1\nts=2 msg=\"a \\\"b\\\"\\n\\u00e9\\x41\" n=2.5 dry source=main.go:7\r\n",
            ""),
        "a=\"a \\\"b\\\"\\n\xc3\xa9"
        "A\" b=2.5 c=\"true\" d=\"main.go:7\";");
    assert_string_equal(values_of(rules, "at=2 msg=\"\" n=", "time-field=at"),
                        "a=\"\" b=NULL c=NULL d=NULL;");
    assert_contains(check(rules, "ts=1 n=1\nts=2 msg=\"cut", "").problems,
                    "2: the value of 'msg' is cut off");
}

static void tables_name_their_columns_in_a_comment(void **state) {
    (void)state;
    const char *zeek =
        "#separator \\x09\n#fields\tts\tid.orig_h\tq\n#types\ttime\taddr\tstring\n"
        "1.5\t10.0.0.1\t\"a\\x09b\n2\t-\t(empty)\n#close\tx\n#fields\tq\tts\nz\t3\n#close";
    assert_string_equal(values_of(EVERY("id.orig_h, q") "(a, b)", zeek, ""),
                        "a=\"10.0.0.1\" b=\"\\\"a\\tb\";a=NULL b=\"\";a=NULL b=\"z\";");
    const char *w3c =
        "#Version: 1.0\r\n#Fields: date time c-ip cs(Agent)\r\n1970-01-01 00:00:07 ::1 -\r\n"
        "1970-01-01 00:00:08 ::2 \"a b\"\r\n1970-01-01\t00:00:09\t::3\tc d\r\n";
    assert_string_equal(
        values_of(
            "event e(c_ip, \"cs(Agent)\") where true rule r: e(a, b) AND t = TIME IMPLIES FALSE",
            w3c, ""),
        "a=\"::1\" b=NULL t=7;a=\"::2\" b=\"a b\" t=8;a=\"::3\" b=\"c d\" t=9;");
    assert_contains(check(EVERY("q") "(a)", "#fields\tts\tq\tr\n1\tx\n", "").problems,
                    "2: the row has 2 cells");
}

static void columns_stand_in_for_a_header(void **state) {
    (void)state;
    assert_string_equal(values_of(EVERY("who") "(a)", "1;ann, bo;x\n2;cy;y", "columns=ts,who,z"),
                        "a=\"ann, bo\";a=\"cy\";");
    assert_contains(check(EVERY("who") "(a)", "1,ann\n2\n", "columns=ts,who").problems,
                    "2: the row has 1 cell");
}

static void an_access_log_needs_no_pattern(void **state) {
    (void)state;
    const char *log =
        "::1 - - [01/Jan/1970:00:00:01 +0000] \"GET /a?b=1 HTTP/1.1\" 200 - \"-\" \"x \\\" y\" "
        "0.2\n"
        "h:80 ::2 - a [01/Jan/2030:00:00:00 +0000] [01/Jan/1970:00:00:02 +0000] \"\\x16\" 400 7\n";
    assert_string_equal(
        values_of(EVERY("ip, path, query, bytes, agent, rest") "(a, b, c, d, f, g) OR TIME > 2",
                  log, ""),
        "a=\"::1\" b=\"/a\" c=\"b=1\" d=0 f=\"x \\\\\\\" y\" g=\"0.2\";a=\"::2\" b=NULL c=NULL d=7 "
        "f=NULL g=NULL;");
    assert_contains(check(EVERY("ip") "(a)", "nonsense\n", "format=combined").problems,
                    "1: this is no line of an access log");
}

static void an_export_has_a_message_for_each_record(void **state) {
    (void)state;
    const char *export =
        "{\"resourceLogs\":[{\"resource\":{\"attributes\":[{\"key\":\"service.name\",\"value\":{"
        "\"stringValue\":\"api\"}}]},"
        "\"scopeLogs\":[{\"scope\":{\"name\":\"s\"},\"logRecords\":[{\"timeUnixNano\":"
        "\"1500000000\",\"body\":{\"stringValue\":\"hi\"},"
        "\"attributes\":[{\"key\":\"n\",\"value\":{\"intValue\":\"7\"}}]},\n{\"timeUnixNano\":"
        "\"0\",\"observedTimeUnixNano\":2000000000,"
        "\"body\":{\"arrayValue\":{\"values\":[{\"boolValue\":true},{}]}}}]}]}]}\n{}\n";
    assert_string_equal(
        values_of("event e(body, attributes.n, resource.service.name, scope.name) where true "
                  "rule r: e(a, b, c, d) AND t = TIME IMPLIES FALSE",
                  export, ""),
        "a=\"hi\" b=7 c=\"api\" d=\"s\" t=1.5;a=\"[true,null]\" b=NULL c=\"api\" d=\"s\" t=2;");
    assert_contains(check(EVERY("body") "(a)", "{\"resourceLogs\":[1 2]}\n", "").problems,
                    "1: bad export");
}

static void objects_need_no_line_break_between_them(void **state) {
    (void)state;
    assert_string_equal(
        values_of(
            EVERY("x") "(a)",
            "{\"ts\":1,\"x\":\"}{\"}{\"ts\":2,\"x\":2} {\"ts\":3,\"x\":3}\n{\"ts\":4,\"x\":4}", ""),
        "a=\"}{\";a=2;a=3;a=4;");
}

static void a_record_has_any_of_several_fields_for_its_time(void **state) {
    (void)state;
    const char *rules = "event e where true rule r: e AND t = TIME IMPLIES FALSE";
    assert_string_equal(
        values_of(rules, "{\"a\":1}\n{\"b\":2}\n{\"a\":9,\"b\":3}\n", "time-field=a time-field=b"),
        "t=1;t=2;t=3;");
    assert_string_equal(values_of(rules, "a,x\n1,0\nx,b\n0,2\n", "time-field=a time-field=b"),
                        "t=1;t=2;");
}

static void raw_lines_and_records_mix(void **state) {
    (void)state;
    const char *rules = "event e(x) matches /ev (?<x>\\d)/ event f(y) where y > 0 rule r: NOT e(x) "
                        "rule s: NOT f(y)";
    assert_string_equal(
        values_of(rules,
                  "1970-01-01 00:00:01 ev 1\n{\"ts\":2,\"y\":2,\"m\":\"ev 3\"}\nts=3 y=4\n{oops\n",
                  ""),
        "x=1;x=3;y=2;y=4;");
    assert_string_equal(values_of(rules, "ts,y,m\n1,5,ev 6\n", ""), "x=6;y=5;");
}

static void a_date_that_a_client_writes_is_not_the_time(void **state) {
    (void)state;
    static const char *const names[] = {"20300101T000000Z",
                                        "2030-01-01 10:00:00",
                                        "[01/Jan/2030:00:00:00 +0000]",
                                        "x [01/Jan/2030:00:00:00 +0000",
                                        "01/02/03",
                                        "2030-13-45T10:00:00"};
    for (size_t i = 0; i < 2 * sizeof names / sizeof *names; i++)
        assert_string_equal(
            values_of(EVERY_LINE,
                      formatted("h - %s [01/Jan/1970:00:00:01 +0000] \"ev a \"\n"
                                "h - %s [01/Jan/1970:00:00:02 +0000] \"ev b \"\n"
                                "h - - [01/Jan/1970:00:00:03 +0000] \"ev c \"\n",
                                i % 2 ? names[i / 2] : "-", i % 2 ? "-" : names[i / 2]),
                      ""),
            "x=\"a\" t=1;x=\"b\" t=2;x=\"c\" t=3;");
}

static void a_date_that_a_line_mentions_does_not_move_the_clock(void **state) {
    (void)state;
    const char *log = "1970-01-02 00:00:01 ev a\nexpires 2030-01-01 00:00:00 ev b\n1970-01-02 "
                      "00:00:02 -0900 ev c\n"
                      "INFO 1970-01-02 00:00:03 ev d\nINFO 1970-01-03 00:00:00 ev e\n";
    assert_string_equal(
        values_of(EVERY_LINE, log, ""),
        "x=\"a\" t=86401;x=\"b\" t=86401;x=\"c\" t=86401;x=\"d\" t=86403;x=\"e\" t=172800;");
    assert_contains(check(EVERY_LINE, log, "").problems,
                    "'2030-01-01 00:00:00' is far from the one before");
}

static void halves_of_the_day_and_regions_are_read(void **state) {
    (void)state;
    static const char *const times[] = {"1:00:00 p.m.", "1:00:00 P. M.", "14:00:00 Europe/Vienna",
                                        "08:00:00 [America/New_York]"};
    for (size_t i = 0; i < sizeof times / sizeof *times; i++)
        assert_string_equal(
            values_of(EVERY_LINE, formatted("1970-01-01 %s app: ev a\n", times[i]), ""),
            "x=\"a\" t=46800;");
    assert_contains(check(EVERY_LINE, "1970-01-01 14:00:00 Europe/Nowhere ev a\n", "").problems,
                    "zone's name");
    assert_string_equal(
        values_of(
            "event e where true rule r: e AND t = TIME IMPLIES FALSE",
            "ts,x\n1970-01-01T02:00:00+01:00[Europe/Paris],1\n1970-01-01 03:00:00 +0100 CET,2\n",
            ""),
        "t=3600;t=7200;");
}

static void a_nearly_usual_date_is_trusted_for_longer(void **state) {
    (void)state;
    assert_string_equal(
        values_of(EVERY_LINE,
                  "[main] 1970-01-01 10:00:00 ev a\n[pool 1] 1970-01-01 12:00:00 ev b\n"
                  "[a b c] 1971-01-01 12:00:00 ev c\n",
                  ""),
        "x=\"a\" t=36000;x=\"b\" t=43200;x=\"c\" t=43200;");
    assert_string_equal(
        values_of(EVERY_LINE, "1970-01-01 10:00:00 ev a\n1970-01-01T12:00:00Z ev b\n", ""),
        "x=\"a\" t=36000;x=\"b\" t=43200;");
}

static void records_are_read_as_loggers_write_them(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {"where true", "timestamp=1970-01-01T00:00:09Z x=a time=0.25", "x=\"a\" t=9;"},
        {"where true", "x=a time=1970-01-01 00:00:09 y=b", "x=\"a\" t=9;"},
        {"where y = \"b\"", "ts=9 x=a y=\033[38:5:1mb\033(B\033[m", "x=\"a\" t=9;"},
        {"where true event f matches /z/", "at=1970-01-01T00:00:09Z x=a time=35", "x=\"a\" t=9;"},
        {"matches /E1033 (?<x>\\S+)/", "1970-01-01 00:00:09 \033[31mE1033\033[0m a",
         "x=\"a\" t=9;"},
        {"matches /^(?<x>a)$/ in k", "{\"ts\":9,\"k\":[\"b\",\"a\"]}", "x=\"a\" t=9;"},
        {"matches /(?<x>.*)/ in ip",
         "a, b, c - - [01/Jan/1970:00:00:09 +0000] \"GET / HTTP/1.1\" 200 1", "x=\"a\" t=9;"},
        {"matches /(?<x>.*)/ in user event f matches /z/",
         "h - J D [01/Jan/1970:00:00:09 +0000] \"GET / HTTP/1.1\" 200 1", "x=\"J D\" t=9;"},
        {"where x = \"a \\\"b\\\" c\" event f where false",
         "#Fields: date time x\n1970-01-01 00:00:09 \"a \"\"b\"\" c\"",
         "x=\"a \\\"b\\\" c\" t=9;"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_string_equal(
            values_of(
                formatted("event e(x) %s rule r: e(x) AND t = TIME IMPLIES FALSE", cases[i][0]),
                formatted("%s\n", cases[i][1]), ""),
            cases[i][2]);
    assert_contains(check(EVERY_LINE, "1970-01-01 14:00:00 (US/Nowhere) ev a\n", "").problems,
                    "zone's name");
}

static void a_time_of_day_passes_midnight(void **state) {
    (void)state;
    assert_string_equal(
        values_of("timestamp format \"%T\" " EVERY_LINE,
                  "23:59:50 ev a\n00:00:05 ev b\n23:59:59 ev c\n11:00:00 ev d\n"
                  "23:00:00 ev e\n00:00:01 ev f\n",
                  "year=1970 max-delay=1d end=closed"),
        "x=\"a\" t=86390;x=\"b\" t=86405;x=\"c\" t=86399;x=\"d\" t=126000;x=\"e\" t=169200;"
        "x=\"f\" t=172801;");
}

static void patterns_see_colours_only_if_they_ask(void **state) {
    (void)state;
    const char *log = "1970-01-01 00:00:01 \033[31mERROR\033[0m ev a#033[0m\n";
    assert_string_equal(
        values_of("event e(x) matches /error ev (?<x>\\S+)/i rule r: NOT e(x)", log, ""),
        "x=\"a\";");
    assert_string_equal(
        values_of("event e(x) matches /\\[(?<x>\\d+)mERROR/ rule r: NOT e(x)", log, ""), "x=31;");
    assert_string_equal(values_of("event e(x) matches /ev (?<x>.*)/ in m rule r: NOT e(x)",
                                  "{\"ts\":1,\"m\":\"ev \\u001b[1mb\"}", ""),
                        "x=\"b\";");
}

static void an_array_compares_as_any_of_its_elements(void **state) {
    (void)state;
    const char *log = "{\"ts\":1,\"x\":1,\"k\":[\"a\",\"b\"]}\n{\"ts\":2,\"x\":2,\"k\":\"a\"}\n{"
                      "\"ts\":3,\"x\":3,\"k\":[7]}\n{\"ts\":4,\"x\":4,\"k\":[]}\n";
    static const char *const cases[][2] = {{"k = \"a\"", "x=1;x=2;"},
                                           {"k != \"a\"", "x=3;x=4;"},
                                           {"k > 5", "x=3;"},
                                           {"k = \"[]\"", "x=4;"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_string_equal(
            values_of(formatted("event e(x) where %s rule r: NOT e(x)", cases[i][0]), log, ""),
            cases[i][1]);
}

static void what_may_mislead_is_warned_of(void **state) {
    (void)state;
    const char *rules = "event e(x) where x > 0 rule r: NOT e(x)";
    assert_contains(check(rules, "ts,x,Alive\n1,1,TRUE\n", "").problems,
                    "is a heartbeat and its event 'e' is ignored");
    assert_null(strstr(check(rules, "ts,x,alive\n1,,true\n", "").problems, "heartbeat"));
    assert_contains(check(rules, "ts,x\n3,1\n3,1\n2,1\n1,1\n", "max-delay=9").problems,
                    "newest first");
    assert_contains(check("event e(x) rule r: NOT e(\"C:\\temp\")", "@1 e(1)", "").problems,
                    "each backslash twice");
    assert_null(strstr(check("event e(x) rule r: NOT e(\"C:\\\\temp\\n\")", "@1 e(1)", "").problems,
                       "backslash"));
    assert_contains(check("event e matches /a/g rule r: NOT e", "", "").problems,
                    "the only flag after a pattern is i");
    assert_contains(check(rules, "PK\3\4....", "").problems, "compressed with zip");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(logfmt_has_pairs),
        cmocka_unit_test(tables_name_their_columns_in_a_comment),
        cmocka_unit_test(columns_stand_in_for_a_header),
        cmocka_unit_test(an_access_log_needs_no_pattern),
        cmocka_unit_test(an_export_has_a_message_for_each_record),
        cmocka_unit_test(objects_need_no_line_break_between_them),
        cmocka_unit_test(a_record_has_any_of_several_fields_for_its_time),
        cmocka_unit_test(raw_lines_and_records_mix),
        cmocka_unit_test(a_date_that_a_client_writes_is_not_the_time),
        cmocka_unit_test(a_date_that_a_line_mentions_does_not_move_the_clock),
        cmocka_unit_test(halves_of_the_day_and_regions_are_read),
        cmocka_unit_test(a_nearly_usual_date_is_trusted_for_longer),
        cmocka_unit_test(records_are_read_as_loggers_write_them),
        cmocka_unit_test(a_time_of_day_passes_midnight),
        cmocka_unit_test(patterns_see_colours_only_if_they_ask),
        cmocka_unit_test(an_array_compares_as_any_of_its_elements),
        cmocka_unit_test(what_may_mislead_is_warned_of)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
