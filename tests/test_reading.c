/* Logs as services write them: nothing is misread, and nothing is lost in silence. */
#include "gen/random.h"
#include "tests/support.h"

#include <inttypes.h>

/* Every event is a violation, so the verdicts show what was read. */
#define EVERY "event e(x) rule r: NOT e(x)"
#define EVERY_LINE "event e(x) matches /ev (?<x>\\d+)/ rule r: NOT e(x)"
#define SKIP "on-error=skip "

typedef struct {
    const char *rules, *flags, *log;
    const char *values;  /* of the violations, such as "1 2" */
    const char *problem; /* a part of those reported; NULL for none */
} reading;

static const char *values_in(const char *verdicts) {
    vector values = {0};
    text_append(program_heap(), &values, "%s", "");
    for (slice rest = slice_of(verdicts); rest.length;) {
        slice line = slice_take(&rest, '\n');
        slice_take(&line, '=');
        text_append(program_heap(), &values, "%s%.*s", values.count ? " " : "", (int)line.length,
                    line.text);
    }
    return values.items;
}

static void assert_bytes(const reading *wanted, size_t length) {
    for (size_t piece = 1; piece < 2000; piece = piece * 6 + 1) {
        report result =
            check_bytes(wanted->rules, (slice){wanted->log, length}, wanted->flags, piece);
        if (strcmp(values_in(result.verdicts), wanted->values) != 0 ||
            (wanted->problem ? !strstr(result.problems, wanted->problem) : *result.problems))
            fail_msg("in pieces of %zu:\n%s\ngives: %s\n%s", piece, wanted->log,
                     values_in(result.verdicts), result.problems);
    }
}

static void assert_each(const reading *cases, size_t size) {
    for (size_t i = 0; i < size / sizeof *cases; i++)
        assert_bytes(&cases[i], strlen(cases[i].log));
}

static int note_time(void *times, const floe_verdict *verdict) {
    char date[TIME_TEXT_SIZE];
    time_to_date(date, verdict->time);
    text_append(program_heap(), times, "%s%s", ((vector *)times)->count ? " " : "", date);
    return 0;
}

/* The times of the lines of a log, which are pushed one by one. */
static const char *times_of(const char *declarations, const char *flags, const char *log) {
    const char *text = formatted("%s event e matches /./ rule r: FALSE", declarations);
    floe_options *options = options_from(formatted("max-delay=1m %s", flags));
    floe_rules *rules = NULL;
    floe_monitor *monitor = NULL;
    vector times = {0};
    assert_int_equal(floe_rules_compile("rules", text, strlen(text), options, &rules, NULL),
                     FLOE_OK);
    assert_int_equal(floe_monitor_new(rules, options, &monitor, NULL), FLOE_OK);
    floe_on_verdict(monitor, note_time, &times);
    for (slice rest = slice_of(log); rest.length;) {
        slice line = slice_take(&rest, '\n');
        floe_push_text(monitor, line.text, line.length);
    }
    assert_int_equal(floe_finish(monitor), FLOE_OK);
    floe_monitor_free(monitor);
    floe_rules_free(rules);
    floe_options_free(options);
    return times.items;
}

static void a_host_is_never_part_of_the_time(void **state) {
    (void)state;
    static const char *const hosts[] = {"pm1", "pm",     "PM",  "PM-2", "pm.example.org", "z-01",
                                        "Z",   "UTC-01", "GMT", "CET",  "CET_1"};
    for (size_t i = 0; i < sizeof hosts / sizeof *hosts; i++) {
        assert_string_equal(times_of("", "year=2024 time-zone=Europe/Zurich",
                                     formatted("Jul  4 10:15:01 %s sshd[1]: hello", hosts[i])),
                            "2024-07-04T08:15:01Z");
        assert_string_equal(times_of("", "time-zone=Europe/Zurich",
                                     formatted("2024-07-04T10:15:01 %s app: hello", hosts[i])),
                            "2024-07-04T08:15:01Z");
    }
    assert_string_equal(times_of("", "", "Jul 4, 2024 10:15:01 PM org.app.Main run"),
                        "2024-07-04T22:15:01Z");
    assert_string_equal(times_of("", "", "2024-07-04 10:15:01\xe2\x80\xafpm started"),
                        "2024-07-04T22:15:01Z");
}

static void times_are_read_as_logs_have_them(void **state) {
    (void)state;
    static const char *const cases[][4] = {
        {"", "time-zone=America/New_York",
         "2025-01-15 12:00:00 a\n2025-03-09 02:30:00 skipped\n2025-07-15 12:00:00 b\n2025-07-15 "
         "18:00:00Z c\n2090-07-15 12:00:00 d",
         "2025-01-15T17:00:00Z 2025-03-09T07:00:00Z 2025-07-15T16:00:00Z 2025-07-15T18:00:00Z "
         "2090-07-15T16:00:00Z"},
        {"", "time-zone=Europe/Zurich year=2025",
         "Oct 26 02:58:00 a\nOct 26 02:57:30 a\nOct 26 02:01:00 b\nOct 26 02:59:00 c",
         "2025-10-26T00:58:00Z 2025-10-26T00:57:30Z 2025-10-26T01:01:00Z 2025-10-26T01:59:00Z"},
        {"", "time-zone=Europe/Zurich",
         "2025-10-26 02:01:00 CEST a\nSun Oct 26 02:02:00 CET 2025 b",
         "2025-10-26T00:01:00Z 2025-10-26T01:02:00Z"},
        {"", "year=2023",
         "Dec 31 23:59:59 a\nFeb 29 00:00:00 b\nAug  1 00:00:00 c\nNov  1 00:00:00 d\nJan  1 "
         "00:00:00 e",
         "2023-12-31T23:59:59Z 2024-02-29T00:00:00Z 2024-08-01T00:00:00Z 2024-11-01T00:00:00Z "
         "2025-01-01T00:00:00Z"},
        {"", "", "2016-12-31T23:59:60.5Z a", "2016-12-31T23:59:59.999999999Z"},
        {"", "",
         "2025-01-01 10:00:00:900 a\n2025-01-01 10:00:01:95 b\n2025-01-01 10:00:02:10.0.0.1 c",
         "2025-01-01T10:00:00.9Z 2025-01-01T10:00:01.095Z 2025-01-01T10:00:02Z"},
        {"timestamp format \"%F %p %I:%M:%S:%L\"", "",
         "2024-03-04 AM 12:30:00:5\n2024-03-04 PM 03:00:00:120",
         "2024-03-04T00:30:00.005Z 2024-03-04T15:00:00.12Z"},
        {"", "",
         "\033[0;31m\033[1m2025-01-01 10:00:00 a\nI \033[2m2025-01-01 10:00:01 b\n\xc2\xa0"
         "2025-01-01 10:00:02 c",
         "2025-01-01T10:00:00Z 2025-01-01T10:00:01Z 2025-01-01T10:00:02Z"},
        {"timestamp matches /^(\\d\\S+ \\S+)/", "", "\033[31m2025-01-01 10:00:00 a",
         "2025-01-01T10:00:00Z"},
        {"", "", "1700000000 valid until 2031-05-01 00:00:00", "2023-11-14T22:13:20Z"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_string_equal(times_of(cases[i][0], cases[i][1], cases[i][2]), cases[i][3]);
}

static void guesses_are_shown(void **state) {
    (void)state;
    static const reading cases[] = {
        {EVERY_LINE, "", "250101 100000 ev 1\n", "1", "may be a date or an id"},
        {EVERY_LINE " timestamp format \"%y%m%d %H%M%S\"", "", "250101 100000 ev 1\n", "1", NULL},
        {EVERY_LINE " timestamp matches /^(\\S+)/", "", "17 ev 1\n", "1", NULL},
        {EVERY_LINE, "", "1700000000.5 ev 1\n", "1", NULL},
        {EVERY_LINE, "", "2025-10-26 02:58:00 CEST ev 1\n", "1", "--time-zone"},
        {EVERY_LINE, "time-zone=Europe/Zurich", "2025-10-26 02:58:00 EST ev 1\n", "1",
         "--time-zone"},
        {EVERY_LINE, "",
         "2025-01-01 10:00:00 ev 1\n\tvalid only from 2031-05-01 00:00:00\n2025-01-01 10:00:01 ev "
         "2\n",
         "1 2", NULL},
        {EVERY_LINE, "", "2025-01-01 10:00:00 ev 1\nCaused by: valid from 2031-05-01 00:00:00\n",
         "1", "stack trace"},
        {EVERY_LINE, "year=2025 max-delay=99d", "Jan 1 10:00:00 ev 1\nNov 1 10:00:00 ev 2\n", "1 2",
         "skips most of a year"},
        {EVERY_LINE, "year=2025", "Feb 29 10:00:00 ev 1\n", "",
         "1: the timestamp's year has no such day"},
        {EVERY_LINE, "", "25/01/02 10:00:00 ev 1\n", "",
         "\"%y/%m/%d %H:%M:%S\" or \"%d/%m/%y %H:%M:%S\""},
        {EVERY_LINE, "", "12/31/2024 9:05 PM ev 1\n", "",
         "with timestamp format \"%m/%d/%Y %I:%M %p\"\n"},
        {EVERY_LINE, SKIP, "2025-01-01 10:00:00 ev 1\n(no clock) ev 2\n", "1",
         "2: the line has the event 'e', but no timestamp"},
        {EVERY_LINE, "", "morning\nnoon\n", "", "1: no line has a timestamp"},
        {EVERY, "", "ts,event,x\n46085.4166666667,e,1\n", "1", "spreadsheet's days"},
        {EVERY, "", "{\"ts\":20250101,\"event\":\"e\",\"x\":1}", "1", "looks like a date"},
        {EVERY, "time-field=m,d,t year=2025", "m,d,t,event,x\nJun,14,10:00:00,e,1\nJun,15,,e,2\n",
         "1", "3: the record has no timestamp in 't'"},
        {EVERY, SKIP, "@1 e(1)\n>get_pos<\n@2 e(2) >save_state e(7)< @3 e(3)\n", "1 2 3",
         "2: floe has no use for MonPoly's command"}};
    assert_each(cases, sizeof cases);
}

#define WITH_SEQ "event e(seq) rule r: NOT e(x)"

static void data_stays_data(void **state) {
    (void)state;
    static const reading cases[] = {
        {EVERY, "", "{\"ts\":1,\"event\":\"e\",\"x\":1,\"source\":{\"ip\":1},\"seq\":[2]}", "1",
         NULL},
        {"event e(source) rule r: NOT e(x)", "", "ts,event,source\n1,e,7\n2,e,8\n", "7 8", NULL},
        {WITH_SEQ, "", "ts,event,seq\n1,e,1\n3,e,3\n2,e,2\n2,e,2\n", "1 3 2", NULL},
        {WITH_SEQ, "", "ts,event,seq\n1,e,100\n2,e,200\n", "100 200", "--seq-field none"},
        {WITH_SEQ, "", "ts,event,seq\n1,e,a\n2,e,b\n", "\"a\" \"b\"", NULL},
        {WITH_SEQ, "seq-field=none", "ts,event,seq\n1,e,100\n2,e,100\n", "100 100", NULL},
        {WITH_SEQ, "seq-field=seq", "ts,event,seq\n1,e,100\n2,e,200\n", "100 200", NULL},
        {EVERY, "", "ts,event,x,seq\n1,e,1,1\n1,e,2,1\n", "1",
         "other events; if the field 'seq' is data"},
        {EVERY, "", "ts,event,x,seq\n1,e,1,1\n2,e,2,1\n3,e,3,1\n4,e,4,1\n5,e,5,1\n", "1 2 3 4",
         "6: the numbers keep starting again"},
        {EVERY, "", "ts,event,x,source\n1,e,1,web\n", "", "--source-field none"},
        {EVERY, "source-field=none", "ts,event,x,source\n1,e,1,web\n", "1", NULL},
        {EVERY, "", "@1 [1] e(1) e(2) other(1)\n@1 [1] e(2.0) e(1) other(2)\n", "1 2", NULL},
        {EVERY, SKIP, "@1 [1] e(\"a\")\n@1 [1] e(\"b\")\n@1 [1]\n", "\"a\"",
         "2: message 1 came before with other events\n3: message 1"}};
    assert_each(cases, sizeof cases);
}

static void a_differing_repeat_is_noticed_wherever_it_lies(void **state) {
    (void)state;
    enum { COUNT = 3000 };
    vector log = {0};
    for (unsigned i = 0; i < 3 * COUNT; i++) {
        unsigned seq =
            i % COUNT < COUNT / 2 ? i % COUNT + 1 : COUNT / 2 + 1 + i % COUNT * 7 % (COUNT / 2);
        text_append(program_heap(), &log, "@%u [%u] e(%u)\n", seq, seq, i < 2 * COUNT ? seq : 0);
    }
    report result = check("event e(x) rule r: e(x) IMPLIES x >= 0", log.items, SKIP);
    assert_int_equal(count_lines(result.problems, strlen(result.problems)), COUNT);
    assert_memory_equal(result.problems, "6001: ", 6);
}

#define RECORD(x) "{\"ts\":" #x ",\"event\":\"e\",\"x\":" #x "}"

static void records_are_found_wherever_they_lie(void **state) {
    (void)state;
    static const reading cases[] = {
        {EVERY, "", "[" RECORD(1) "," RECORD(2) "]\n[]\n[" RECORD(3) "]", "1 2 3", NULL},
        {EVERY, "format=jsonl",
         "[\n  {\n    \"ts\": 1, \"y\": \"]}\\\"\",\n    \"event\": \"e\", \"x\": 1\n  },\n" RECORD(
             2) "\n]\n",
         "1 2", NULL},
        {EVERY, "", "{\n\"ts\":1,\"event\":\"e\",\"x\":1\n}\n" RECORD(2), "1 2", NULL},
        {EVERY, SKIP, "[" RECORD(1) ",\n5,\"a\",{\"ts\":},\n" RECORD(2) "]", "1 2",
         "2: bad JSON record"},
        {EVERY, "", "[" RECORD(1) ",\n", "1", "2: the JSON is cut off"},
        {EVERY, "records=a.b",
         "{\"b\":[" RECORD(9) "],\"a\":{\"c\":{\"b\":[1]},\"b\":[" RECORD(1) "," RECORD(
             2) "]},\"z\":[]}\n{\"a.b\":" RECORD(3) "}",
         "1 2 3", NULL},
        {EVERY, SKIP "records=R", "{\"S\":[]}\n{\"R\":[" RECORD(1) "]}", "1",
         "1: the object has no array 'R'"},
        {EVERY, SKIP "records=R", "{\"R\":[" RECORD(1) ",{\"ts\":2,\"ev\n{\"R\":[" RECORD(3) "]}",
         "1 3", "1: bad JSON record"},
        {EVERY, "", "{\"R\":[" RECORD(1) "]}", "", "--records"},
        {EVERY, "",
         "{\"ts\":1,\"event\":\"e\",\"x\":\"\\ud83d\\ude00\\u00e9\\ud83d\",\"a\":NaN,\"b\":-"
         "Infinity}",
         "\"\xf0\x9f\x98\x80\xc3\xa9\xef\xbf\xbd\"", NULL},
        {EVERY, "", "{\"ts\":1,\"a\":\"\\q\"}", "", "bad escape"},
        {"event e(t[]) rule r: NOT e(x)", "",
         "{\"ts\":1,\"event\":\"e\",\"t\":[1, \"a\\\"]\" "
         ",[2,3]]}\n{\"ts\":2,\"event\":\"e\",\"t\":[]}\n{\"ts\":3,\"event\":\"e\",\"t\":4}\n{"
         "\"ts\":4,\"event\":\"e\"}",
         "1 \"a\\\"]\" \"[2,3]\" 4", "is a number in e and a string in e"},
        {"event e(o, i[].id) where i[].n > 1 rule r: NOT e(7, x)", "",
         "{\"ts\":1,\"o\":7,\"i\":[{\"id\":1,\"n\":2},{\"id\":2},{\"n\":3,\"id\":3}]}", "1 3",
         NULL},
        {"event e(x) matches /\\[1m(?<x>\\d)/ in MESSAGE rule r: NOT e(x)", "",
         "{\"ts\":1,\"MESSAGE\":[27,91,49,109,55,255]}", "7", NULL},
        {"event e(x) matches /(?J)a=(?<x>\\d)|b=(?<x>\\d)|c=(?<x>\\d)/ in m rule r: NOT e(x)", "",
         "ts,m\n1,a=1\n2,b=2\n3,c=3\n", "1 2 3", NULL},
        {EVERY, "",
         "ts,event,x,y\n1,e,1,7\n\xef\xbb\xbfy;X;Event;TS\n8;2;e;2\nts,event,x,y\n3,e,3,\"\nts,"
         "event,y,x\n\"\n4,e,4,9\n",
         "1 2 3 4", NULL},
        {EVERY, SKIP, "ts,event,x\n1,e,1\nts,x\n2,2\n", "1",
         "3: the header has no column 'event'"}};
    assert_each(cases, sizeof cases);
}

static void conditions_choose_events(void **state) {
    (void)state;
    static const char log[] =
        "{\"ts\":1,\"x\":1,\"status\":500,\"ms\":\"250\",\"ok\":false,\"a\":{\"b\":\"007\"},\"log-"
        "level\":\"err\"}\n"
        "{\"ts\":2,\"x\":2,\"status\":200,\"ms\":900,\"ok\":\"True\",\"a\":{\"b\":7}}\n"
        "{\"ts\":3,\"x\":3,\"status\":503,\"ms\":10,\"alive\":false}\n";
    static const char *const cases[][2] = {{"status >= 500 AND ms > 200", "1"},
                                           {"status = \"200\" OR (ms * 2) < 21", "2 3"},
                                           {"ok", "2"},
                                           {"NOT ok", "1 3"},
                                           {"ok = false", "1"},
                                           {"ok = NULL", "3"},
                                           {"true", "1 2 3"},
                                           {"a.b = 7", "1 2"},
                                           {"a.b = \"007\"", "1"},
                                           {".\"log-level\" = \"err\"", "1"},
                                           {"ms > status", "2"},
                                           {"(status = 500 IMPLIES ok) EQUIV x != 3", "2"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_bytes(&(reading){formatted("event e(x) where %s rule r: NOT e(x)", cases[i][0]), "",
                                log, cases[i][1], NULL},
                     strlen(log));
    static const reading others[] = {
        {"event a(t) where t != NULL event b(h) where h > 5 rule r: a(x) IMPLIES NOT b(_)", "",
         "ts,t,h\n1,20,\n2,21,6\n3,,7\n", "21", NULL},
        {"event e(x) matches /(?<x>\\d+)ms/ where x > 200 rule r: NOT e(x)", "",
         "2025-01-01 10:00:00 100ms\n2025-01-01 10:00:01 300ms\n", "300", NULL},
        {"event e(x) where statsu > 1 rule r: NOT e(x)", "", log, "",
         "'statsu' in a `where` is never present"},
        {"event e(x) where ok > 1 rule r: NOT e(x)", "", log, "", "is not always one"},
        {"event where(where) where where = 1 rule where: NOT where(where)", "",
         "ts,where\n1,1\n2,2\n", "1", NULL},
        {"event e(x) where ONCE x > 1 rule r: NOT e(x)", "", log, "",
         "1:18: a condition sees only one record"},
        {"event e(a[], b[]) rule r: NOT e(x, _)", "", log, "", "only one array"}};
    assert_each(others, sizeof others);
}

static void a_fault_costs_one_line(void **state) {
    (void)state;
    static const reading cases[] = {
        {EVERY, SKIP, "ts,event,x\n1,e,\"open\n2,e,2\n3,e,\"3\"\n4,e,4\n", "2 3 4",
         "2: the row is cut off"},
        {EVERY, SKIP "encoding=CP1252", "@1 e(1)\n@2 e(\"\x81\")\n@3 e(3)\n", "1 3",
         "2: the text is not valid"},
        {EVERY, SKIP "encoding=CP1252", "[" RECORD(1) ",{\"\x81\":2}," RECORD(3) "]", "1 3",
         "1: the text is not valid"},
        {EVERY, "encoding=CP1258", "ts,event,x\n1,e,root", "\"root\"", NULL},
        {"event e(x) rule r: NOT e(\"\xc3\xbc\") OR NOT e(x)", "encoding=LATIN1", "@1 e(\"\xfc\")",
         "\"\xc3\xbc\"", NULL}};
    assert_each(cases, sizeof cases);
    static const char crashed[] = "\0\0\0\0\0@1 e(1)\n\0@2 e(2)\n@3 e(3\0\0\0\0\0\0\0\0\0@4 e(4)\n";
    assert_bytes(&(reading){EVERY, SKIP, crashed, "1 2 4", "3: the line is cut off by zero bytes"},
                 sizeof crashed - 1);
    static const char wide[] = "\xff\xfe@\0001\0 \0\0\xdc\n\0@\0002\0 \0e\0(\0002\0)\0";
    assert_bytes(&(reading){EVERY, SKIP, wide, "2", "1: the text is not valid"}, sizeof wide - 1);
}

static void a_long_line_cannot_stall_a_pattern(void **state) {
    (void)state;
    enum { LENGTH = 300000 };
    char *filler = memset(heap_alloc(program_heap(), LENGTH + 1), 'a', LENGTH);
    const char *log = formatted("2024-03-04 10:00:00 %s b c=x\n2024-03-04 10:00:01 -%s=1\n", filler,
                                filler + LENGTH - 2000);
    report result = check("event e matches /\\w+\\s*\\w*=\\d/ rule r: NOT e", log, SKIP);
    assert_string_equal(result.verdicts, "r:false:1@2\n");
    assert_contains(result.problems, "1: the pattern of e reached its match limit");
}

#define REQUEST "event req(x) event ack(x) rule r: req(x) IMPLIES EVENTUALLY[0,5] ack(x)"

static void clocks_and_senders_may_misbehave(void **state) {
    (void)state;
    static const reading cases[] = {
        {EVERY, "",
         "@1 [1] e(1)\n@3 [3] e(3)\n@11 [1] e(11)\n@13 [3] e(13)\n@3 [3] e(3)\n@2 [2] e(2)\n@12 "
         "[2] e(12)\n@4 [4] e(4)\n@11 [1] e(11)\n",
         "1 3 11 13 2 12 4", "restart 1: the log has started"},
        {EVERY, SKIP, "@1 [1] e(1)\n@3 [2] e(3)\n@2 [1] e(2)\n", "1 3",
         "3: message 1 came before with the timestamp 1"},
        {REQUEST, SKIP "max-skew=1h", "@100 req(1);@9000000000 x;@101 ack(1);@102 req(2);@200 x;",
         "2", "1: the timestamp 9000000000 is"},
        {EVERY, SKIP "max-skew=1",
         "@1 [1] x\n@2 [2] x\n@3 [3] x\n@4 [4] x\n@4 [5] x\n@4 [6] x\n@4 [7] x\n@5.5 [8] e(1)\n@5 "
         "[8] e(2)\n",
         "2", "8: the timestamp 5.5 is"},
        {EVERY, "give-up-after=60", "@10 [1] e(1)\n@9000 [3] x\n@12 [2] e(2)\n", "1",
         "warning: the message is too late"}};
    assert_each(cases, sizeof cases);
    assert_string_equal(check(REQUEST, "@1 [1] req(1)\n@2 [2] x\n@20 [1] req(2)\n@30 [2] x\n",
                              "end=closed verdicts=all")
                            .verdicts,
                        "r:false:1@4 x=2\nr:undecided:1@5 x=1\n");
}

static const char *without_numbers(const char *verdicts) {
    vector kept = {0};
    text_append(program_heap(), &kept, "%s", "");
    for (slice rest = slice_of(verdicts); rest.length;) {
        slice line = slice_take(&rest, '\n');
        slice_take(&line, '@');
        text_append(program_heap(), &kept, "%c %.*s\n", verdicts[2], (int)line.length, line.text);
        verdicts = rest.text;
    }
    return kept.items;
}

enum { RUN_LENGTH = 40 };

/* The first of a run to come has a number that the run before has had; the rest are shuffled. */
static void write_run(random_source *random, unsigned run, vector logs[2]) {
    unsigned order[RUN_LENGTH];
    for (unsigned i = 0; i < RUN_LENGTH; i++) {
        unsigned place = (unsigned)random_below(random, i + 1);
        order[i] = place == i ? 0 : order[place];
        order[place] = i + 1;
    }
    for (unsigned i = 0; i < RUN_LENGTH; i++) {
        const char *event = formatted("%s(%" PRIu64 ")", random_chance(random, 0.4) ? "req" : "ack",
                                      random_below(random, 3));
        for (int copies = random_chance(random, 0.1) ? 2 : 1; copies; copies--)
            for (unsigned is_renumbered = 0; is_renumbered < 2; is_renumbered++)
                text_append(program_heap(), &logs[is_renumbered], "@%u [%u] %s\n",
                            run * RUN_LENGTH + order[i], is_renumbered * run * 1000 + order[i],
                            event);
    }
}

static void a_restart_is_a_gap_like_any_other(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 100; seed++) {
        random_source random = random_start(seed, 0);
        vector logs[2] = {{0}};
        for (unsigned run = 0; run < 3; run++)
            write_run(&random, run, logs);
        report restarted = check(REQUEST, logs[0].items, "verdicts=all threads=2");
        assert_int_equal(restarted.status, FLOE_OK);
        assert_contains(restarted.problems, "restart 2:");
        assert_string_equal(
            without_numbers(restarted.verdicts),
            without_numbers(check(REQUEST, logs[1].items, "verdicts=all threads=1").verdicts));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_host_is_never_part_of_the_time),
        cmocka_unit_test(times_are_read_as_logs_have_them),
        cmocka_unit_test(guesses_are_shown),
        cmocka_unit_test(data_stays_data),
        cmocka_unit_test(a_differing_repeat_is_noticed_wherever_it_lies),
        cmocka_unit_test(records_are_found_wherever_they_lie),
        cmocka_unit_test(conditions_choose_events),
        cmocka_unit_test(a_fault_costs_one_line),
        cmocka_unit_test(a_long_line_cannot_stall_a_pattern),
        cmocka_unit_test(clocks_and_senders_may_misbehave),
        cmocka_unit_test(a_restart_is_a_gap_like_any_other)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
