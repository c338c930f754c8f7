/* A user's own rules and log, by threads and disorder. */
#include "bench/harness/logs.h"
#include "bench/report/figures.h"

static const char *as_operand(const char *path) {
    return *path == '-' ? formatted("./%s", path) : path;
}

/* The log as it is gives the count that every disordered copy must give too. */
static uint64_t count_violations(const harness *on, const char *rules, const char *log) {
    command check = check_command(on->floe, rules, log, NULL, 0);
    command_extend(&check, (const char *const *)on->passed_on);
    measured_run taken = measure_run(&check, 0);
    const char *said = NULL;
    if (taken.status > SIGNALLED)
        die("%s was ended by signal %d", shown(on->floe), taken.status - SIGNALLED);
    if (taken.status > EXIT_VIOLATIONS && process_run(&check, &said))
        die("%s", shown(said));
    return count_file_lines(taken.output);
}

static uint64_t disorder(const harness *on, const char *rules, const char *log, double sigma) {
    command gen = command_of(on->floe, "gen", "--from", log, "--declared", rules, "--out",
                             scratch("current.log"), formatted("--sigma=%g", sigma), NULL);
    /* To `gen`, these flags mean something else. */
    for (char **word = on->passed_on; *word; word++) {
        size_t length = strcspn(*word, "=");
        if (!text_is(*word, length, "--rule") && !text_is(*word, length, "--sources") &&
            !text_is(*word, length, "--format"))
            command_add(&gen, *word, NULL);
        else if (!(*word)[length] && word[1])
            word++;
    }
    return (uint64_t)number_after(process_must(&gen), "");
}

int run_workload(harness *on) {
    flags_expect_operands(on->flags, 2, 2, "a rule file and a log");
    const char *rules = as_operand(flags_operand(on->flags, 0));
    const char *log = as_operand(flags_operand(on->flags, 1));
    uint64_t expected = count_violations(on, rules, log);
    number_list sigmas = list_or(on->sigmas, on->is_quick ? "0,10" : "0,1,2,5,10");
    number_list threads = list_or(on->threads, "1,2,4");
    results table = results_start("rules\tlog\tsigma\tthreads\t" SERIES_COLUMNS);
    for (size_t i = 0; i < sigmas.count; i++) {
        announce("sigma %g", sigmas.values[i]);
        uint64_t messages = disorder(on, rules, log, sigmas.values[i]);
        for (size_t k = 0; k < threads.count; k++) {
            command check = check_command(on->floe, rules, scratch("current.log"), NULL,
                                          (unsigned)threads.values[k]);
            command_extend(&check, (const char *const *)on->passed_on);
            command_add(&check, "--format=text", NULL);
            series times = {0};
            while (times.count < runs_or(on, on->is_quick ? 2 : 5))
                time_checked(on, &times, &check, messages, (interval){expected, expected});
            results_add(&table, "%s\t%s\t%g\t%g\t%s", shown(rules), shown(log), sigmas.values[i],
                        threads.values[k], series_cells(&times));
        }
    }
    publish_with_plots(on, &table, "workload");
    return EXIT_CLEAN;
}
