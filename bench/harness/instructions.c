#include "bench/harness/instructions.h"

#include "gen/policies.h"

#include <stdlib.h>

/* A call is a line with the callee, one with the number of calls, and one with a place and the
 * inclusive cost. */
static double cost_of_calls(const char *profile, const char *function) {
    const char *label = formatted("\ncfn=%s\n", function);
    double sum = 0;
    for (const char *at = profile;
         (at = strstr(at, label)) && (at = strchr(at + strlen(label), '\n'));)
        sum += strtod(at + strcspn(at, " "), NULL);
    return sum;
}

static command under_callgrind(const command *counted) {
    command run = command_of(require_program("valgrind", "valgrind"), "--tool=callgrind",
                             "--compress-strings=no",
                             formatted("--callgrind-out-file=%s", scratch("callgrind.out")), NULL);
    command_extend(&run, counted->words);
    return run;
}

static double count_all(const command *counted) {
    command run = under_callgrind(counted);
    const char *said = NULL;
    if (process_run(&run, &said) > EXIT_VIOLATIONS)
        die("%s failed: %s", shown(counted->words[0]), in_one_line(said));
    return number_after(text_of_file(scratch("callgrind.out")), "\nsummary:");
}

/* Loading the shared libraries is no cost of an event. */
static double count_start(const char *floe) {
    static const char *counted;
    static double cost;
    if (!counted || strcmp(counted, floe) != 0) {
        command idle = command_of(floe, "--version", NULL);
        cost = count_all(&idle);
        counted = floe;
    }
    return cost;
}

double count_case_instructions(const bench_case *counted) {
    return (count_all(&counted->run) - count_start(counted->run.words[0])) /
           (double)counted->messages;
}

instructions count_instructions(harness *on, const bank_log *log, policy checked,
                                unsigned threads) {
    command check = check_command(on->floe, log->rules, log->path, policy_name(checked), threads);
    command run = under_callgrind(&check);
    series times = {0};
    uint64_t expected = log_violations(log, checked);
    time_checked(on, &times, &run, log->messages, (interval){expected, expected});
    const char *profile = text_of_file(scratch("callgrind.out"));
    double events = (double)log->messages;
    return (instructions){
        (number_after(profile, "\nsummary:") - count_start(on->floe)) / events,
        cost_of_calls(profile, "stage_parse") / events,
        cost_of_calls(profile, "stage_sequence") / events,
        cost_of_calls(profile, "stage_begin_epoch") / events,
        (cost_of_calls(profile, "stage_monitor") + cost_of_calls(profile, "stage_run_round")) /
            events};
}
