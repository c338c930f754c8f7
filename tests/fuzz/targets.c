#include "tests/fuzz/targets.h"
#include "explain/explain.h"

#include "formats/records/json.h"
#include "formats/verdict_writer.h"
#include "monitor/setup/rules.h"
#include "monpoly/translate.h"

#include <stdlib.h>

static const char record_rules[] =
    "event p(a) event q(a: int, b: string) event r event s(a: float, user.name)\n"
    "event m(a, b) matches /(?<a>\\d+)x/ in b\n"
    "event t(l[].a, seq) where l[].a > 1 OR ok\n"
    "event u(l[]) matches /x/ in MESSAGE\n"
    "rule one: p(x) IMPLIES EVENTUALLY[0,3] q(x, _) OR m(x, _)\n"
    "rule two: FREEZE x = a, y = b IN (NOT r SINCE s(x + 1, y)) OR NEXT x < y\n"
    "rule three: ALWAYS[0,2] p(_) IMPLIES EVENTUALLY[0,1] r\n";

static const char line_rules[] =
    "event p(a) matches /p (?<a>\\S+)/ event q(a: int) matches /q (?<a>\\w+)?/\n"
    "rule one: p(x) IMPLIES EVENTUALLY[0,3] q(x)\n";

/* For formats that have no field for an event's name. The last event makes formats mix. */
static const char field_rules[] =
    "event p(a, path, body, attributes.n) where status != 200 OR a = \"x\"\n"
    "event q(a) matches /(?<a>\\w+)=/ in msg rule one: p(x, y, z, n) IMPLIES ONCE[0,3] q(x)\n"
    "event l(a) matches /l (?<a>\\S+)/i";

static slice rules_for(const char *target, size_t length) {
    if (strcmp(target, "lines") == 0)
        return slice_of(line_rules);
    if (strstr("text jsonl csv", target))
        return slice_of(record_rules);
    return length % 4 ? slice_between(field_rules, strstr(field_rules, "event l("))
                      : slice_of(field_rules);
}

static const char short_log[] =
    "@1 [2] p(1) q(1,2)\n@0 [1] r\n@4 [5] p(\"a\") s\n@2 [3] q(0.5,1) p(2)\n"
    "@5 [5] !alive\n@7 [7] r p(1)\n@6 [6] q(2,2)\n";

typedef struct {
    heap heap;
    vector line;
    json_parser *json;
    bool is_sound;
} observer;

static bool is_safe_text(slice text) {
    for (size_t at = 0, length = 0; at < text.length; at += length) {
        length = utf8_length(text.text + at, text.length - at);
        if (!length || (text.text[at] != '\n' && utf8_is_control(text.text + at, length)))
            return false;
    }
    return true;
}

static void ignore_member(void *context, const char *path, size_t path_length, json_kind kind,
                          const char *text, size_t length) {
    (void)context, (void)path, (void)path_length, (void)kind, (void)text, (void)length;
}

static int check_verdict(void *context, const floe_verdict *verdict) {
    observer *sees = context;
    const char *cause = NULL;
    sees->line.count = 0;
    verdict_write_json(&sees->heap, &sees->line, verdict, TIME_SECOND);
    memset(vector_reserve(&sees->heap, &sees->line, 1, 64), 0, 64);
    sees->is_sound &= json_read(sees->json, sees->line.items, sees->line.count, NULL, ignore_member,
                                NULL, &cause) == JSON_READ;
    verdict_write_text(&sees->heap, &sees->line, verdict, TIME_SECOND, false);
    sees->is_sound &= is_safe_text((slice){sees->line.items, sees->line.count});
    return 0;
}

static int check_problem(void *context, const floe_problem *problem) {
    observer *sees = context;
    sees->is_sound &= *problem->cause && is_safe_text(slice_of(problem->cause)) &&
                      (problem->is_warning || problem->line);
    return 0;
}

/* The input's length picks the flags and the size of the pieces that it is written in. */
static void monitor_log(observer *sees, const floe_rules *rules, floe_options *options, slice log) {
    static const char *const flags[][2] = {{"end", "closed"},      {"strict-time", NULL},
                                           {"give-up-after", "2"}, {"max-delay", "5"},
                                           {"sources", ",a,b"},    {"time-zone", "Europe/Zurich"},
                                           {"records", "R.s"},     {"encoding", "CP1252"},
                                           {"max-skew", "9"},      {"columns", "a,ts,event"}};
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++)
        if (log.length >> i & 1)
            floe_options_set(options, flags[i][0], flags[i][1], NULL);
    floe_monitor *monitor = NULL;
    floe_stream *stream = NULL;
    if (floe_monitor_new(rules, options, &monitor, NULL) != FLOE_OK ||
        floe_stream_open(monitor, "log", &stream) != FLOE_OK)
        abort();
    floe_on_verdict(monitor, check_verdict, sees);
    floe_on_problem(monitor, check_problem, sees);
    size_t piece = log.length % 3 ? log.length : 1 + log.length % 7;
    for (size_t at = 0; at < log.length; at += piece)
        floe_stream_write(stream, log.text + at, log.length - at < piece ? log.length - at : piece);
    floe_stream_close(stream);
    if (log.length % 5 == 0)
        floe_push_text(monitor, log.text, log.length);
    sees->is_sound &= floe_finish(monitor) == FLOE_OK;
    floe_monitor_free(monitor);
}

static void run(observer *sees, floe_options *options, const char *target, slice input) {
    bool fuzzes_rules = strcmp(target, "rules") == 0;
    slice text = fuzzes_rules ? input : rules_for(target, input.length);
    floe_rules *rules = NULL;
    floe_error error;
    floe_status status =
        floe_rules_compile("rules", text.text, text.length, options, &rules, &error);
    if (status != FLOE_OK) {
        sees->is_sound =
            fuzzes_rules && status == FLOE_ERROR_RULES && is_safe_text(slice_of(error.message));
        return;
    }
    plan_explain(&sees->heap, &sees->line, &rules->plan);
    if (fuzzes_rules || input.length % 2)
        floe_options_set(options, "format", fuzzes_rules ? "text" : target, NULL);
    monitor_log(sees, rules, options,
                fuzzes_rules ? (slice){short_log, sizeof short_log - 1 - input.length % 32}
                             : input);
    floe_rules_free(rules);
}

/* The input is a formula, after a signature if it has a line of "--". */
static void run_policy(observer *sees, floe_options *options, slice input) {
    const char *divider = input.length ? memmem(input.text, input.length, "\n--\n", 4) : NULL;
    translation_settings settings = {{"sig", slice_of("p(int) q(int,int) r() s(string) f(float)")},
                                     {"formula", input},
                                     .is_negated = input.length & 1,
                                     .is_for_reading = input.length & 2,
                                     .first_seq = 1};
    if (divider) {
        settings.signature.text = slice_between(input.text, divider);
        settings.formula.text = slice_between(divider + 4, input.text + input.length);
    }
    translation made = {0};
    floe_rules *rules = NULL;
    floe_status status = translate(&made, &settings);
    status = status == FLOE_OK ? translation_compile(&made, options, &rules) : status;
    if (status == FLOE_OK)
        monitor_log(sees, rules, options, slice_of(short_log));
    else
        sees->is_sound = status == FLOE_ERROR_RULES && is_safe_text(slice_of(made.error.message));
    floe_rules_free(rules);
    translation_free(&made);
}

bool fuzz_run(const char *target, slice input) {
    budget unlimited = {0};
    observer sees = {.heap.budget = &unlimited, .json = json_parser_new(), .is_sound = true};
    floe_options *options = floe_options_new(NULL);
    floe_options_set(options, "threads", "1", NULL);
    floe_options_set(options, "on-error", "skip", NULL);
    floe_options_set(options, "verdicts", "all", NULL);
    if (strcmp(target, "policy") == 0)
        run_policy(&sees, options, input);
    else if (strcmp(target, "slice") == 0)
        sees.is_sound = fuzz_slice(input, options, check_verdict, &sees) && sees.is_sound;
    else
        run(&sees, options, target, input);
    floe_options_free(options);
    json_parser_free(sees.json);
    heap_free_all(&sees.heap);
    return sees.is_sound;
}
