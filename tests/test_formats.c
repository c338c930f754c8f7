/* Logs in every format, as people save them. */
#include "base/limits.h"
#include "formats/records/text_frame.h"
#include "formats/time/timestamp.h"
#include "gen/random.h"
#include "tests/support.h"

#include <iconv.h>

#define RULES                                                                                      \
    "event pay(who, sum) event ok(who) rule r: pay(w, s) AND s > 2 IMPLIES EVENTUALLY[0,3] ok(w)"
#define VIOLATION "r:false:1@4 w=\"Zo\xc3\xab\" s=2.5\n"
#define CSV "ts,event,who,sum\n1,pay,Zo\xc3\xab,2.5\n2,pay,Al,3\n3.5,ok,Al,\n9,other,,\n"

static void assert_same_in_any_pieces(const char *rules, slice log, const char *flags) {
    for (size_t piece = 1; piece < 400; piece = piece * 2 + 1) {
        report result = check_bytes(rules, log, flags, piece);
        assert_int_equal(result.status, FLOE_OK);
        assert_string_equal(result.verdicts, VIOLATION);
    }
}

static void saved_forms_give_the_same_verdicts(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"# note\n@1 pay(\"Zo\xc3\xab\", 2.5);@2\n pay (Al,3) # @3\n other(\"a;@\nb\")(x)\n@3.5 "
         "ok(\"Al\") @9",
         ""},
        {"\xef\xbb\xbf@1 [1] pay(Zo\xc3\xab,2.5)\r\n@2e0 [2] pay(Al,3)\r\n\r\n@3.5 [3] "
         "ok(Al)\r\n@9 [4]",
         ""},
        {"{\"ts\":1,\"event\":\"pay\",\"who\":\"Zo\\u00eb\",\"sum\":25e-1}\r\n\n{\"sum\":3, "
         "\"who\":\"Al\",\"x\":[{}],\"event\":\"pay\",\"ts\":\"2\"}\n"
         "{\"ts\":3.5,\"event\":\"ok\",\"who\":\"Al\"}\n{\"ts\":9}",
         ""},
        {"{\"m\":{\"t\":1},\"e\":\"pay\",\"who\":\"Zo\xc3\xab\",\"sum\":2.5}\n{\"m\":{\"t\":2}}\n{"
         "\"m.t\":3}\n{\"m\":{\"t\":9}}\n",
         "time-field=m.t event-field=e"},
        {CSV, ""},
        {CSV, "format=csv"},
        {"\xef\xbb\xbf" CSV, ""},
        {"Payments, March\r\n\r\n TS , Event,WHO,Sum,\r\n1,pay,\"Zo\xc3\xab\",2.5,\r\n,,,,\r\n2, "
         "pay , \"Al\",3\r\n3.5,ok,Al,\"\"\r\n9,\"a\"\"\r\nb\",5\" disk,",
         ""},
        {"sep=;\nts;event;who;sum\n1,0;pay;Zo\xeb;2,5\n2;pay;Al;3\n3,5;ok;Al;\n9;other;;\n", ""},
        {"ts\tevent\twho\tsum\r1\tpay\tZo\xc3\xab\t2.5\r2\tpay\tAl\t3\rts\tevent\twho\tsum\r3."
         "5\tok\tAl\t\r9\tother\t\t\r",
         ""},
        {"ts,event,who,sum\n1,pay,Zo\x89,2.5\n2,,,\n3,,,\n9,,,\n", "encoding=CP850"},
        {"Log "
         "Date,Time,event,who,sum\n2024-02-29,23:59:58,pay,Zo\xc3\xab,2.5\n2024-02-29,23:59:59,,,"
         "\n2024-03-01,00:00:01,,,\n2024-03-01,00:00:01.001,,,\n",
         "time-field=log_date,time"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_same_in_any_pieces(RULES, slice_of(cases[i][0]), cases[i][1]);
}

static void wide_encodings_are_recognised(void **state) {
    (void)state;
    static const char *const encodings[] = {"UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32"};
    for (size_t i = 0; i < sizeof encodings / sizeof *encodings; i++) {
        char encoded[1024];
        char *in = CSV;
        char *out = encoded;
        size_t in_left = strlen(in);
        size_t out_left = sizeof encoded;
        iconv_t converter = iconv_open(encodings[i], "UTF-8");
        assert_int_equal(iconv(converter, &in, &in_left, &out, &out_left), 0);
        iconv_close(converter);
        assert_same_in_any_pieces(RULES, slice_between(encoded, out), "");
    }
}

static char *run_of(char byte, size_t count) {
    return memset(heap_alloc(program_heap(), count + 1), byte, count);
}

static const char *with_patterns(const char *timestamp, const char *column) {
    return formatted("%s event pay(who, sum) matches /(?<who>\\S+) paid (?<sum>\\S+)/ %s event "
                     "ok(who) matches /ok (?<who>\\S+)/ %s %s",
                     timestamp, column, column, strstr(RULES, "rule"));
}

static void patterns_read_lines_and_columns(void **state) {
    (void)state;
    slice lines = slice_of("Mar  4 10:00:01 h Zo\xc3\xab paid 2.5\r\n  at Trace.java\nMar  4 "
                           "10:00:02 h Al paid 3\nMar  4 10:00:03 h ok Al\nMar  4 10:00:09 h");
    assert_same_in_any_pieces(with_patterns("", ""), lines, "year=2024");
    assert_same_in_any_pieces(with_patterns("timestamp matches /^(.{15})/ format \"%b %d %T\"", ""),
                              lines, "");
    assert_same_in_any_pieces(
        with_patterns("", "in text"),
        slice_of("ts,Text\n1,Zo\xc3\xab paid 2.5\n2,Al paid 3\n3,ok Al\n9,\n"), "");
    assert_contains(check("event e matches /(a|aa)+\\d\\d$/ rule r: e",
                          formatted("1 %s1 22x\n", run_of('a', 60)), "")
                        .problems,
                    "match limit");
}

static void timestamps_are_exact_or_refused(void **state) {
    (void)state;
    static const struct {
        const char *text, *format;
        floe_time time;
        timestamp_outcome outcome;
    } cases[] = {
        {"1709547300.123456789", NULL, 1709547300123456789, TIMESTAMP_READ},
        {"1.7095473E+9", NULL, 1709547300000000000, TIMESTAMP_READ},
        {"2024-03-04T10:15:00Z", NULL, 1709547300000000000, TIMESTAMP_READ},
        {"2024-03-04 11:15:00,25 +01:00", NULL, 1709547300250000000, TIMESTAMP_READ},
        {"2024-03-04t04:45:00-0530", NULL, 1709547300000000000, TIMESTAMP_READ},
        {"20240304T101500Z", NULL, 1709547300000000000, TIMESTAMP_READ},
        {"[04/Mar/2024:12:15:00 +0200]", NULL, 1709547300000000000, TIMESTAMP_READ},
        {"Mon Mar 04 10:15:00.5 2024", NULL, 1709547300500000000, TIMESTAMP_READ},
        {"Mon, 04 Mar 2024 10:15:00 GMT", NULL, 1709547300000000000, TIMESTAMP_READ},
        {"04.03.2024 10:15", NULL, 1709547300000000000, TIMESTAMP_READ},
        {"03/04/24 10:15:00.5 AM", "%m/%d/%y %I:%M:%S.%f %p", 1709547300500000000, TIMESTAMP_READ},
        {"03/04/2024 10:15", NULL, 0, TIMESTAMP_AMBIGUOUS},
        {"1709547300000", NULL, 0, TIMESTAMP_TOO_LARGE},
        {"2023-02-29 10:15:00", NULL, 0, TIMESTAMP_IMPOSSIBLE},
        {"2024-03-04 10:15:00 CST", NULL, 0, TIMESTAMP_UNKNOWN_ZONE},
        {"-1", NULL, 0, TIMESTAMP_NONE}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        timestamp read;
        timestamp_style style = {cases[i].format, TIME_SECOND, NULL, 2023};
        assert_int_equal(timestamp_read(&style, slice_of(cases[i].text), &read), cases[i].outcome);
        if (cases[i].outcome == TIMESTAMP_READ)
            assert_int_equal(read.time, cases[i].time);
    }
}

static const char *value_in(const char *type, const char *log) {
    return check(formatted("event e(v%s) rule r: NOT e(v)", type), log, "").verdicts +
           strlen("r:false:1@1 v=");
}

static void identifiers_survive_and_types_convert(void **state) {
    (void)state;
    static const char *const spellings[][2] = {
        {"007", "\"007\"\n"}, {"12345678901234567890", "\"12345678901234567890\"\n"},
        {"1e5", "\"1e5\"\n"}, {"-9223372036854775808", "-9223372036854775808\n"},
        {"0.10", "0.1\n"},    {"1e-05", "1e-05\n"}};
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        assert_string_equal(value_in("", formatted("@1 e(%s)", spellings[i][0])), spellings[i][1]);
        assert_string_equal(value_in("", formatted("ts,event,v\n1,e,%s", spellings[i][0])),
                            spellings[i][1]);
    }
    assert_string_equal(value_in("", "{\"ts\":1,\"event\":\"e\",\"v\":12345678901234567890123}"),
                        "\"12345678901234567890123\"\n");
    assert_string_equal(value_in("", "{\"ts\":1,\"event\":\"e\",\"v\":\"\\u001b\\u009b\\u0000\"}"),
                        "\"\\u001b\\u009b\\u0000\"\n");
    assert_string_equal(value_in("", "{\"ts\":1,\"event\":\"e\"}"), "NULL\n");
    assert_string_equal(value_in(": int", "{\"ts\":1,\"event\":\"e\",\"v\":\"42\"}"), "42\n");
    assert_string_equal(value_in(": string", "{\"ts\":1,\"event\":\"e\",\"v\":42}"), "\"42\"\n");
    assert_string_equal(value_in(": float", "@1 e(1e5)"), "100000.0\n");
    assert_string_equal(value_in("", "ts;event;v\n1;e;1.234,5"), "1234.5\n");
    assert_string_equal(value_in("", "ts;event;v\n1;e;-1\xc2\xa0"
                                     "234"),
                        "-1234\n");
}

static void bad_records_get_line_and_cause(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"{\"ts\":1}\n{\"ts\":2,\"who\":\"A", "2: bad JSON record: it is cut off"},
        {"{\"ts\":1} [2]}", "1: bad JSON record: more follows"},
        {"{\"ts\":1,\"x\":[01]}", "1: bad JSON record"},
        {"{\"time\":1}", "--time-field"},
        {"{\"ts\":1709547300000}", "--time-unit ms"},
        {"ts,event,who,sum\n1,a,\"x\ny\",\n2,pay\n",
         "4: the row has 2 cells, but the header has 4"},
        {"ts,event\n1,\"pay\n", "2: the row is cut off"},
        {"ts,event\n03/04/2024,pay\n", "2: the timestamp '03/04/2024' is ambiguous"},
        {"ts;event;who;sum\n1;pay;A;2.500\n", "--decimal-mark"},
        {"\nts,kind\n1,pay\n", "2: the header has no column 'event'"},
        {"when,event\n1,pay\n", "1: this is no message of a known format"},
        {"@1\n@2 \033[2J", "2: expected an event, found '\\x1b[2J'"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        report result = check(RULES, cases[i][0], "");
        assert_int_equal(result.status, FLOE_ERROR_INPUT);
        assert_contains(result.problems, cases[i][1]);
    }
    assert_contains(check("event e(v: int) rule r: TRUE", "@1 e(x)", "").problems,
                    "is declared an int, but its value 'x'");
}

static void limits_are_refused_and_reading_goes_on(void **state) {
    (void)state;
    assert_int_equal(
        check(RULES, formatted("{\"ts\":1,\"x\":%s%s}", run_of('[', 255), run_of(']', 255)), "")
            .status,
        FLOE_OK);
    assert_contains(
        check(RULES, formatted("{\"ts\":1,\"x\":%s%s}", run_of('[', 256), run_of(']', 256)), "")
            .problems,
        "limit of 256");
    char *log = run_of('x', MAX_MESSAGE_SIZE + (1 << 20));
    const char *end = "\n@2 [2] pay(A,3)\n@9 [3] ok(1,2)\n@9 [3]\n";
    memcpy(log, "@1 [1] ", sizeof "@1 [1] ");
    log[strlen(log)] = 'x';
    memcpy(log + strlen(log) - strlen(end), end, strlen(end) + 1);
    report result = check(RULES, log, "on-error=skip");
    assert_contains(result.problems,
                    "1: the message is longer than the limit of 64 MiB\n3: wrong arity");
    assert_string_equal(result.verdicts, "r:false:2@4 w=\"A\" s=3\n");
}

static void silent_mismatches_are_warned_of(void **state) {
    (void)state;
    assert_string_equal(check(RULES, "@1 pay(1,2) ok(1)", "").problems, "");
    assert_contains(check(RULES, "@1 pay(1,\"2\")", "").problems,
                    "'sum' of pay is a string, but a rule takes it for a number");
    assert_contains(check(RULES, "@1 pay(1,2)", "").problems,
                    "warning: the event 'ok' never occurs");
    assert_contains(check(RULES, "@1 pay(1,2) ok(\"1\")", "").problems,
                    "'who' is a number in pay and a string in ok");
    assert_contains(check(RULES, "ts,event,who\n1,pay,A\n", "").problems,
                    "the field 'sum' of pay is never present");
    assert_contains(check(RULES, "@1 pay(\xe9,2)", "").problems, "read as Windows-1252");
}

/* A tab after the timestamp keeps a line out of the fast lane, and means the same. */
static void the_fast_lane_reads_what_the_full_reader_does(void **state) {
    (void)state;
    static const char *const lines[] = {
        "[2] p(1,20) q()", "[a:1] p(12345678,123456789012)", "[2] p(\"x y\",0) p(7,\"\")",
        "[a:1] t(7,8,\"9\") p(1234567890123456,1234567890123456) p(1234567890123456,10)",
        "[2] other(1,\"x\") p(3,4) o(5)"};
    enum { LINES = sizeof lines / sizeof *lines, TIMES_TRIED = 4, UNSPOILT = LINES * TIMES_TRIED };
    static const char *const times[] = {"1", "1.5", "1700000000.123456789", "0001.250"};
    static const char noise[] = "0179 \"\\(),;:[]@#.-pq\n";
    const char *rules =
        "event p(a, b) event q event t(a: int, b: float, c: string) rule r: p(x, y) IMPLIES FALSE "
        "rule s: t(x, y, z) IMPLIES FALSE rule u: NOT q";
    random_source random = {1};
    for (size_t i = 0; i < 3000; i++) {
        char *line = (char *)formatted("%s", lines[i % LINES]);
        if (i >= UNSPOILT)
            line[random_below(&random, strlen(line))] =
                noise[random_below(&random, sizeof noise - 1)];
        report read[2];
        for (size_t k = 0; k < 2; k++)
            read[k] = check(rules,
                            formatted("@0 [1]\n@%s%c%s\n@1800000000 [3]\n",
                                      times[i / LINES % TIMES_TRIED], " \t"[k], line),
                            "on-error=skip threads=1 sources=,a");
        assert_true(i >= UNSPOILT || *read[0].verdicts);
        assert_string_equal(read[0].verdicts, read[1].verdicts);
        assert_string_equal(read[0].problems, read[1].problems);
    }
}

/* In small pieces the framer takes each byte by itself, and in large ones many at a time. */
static void messages_end_at_the_same_bytes_in_any_pieces(void **state) {
    (void)state;
    static const char common[] = "p(1) q ,";
    static const char rare[] = "\"\"\"\\#;@@\n[";
    random_source random = {2};
    for (size_t round = 0; round < 2000; round++) {
        char text[200] = "@1 ";
        for (size_t i = strlen(text); i < sizeof text; i++)
            text[i] = *(random_below(&random, 8) ? &common[random_below(&random, sizeof common - 1)]
                                                 : &rare[random_below(&random, sizeof rare - 1)]);
        text_frame frames[2] = {0};
        const char *end = text + sizeof text;
        for (const char *at = text, *whole = text; whole; at = whole) {
            const char *bytewise = NULL;
            whole = text_frame_next(&frames[0], at, end);
            for (; !bytewise && at < end; at++)
                bytewise = text_frame_next(&frames[1], at, at + 1);
            assert_ptr_equal(whole, bytewise);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(saved_forms_give_the_same_verdicts),
        cmocka_unit_test(wide_encodings_are_recognised),
        cmocka_unit_test(patterns_read_lines_and_columns),
        cmocka_unit_test(timestamps_are_exact_or_refused),
        cmocka_unit_test(identifiers_survive_and_types_convert),
        cmocka_unit_test(bad_records_get_line_and_cause),
        cmocka_unit_test(the_fast_lane_reads_what_the_full_reader_does),
        cmocka_unit_test(messages_end_at_the_same_bytes_in_any_pieces),
        cmocka_unit_test(limits_are_refused_and_reading_goes_on),
        cmocka_unit_test(silent_mismatches_are_warned_of)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
