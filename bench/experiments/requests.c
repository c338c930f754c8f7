/* A web server's log as raw lines and as JSON: many events, looking ahead, and several files. */
#include "bench/harness/cases.h"
#include "bench/harness/results.h"
#include "gen/random.h"

#include <time.h>

enum { PARTS = 8, MANY_EVENTS = 200, PATHS = 1000, RUNS = 7, TIME_LIMIT = 5 };

static const char agent[] = "Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/128.0";

static const char *section_of(unsigned path) {
    return (const char *[]){"users", "orders", "items", "search", "carts"}[path % 5];
}

static void put_request(vector *out, bool is_json, random_source *random, uint64_t microseconds) {
    unsigned host = (unsigned)random_below(random, 256);
    unsigned path = (unsigned)random_below(random, PATHS);
    unsigned size = (unsigned)random_below(random, 9000);
    int status = random_below(random, 11) ? 200 : (int[]){401, 404, 500}[random_below(random, 3)];
    char date[32];
    struct tm parts;
    gmtime_r(&(time_t){(time_t)(microseconds / 1000000)}, &parts);
    (void)strftime(date, sizeof date, is_json ? "%Y-%m-%dT%H:%M:%S" : "%d/%b/%Y:%H:%M:%S", &parts);
    if (is_json)
        text_append(
            program_heap(), out,
            "{\"ts\":\"%s.%06uZ\",\"level\":\"info\",\"client\":{\"ip\":\"10.0.0.%u\",\"agent\":\"%"
            "s\"},"
            "\"http\":{\"method\":\"GET\",\"path\":\"/api/%s/%u\",\"status\":%d,\"bytes\":%u}}\n",
            date, (unsigned)(microseconds % 1000000), host, agent, section_of(path), path, status,
            size);
    else
        text_append(program_heap(), out,
                    "10.0.0.%u - - [%s +0000] \"GET /api/%s/%u HTTP/1.1\" %d %u \"-\" \"%s\"\n",
                    host, date, section_of(path), path, status, size, agent);
}

/* With `disorder`, each line is late by up to so many microseconds. Part k of n has every nth line.
 */
static const char *write_log(const char *name, bool is_json, uint64_t lines, unsigned part,
                             unsigned parts, uint64_t disorder) {
    random_source random = random_start(1, 0);
    uint64_t now = (uint64_t)1772582400 * 1000000;
    vector text = {0};
    for (uint64_t line = 0; line < lines; line++) {
        size_t start = text.count;
        now += 1 + random_below(&random, 2000);
        put_request(&text, is_json, &random, now - random_below(&random, disorder + 1));
        text.count = line % parts == part ? text.count : start;
    }
    write_whole_file(scratch(name), (slice){text.items, text.count});
    vector_free(program_heap(), &text, 1);
    return scratch(name);
}

/* What a pattern looks like around its path, which is in it as text. */
typedef enum { SHARED_STATUS, OWN_STATUS, SHORT_TEXT, NO_WORDS, BY_CONDITION } event_form;

static const char *write_rules(event_form form, unsigned count) {
    vector text = {0};
    for (unsigned k = 0; k < count; k++) {
        if (form == BY_CONDITION)
            text_append(
                program_heap(), &text,
                "event e%u(client.ip) where http.path = \"/api/%s/%u\" AND http.status = 500\n", k,
                section_of(k), k);
        else if (form == SHORT_TEXT)
            text_append(program_heap(), &text, "event e%u(ip) matches /^(?<ip>\\S+) .*\\/%u\\s/\n",
                        k, k + 1000);
        else if (form == NO_WORDS)
            text_append(program_heap(), &text,
                        "event e%u(ip) matches /^(?<ip>\\S+) .*\\s[45]\\d\\d\\s\\d%02u\\d\\s/\n", k,
                        k);
        else
            text_append(
                program_heap(), &text,
                "event e%u(ip) matches /^(?<ip>\\S+) .*\"GET \\/api\\/%s\\/%u HTTP[^\"]*\" %s/\n",
                k, section_of(k), k, form == OWN_STATUS && k % 2 ? "404" : "500");
        text_append(program_heap(), &text,
                    "rule r%u: e%u(a) IMPLIES COUNT(PAST[0,1m]: e%u(a)) < 2\n", k, k, k);
    }
    const char *path = scratch(formatted("requests-%d-%u.floe", (int)form, count));
    write_whole_file(path, (slice){text.items, text.count});
    return path;
}

typedef struct {
    harness *on;
    bool is_json;
    uint64_t lines;
    const char *log, *late_log;
    results cases, switches;
} request_logs;

static command check_of(const char *floe, const char *rules, const char *log) {
    return command_of(floe, "check", rules, "--threads", "1", log, NULL);
}

static void add_case(request_logs *to, const char *name, const command *run, const command *plain) {
    series times = {0};
    series reference = {0};
    announce("%s, %s", to->is_json ? "JSON" : "raw lines", name);
    for (uint64_t i = 0; i < runs_or(to->on, RUNS); i++) {
        time_case(to->on, &reference, &(bench_case){*plain, to->lines});
        time_case(to->on, &times, &(bench_case){*run, to->lines});
    }
    results_add(&to->cases, "%s\t%s\t%.2f\t%s", to->is_json ? "JSON" : "raw lines", name,
                series_ratio(&times, &reference), paired_cells(&times, &reference));
}

static void add_cases(request_logs *to) {
    const char *floe = to->on->floe;
    event_form form = to->is_json ? BY_CONDITION : SHARED_STATUS;
    const char *one = write_rules(form, 1);
    command plain = check_of(floe, one, to->log);
    command many = check_of(floe, write_rules(form, MANY_EVENTS), to->log);
    command told = check_of(floe, one, to->log);
    command late = check_of(floe, one, to->late_log);
    command parts =
        check_of(floe, one, write_log("part-0.log", to->is_json, to->lines, 0, PARTS, 0));
    command_extend(&told, (const char *[]){"--max-delay", "0", "--sources", "", NULL});
    for (unsigned part = 1; part < PARTS; part++)
        command_extend(&parts, (const char *[]){write_log(formatted("part-%u.log", part),
                                                          to->is_json, to->lines, part, PARTS, 0),
                                                NULL});
    add_case(to, "one event", &plain, &plain);
    add_case(to, "200 events", &many, &plain);
    add_case(to, "with --max-delay and --sources", &told, &plain);
    add_case(to, "lines up to 2 s late", &late, &plain);
    add_case(to, "eight files", &parts, &plain);
    if (to->is_json)
        return;
    command unshared = check_of(floe, write_rules(OWN_STATUS, MANY_EVENTS), to->log);
    command wordless = check_of(floe, write_rules(NO_WORDS, MANY_EVENTS), to->log);
    add_case(to, "200 events that share no rare text", &unshared, &plain);
    add_case(to, "200 events without a word in their patterns", &wordless, &plain);
}

static void add_switch(request_logs *to, const char *name, const char *serves, const char *rules,
                       const char *log) {
    command with = check_of(to->on->tunable, rules, log);
    command without = command_of("env", formatted("FLOE_OFF=%s", name), NULL);
    series usual = {0};
    series times = {0};
    command_extend(&without, with.words);
    announce("without %s", name);
    for (uint64_t i = 0; i < runs_or(to->on, RUNS) && !times.fault; i++) {
        time_case(to->on, &usual, &(bench_case){with, to->lines});
        measured_run taken = measure_run(&without, i ? 0 : TIME_LIMIT);
        series_add(&times, taken, to->lines);
        if (!taken.has_timed_out && count_file_lines(taken.output) != usual.violations)
            wrong_answer(to->on, "floe finds other violations without %s", name);
    }
    results_add(&to->switches, "%s\t%s\t%zu\t%s\t%.4f\t%.4f", name, serves, times.count,
                series_against(&times, &usual), series_median(&usual), series_median(&times));
}

static void add_switches(request_logs *to) {
    if (to->is_json) {
        add_switch(to, "json-shapes", "JSON whose lines are laid out alike",
                   write_rules(BY_CONDITION, 1), to->log);
        add_switch(to, "condition-indexes", "many conditions",
                   write_rules(BY_CONDITION, MANY_EVENTS), to->log);
        return;
    }
    add_switch(to, "known-minutes", "dates", write_rules(SHARED_STATUS, 1), to->log);
    add_switch(to, "pattern-filters", "patterns", write_rules(SHARED_STATUS, 1), to->log);
    add_switch(to, "gates", "many patterns that share a rare text",
               write_rules(SHARED_STATUS, MANY_EVENTS), to->log);
    add_switch(to, "sampled-literals", "many patterns with long texts",
               write_rules(OWN_STATUS, MANY_EVENTS), to->log);
    add_switch(to, "vectorscan", "many patterns with short texts",
               write_rules(SHORT_TEXT, MANY_EVENTS), to->log);
    add_switch(to, "trial-runs", "files in order, without --max-delay",
               write_rules(SHARED_STATUS, 1), to->log);
    add_switch(to, "skimming", "files with late lines, without --max-delay",
               write_rules(SHARED_STATUS, 1), to->late_log);
    add_switch(to, "packed-rules", "many rules on a short log",
               write_rules(SHARED_STATUS, MANY_EVENTS),
               write_log("part-0.log", false, to->lines / 100, 0, 1, 0));
}

int run_requests(harness *on) {
    request_logs logs = {on, .lines = on->is_quick ? 4000 : 800000,
                         .cases = results_start("log\tcase\ttime_vs_one\t" PAIRED_COLUMNS),
                         .switches = results_start("switch\tserves\truns\ttime_off\ton_s\toff_s")};
    for (int is_json = 0; is_json < 2; is_json++) {
        logs.is_json = is_json;
        logs.log = write_log("current.log", is_json, logs.lines, 0, 1, 0);
        logs.late_log = write_log("other.log", is_json, logs.lines, 0, 1, 2000000);
        add_cases(&logs);
        if (on->tunable)
            add_switches(&logs);
    }
    results_publish(on, &logs.cases, "requests");
    if (on->tunable)
        results_publish(on, &logs.switches, "reading-switches");
    return EXIT_CLEAN;
}
