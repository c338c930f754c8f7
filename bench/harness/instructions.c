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

instructions count_instructions(harness *on, const bank_log *log, policy checked,
                                unsigned threads) {
    const char *path = scratch("callgrind.out");
    command run =
        command_of(require_program("valgrind", "valgrind"), "--tool=callgrind",
                   "--compress-strings=no", formatted("--callgrind-out-file=%s", path), NULL);
    command check = check_command(on->floe, log->rules, log->path, policy_name(checked), threads);
    command_extend(&run, check.words);
    series times = {0};
    uint64_t expected = log_violations(log, checked);
    time_checked(on, &times, &run, log->messages, (interval){expected, expected});
    const char *profile = text_of_file(path);
    double events = (double)log->messages;
    return (instructions){number_after(profile, "\nsummary:") / events,
                          cost_of_calls(profile, "stage_parse") / events,
                          cost_of_calls(profile, "stage_sequence") / events,
                          cost_of_calls(profile, "stage_monitor") / events};
}
