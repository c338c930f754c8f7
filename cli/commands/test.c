/* floe test: each test of a rule file is a run of check on its own log. */
#include "cli/commands/commands.h"
#include "cli/input/inquiring.h"
#include "cli/run/summary.h"
#include "cli/testing/pairing.h"
#include "why/write.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MOST_EXPLAINED = 5, MOST_HELD_EXPLAINED = 2 };

typedef struct {
    char **words; /* the command's */
    const char *path;
    floe_rules *rules;
    bool is_strict;
    name_set violated; /* the rules that some test expects to be */
    name_set warnings; /* that have been said */
    size_t counts[3];  /* of tests, by their exit status */
} suite;

typedef struct {
    test_case test;
    session session;
    file_set log;
    inquiry verdicts;
    vector remarks; /* bytes: its warnings and bad lines */
    name_set *said; /* while its warnings are to be said, whatever its outcome; else NULL */
    bool has_error;
} test_run;

static const test_case *current_test;

static void name_current_test(void) {
    if (current_test)
        say("that is in the test '%s' at %s:%zu", shown(current_test->name),
            shown(current_test->place.file), current_test->place.line);
}

static int note_problem(void *context, const floe_problem *problem) {
    test_run *in = context;
    if (in->said) {
        size_t count = names_count(in->said);
        if (names_find(&in->session.rules->doubts, slice_of(problem->cause)) == NO_NAME &&
            names_add(program_heap(), in->said, slice_of(problem->cause)) == count)
            say("warning: in the test '%s', %s", shown(in->test.name), problem->cause);
        return 0;
    }
    text_append(program_heap(), &in->remarks, "  %s", problem->is_warning ? "warning: " : "");
    if (problem->line)
        text_append(program_heap(), &in->remarks, "line %" PRIu64 " of its log: ", problem->line);
    text_append(program_heap(), &in->remarks, "%s\n", problem->cause);
    return 0;
}

static file_set log_of(const test_case *test) {
    file_set made = {1, heap_alloc(program_heap(), sizeof(file)),
                     heap_alloc(program_heap(), sizeof(merge_input))};
    int descriptor = memfd_create("floe test", MFD_CLOEXEC);
    if (descriptor < 0 || !write_all(descriptor, test->log.items, test->log.count))
        die("cannot keep the log of a test: %s", strerror(errno));
    *made.files = (file){test->name, descriptor, .size = (off_t)test->log.count};
    *made.inputs = (merge_input){test->name, .source = ""};
    files_rewind(&made);
    return made;
}

/* Flags may change what the rules mean, so a test that has some compiles them again. */
static void start_session(const suite *in, test_run *run) {
    session *session = &run->session;
    flags given = {.command = "floe test", .help = help_test, .rest = in->words};
    bool has_flags = run->test.flags.count;
    session_init(session);
    options_set(session->options, "end", "closed");
    options_take_all_flags(session->options, &given);
    *(char **)vector_push(program_heap(), &run->test.flags, sizeof(char *)) = NULL;
    flags own = {.command = "floe test", .help = help_test, .rest = run->test.flags.items};
    options_take_all_flags(session->options, &own);
    flags_expect_operands(&own, 0, 0, "flags");
    options_set(session->options, "verdicts", "all");
    options_set(session->options, "threads", "1");
    session->rules = has_flags ? rules_from_file(in->path, session->options) : in->rules;
    session_renew_monitor(session);
    floe_on_problem(session->monitor, note_problem, run);
}

static bool wants_all(void *context, const floe_verdict *verdict) {
    (void)context, (void)verdict;
    return true;
}

/* A short log lacks many events and fields, so warnings of that only help to explain a failure. */
static void check_log(suite *in, test_run *run) {
    session *session = &run->session;
    run->log = log_of(&run->test);
    run->verdicts = (inquiry){.limit = SIZE_MAX, .wants = wants_all};
    read_for_choosing(session, &run->log, &run->verdicts);
    floe_flush(session->monitor);
    run->said = &in->warnings;
    monitor_review(session->monitor, false);
    run->said = NULL;
    session_finish(session);
    run->has_error = session->is_in_trouble || !monitor_progress_of(session->monitor).has_finished;
}

/* For each line that is not met, the last few verdicts that held in its place are explained. */
static bool *choose_held(const test_run *run, const pairing *pairs) {
    const inquiry *all = &run->verdicts;
    bool *is_chosen = heap_alloc(program_heap(), all->explanations.count);
    for (size_t i = 0; i < run->test.expectations.count; i++) {
        const expectation *line = (const expectation *)run->test.expectations.items + i;
        for (size_t k = all->explanations.count, left = MOST_HELD_EXPLAINED;
             !pairs->is_met[i] && left && k-- > 0;) {
            const floe_verdict *each = &explanation_at(all, k)->verdict;
            if (each->truth == FLOE_TRUE &&
                expectation_is_about(line, each, run->session.rules->unit)) {
                is_chosen[k] = true;
                left--;
            }
        }
    }
    return is_chosen;
}

static void append_indented(vector *out, slice lines) {
    while (lines.length) {
        slice line = slice_take(&lines, '\n');
        text_append(program_heap(), out, "    %.*s\n", (int)line.length, line.text);
    }
}

static void explain_failure(test_run *run, const pairing *pairs, vector *out) {
    inquiry *all = &run->verdicts;
    const bool *is_chosen = choose_held(run, pairs);
    size_t kept = 0;
    size_t unexpected = 0;
    for (size_t i = 0; i < all->explanations.count; i++)
        if (is_chosen[i] || (explanation_at(all, i)->verdict.truth != FLOE_TRUE &&
                             !pairs->by_verdict[i] && unexpected++ < MOST_EXPLAINED))
            *explanation_at(all, kept++) = *explanation_at(all, i);
    all->explanations.count = kept;
    read_for_explaining(&run->session, &run->log, all);
    for (size_t i = 0; i < kept; i++) {
        vector text = {0};
        explanation_write_text(&text, explanation_at(all, i), all->style, false);
        text_append(program_heap(), out, "  %s:\n",
                    explanation_at(all, i)->verdict.truth == FLOE_TRUE ? "instead"
                                                                       : "not expected");
        append_indented(out, (slice){text.items, text.count});
    }
    if (unexpected > MOST_EXPLAINED)
        text_append(program_heap(), out, "  and %zu more that are not expected\n",
                    unexpected - MOST_EXPLAINED);
}

/* Appends nothing if the test passes. */
static void compare_verdicts(test_run *run, vector *out) {
    pairing pairs = pair_verdicts(&run->test, &run->verdicts, run->session.rules->unit);
    bool passes = true;
    for (size_t i = 0; i < run->test.expectations.count; i++) {
        slice line = ((const expectation *)run->test.expectations.items)[i].line;
        if (!pairs.is_met[i])
            text_append(program_heap(), out, "  not found: %s\n",
                        shown(heap_text(program_heap(), line.text, line.length)));
        passes &= pairs.is_met[i];
    }
    for (size_t i = 0; i < run->verdicts.explanations.count; i++)
        passes &=
            pairs.by_verdict[i] || explanation_at(&run->verdicts, i)->verdict.truth == FLOE_TRUE;
    if (passes)
        return;
    text_append(program_heap(), out, "  ");
    summary_write_events(out, run->session.monitor);
    explain_failure(run, &pairs, out);
}

static void note_violated(suite *in, const test_case *test) {
    for (size_t i = 0; i < test->expectations.count; i++) {
        const expectation *line = (const expectation *)test->expectations.items + i;
        if (line->truth == FLOE_FALSE)
            names_add(program_heap(), &in->violated, slice_of(line->rule));
    }
}

static void run_test(suite *in, size_t number) {
    test_run run = {.test = test_case_read(in->rules, number)};
    vector report = {0};
    current_test = &run.test;
    start_session(in, &run);
    check_log(in, &run);
    if (!run.has_error)
        compare_verdicts(&run, &report);
    int status = run.has_error ? EXIT_TROUBLE : report.count ? EXIT_VIOLATIONS : EXIT_CLEAN;
    in->counts[status]++;
    note_violated(in, &run.test);
    if (status == EXIT_CLEAN)
        printf("passed %s\n", shown(run.test.name));
    else
        printf("%s %s (%s:%zu)\n%s%s", run.has_error ? "ERROR " : "FAILED", shown(run.test.name),
               shown(run.test.place.file), run.test.place.line,
               report.count ? (const char *)report.items : "",
               run.remarks.count ? (const char *)run.remarks.items : "");
    (void)fflush(stdout);
    files_close(&run.log);
    run.session.rules = run.session.rules == in->rules ? NULL : run.session.rules;
    session_free(&run.session);
    current_test = NULL;
}

static void print_totals(const suite *of) {
    size_t unviolated = 0;
    for (size_t rule = 0; floe_rule_name(of->rules, rule); rule++)
        if (names_find(&of->violated, slice_of(floe_rule_name(of->rules, rule))) == NO_NAME)
            printf("%s%s", unviolated++ ? ", " : "no test violates: ",
                   shown(floe_rule_name(of->rules, rule)));
    printf("%s%zu passed, %zu failed", unviolated ? "\n" : "", of->counts[EXIT_CLEAN],
           of->counts[EXIT_VIOLATIONS]);
    if (of->counts[EXIT_TROUBLE])
        printf(", %zu with an error", of->counts[EXIT_TROUBLE]);
    printf("\n");
    (void)fflush(stdout);
}

int command_test(char **words) {
    flags flags = {.command = "floe test", .help = help_test, .rest = words};
    floe_options *options = options_new();
    suite all = {words, .is_strict = options_take_all_flags(options, &flags)};
    flags_expect_operands(&flags, 1, 1, "a rule file");
    all.path = flags_operand(&flags, 0);
    all.rules = rules_from_file(all.path, options);
    rules_say_doubts(all.rules);
    if (!all.rules->plan.catalog.tests.count)
        say("warning: %s has no test", shown(all.path));
    program_on_death(name_current_test);
    for (size_t i = 0; i < all.rules->plan.catalog.tests.count; i++)
        run_test(&all, i);
    print_totals(&all);
    floe_rules_free(all.rules);
    floe_options_free(options);
    return (all.is_strict && fails_strictly()) || all.counts[EXIT_TROUBLE]
               ? EXIT_TROUBLE
               : all.counts[EXIT_VIOLATIONS] > 0;
}
