#include "bench/harness/cases.h"

#include "example_rules.h"
#include "gen/random.h"

#include <inttypes.h>

static void write_shapes_events(uint64_t count, uint64_t rate, const char *path) {
    enum { MICROSECONDS = 1000000 };
    random_source random = random_start(1, 0);
    vector text = {0};
    for (uint64_t i = 0; i < count; i++) {
        uint64_t kind = random_below(&random, 10);
        uint64_t a = random_below(&random, rate);
        uint64_t b = random_below(&random, rate);
        text_append(program_heap(), &text, "@%" PRIu64 ".%06" PRIu64 " ", i / rate,
                    i % rate * MICROSECONDS / rate);
        if (kind < 4)
            text_append(program_heap(), &text, "p(%" PRIu64 ")\n", a);
        else if (kind < 8)
            text_append(program_heap(), &text, "q(%" PRIu64 ",%" PRIu64 ")\n", a, b);
        else
            text_append(program_heap(), &text, "%s()\n", kind == 8 ? "r" : "s");
    }
    write_whole_file(path, (slice){text.items, text.count});
    vector_free(program_heap(), &text, 1);
}

bank_log shapes_log(const harness *on, uint64_t seconds, uint64_t rate, double sigma) {
    bank_log made = {
        {.sigma = sigma}, scratch("shapes.log"), scratch("shapes.floe"), seconds * rate};
    write_whole_file(made.rules, slice_of(SHAPES_RULES));
    write_shapes_events(made.messages, rate, scratch("unnumbered.log"));
    command gen = command_of(on->floe, "gen", "--from", scratch("unnumbered.log"),
                             formatted("--sigma=%g", sigma), "--out", made.path, NULL);
    generate(&gen);
    return made;
}

const char *next_rule_name(const char **text) {
    const char *found = strstr(*text, "\nrule ");
    if (!found)
        return NULL;
    *text = found + strlen("\nrule ");
    return heap_text(program_heap(), *text, strcspn(*text, ":"));
}

const char *amount_rules(unsigned count) {
    const char *path = scratch(formatted("amounts-%u.floe", count));
    vector text = {0};
    text_append(program_heap(), &text, "event trans(cid, tid, sum)\nevent report(tid)\n");
    for (unsigned i = 0; i < count; i++)
        text_append(program_heap(), &text,
                    "rule r%u: trans(c, t, a) AND a = %u IMPLIES EVENTUALLY[0,3] report(t)\n", i,
                    2001 + i);
    write_whole_file(path, (slice){text.items, text.count});
    return path;
}

const char *rules_with_burst(const bank_log *log) {
    write_whole_file(
        scratch("burst.floe"),
        slice_of(formatted(
            "%srule burst: trans(c, t, a) IMPLIES COUNT(PAST[0,10]: trans(c, _, _)) <= 5\n",
            text_of_file(log->rules))));
    return scratch("burst.floe");
}

/* Only at the end: a report makes floe catch up on deferred work, so periodic ones would let the
 * clock change the counts. */
void ask_for_metrics(command *check) {
    command_add(check, "--metrics", scratch("metrics"), "--stats=1d", NULL);
}

double reported_metric(const char *name) {
    return number_after(text_of_file(scratch("metrics")), formatted("\n%s ", name));
}

bench_case case_of(const harness *on, const bank_log *log, const char *rule, unsigned threads) {
    return (bench_case){check_command(on->floe, log->rules, log->path, rule, threads),
                        log->messages};
}

void time_case(harness *on, series *into, const bench_case *timed) {
    time_checked(on, into, &timed->run, timed->messages,
                 into->count ? (interval){into->violations, into->violations}
                             : (interval){0, UINT64_MAX});
}
