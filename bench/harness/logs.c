#include "bench/harness/logs.h"

#include "gen/policies.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

bank_log log_make(const harness *on, const char *name, log_recipe recipe) {
    bank_settings *bank = &recipe.bank;
    bank->duration = bank->duration ? bank->duration : 60;
    bank->seed = bank->seed ? bank->seed : 1;
    bank->violations = ANY_VIOLATIONS;
    bank_log made = {recipe, scratch(name),
                     scratch(policy_is_propositional(bank->policy) ? "plain.floe" : "bank.floe"),
                     0};
    command gen =
        command_of(on->floe, "gen", "--out", made.path, "--rules", made.rules, "--rule",
                   policy_name(bank->policy), formatted("--rate=%" PRIu64, bank->rate),
                   formatted("--duration=%" PRIu64, bank->duration),
                   formatted("--seed=%" PRIu64, bank->seed), formatted("--skew=%g", bank->skew),
                   formatted("--sigma=%g", recipe.sigma), formatted("--loss=%g", recipe.loss),
                   formatted("--sources=%u", recipe.sources ? recipe.sources : 1), "--format",
                   recipe.format ? recipe.format : "text", NULL);
    if (bank->customers)
        command_add(&gen, formatted("--customers=%u", bank->customers), NULL);
    command_add(&gen, recipe.flag, NULL);
    unlink(made.path); /* truncating it instead would make the file system write the new one out */
    made.messages = (uint64_t)number_after(generate(&gen), "");
    return made;
}

void log_renew(const harness *on, bank_log *log, log_recipe recipe) {
    if (!log->path || policy_is_propositional(log->recipe.bank.policy) !=
                          policy_is_propositional(recipe.bank.policy))
        *log = log_make(on, "current.log", recipe);
}

typedef struct {
    bank_settings bank;
    uint64_t violations;
} counted;

uint64_t log_violations(const bank_log *log, policy of) {
    static vector known;
    bank_settings bank = log->recipe.bank;
    bank.policy = of;
    for (const counted *old = known.items;
         known.count && old < (counted *)known.items + known.count; old++)
        if (old->bank.policy == of && old->bank.seed == bank.seed && old->bank.rate == bank.rate &&
            old->bank.duration == bank.duration && old->bank.customers == bank.customers &&
            old->bank.skew == bank.skew)
            return old->violations;
    counted added = {bank, bank_run(&bank, NULL, NULL)};
    *(counted *)vector_push(program_heap(), &known, sizeof added) = added;
    return added.violations;
}

void series_add(series *to, measured_run added, uint64_t messages) {
    if (to->count == sizeof to->seconds / sizeof *to->seconds)
        die("too many runs");
    to->seconds[to->count++] = added.seconds;
    to->megabytes = fmax(to->megabytes, added.megabytes);
    to->messages += (double)messages;
    if (added.has_timed_out)
        to->fault = formatted("timed out after %.0f s", added.seconds);
}

static int compare_reals(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double quantile(double *values, size_t count, double share) {
    if (!count)
        return NAN;
    qsort(values, count, sizeof *values, compare_reals);
    double place = share * (double)(count - 1);
    return (values[(size_t)floor(place)] + values[(size_t)ceil(place)]) / 2;
}

double series_median(const series *of) {
    series copy = *of;
    return of->fault ? NAN : quantile(copy.seconds, copy.count, 0.5);
}

double series_ratio(const series *of, const series *to) {
    series ratios = *of;
    for (size_t i = 0; i < ratios.count; i++)
        ratios.seconds[i] /= to->seconds[i];
    return to->fault ? NAN : series_median(&ratios);
}

const char *series_against(const series *of, const series *to) {
    bool is_bound = of->fault && strncmp(of->fault, "timed out", strlen("timed out")) == 0;
    double ratio = (is_bound ? of->seconds[of->count - 1] : series_median(of)) / series_median(to);
    return isnan(ratio) ? "" : formatted("%s%.2f", is_bound ? "over " : "", ratio);
}

const char *series_cells(const series *of) {
    if (of->fault || !of->count)
        return formatted("%zu\t\t\t\t\t\t\t%s\t", of->count, of->fault ? of->fault : "not run");
    series copy = *of;
    double sum = 0;
    for (size_t i = 0; i < of->count; i++)
        sum += of->seconds[i];
    return formatted("%zu\t%.4f\t%.4f\t%.4f\t%.0f\t%.1f\t%s\tok\t%.4f", of->count,
                     sum / (double)of->count, quantile(copy.seconds, copy.count, 0),
                     quantile(copy.seconds, copy.count, 1), of->messages / sum, of->megabytes,
                     of->violations == UINT64_MAX ? "" : formatted("%" PRIu64, of->violations),
                     series_median(of));
}

const char *paired_cells(const series *of, const series *reference) {
    return formatted("%s\t%.4f", series_cells(of), series_median(reference));
}

command check_command(const char *floe, const char *rules, const char *path, const char *rule,
                      unsigned threads) {
    command check = command_of(floe, "check", rules, path, "--end=closed", NULL);
    if (rule)
        command_add(&check, "--rule", rule, NULL);
    if (threads)
        command_add(&check, formatted("--threads=%u", threads), NULL);
    return check;
}

static bool is_violation(const char *line) {
    static const char *const others[] = {"undecided ", "held ", ",\"verdict\":null",
                                         ",\"verdict\":true"};
    const char *start = *line == '{' && strchr(line, ',') ? strchr(line, ',') : line;
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        if (strncmp(start, others[i], strlen(others[i])) == 0)
            return false;
    return true;
}

uint64_t count_violation_lines(const char *path) {
    char piece[4096];
    uint64_t count = 0;
    FILE *file = fopen(path, "re");
    for (bool starts_line = true; file && fgets(piece, sizeof piece, file);
         starts_line = strchr(piece, '\n'))
        count += starts_line && is_violation(piece);
    if (!file || fclose(file) != 0)
        die("cannot read %s", shown(path));
    return count;
}

void time_checked(harness *on, series *into, const command *run, uint64_t messages,
                  interval violations) {
    measured_run taken = measure_run(run, 0);
    into->violations = count_violation_lines(taken.output);
    series_add(into, taken, messages);
    if (taken.status == (into->violations > 0) && into->violations >= violations.low &&
        into->violations <= violations.high)
        return;
    if (taken.status > EXIT_VIOLATIONS &&
        process_wait(process_start_into(run, "/dev/null", scratch("said"))) > EXIT_VIOLATIONS)
        say("%s", in_one_line(text_of_file(scratch("said"))));
    into->fault = "wrong answer";
    wrong_answer(
        on, "%s exited with %d and found %" PRIu64 " violations where %" PRIu64 " are expected",
        shown(run->words[0]), taken.status, into->violations, violations.high);
}

void time_policy(harness *on, series *into, const bank_log *log, policy of, unsigned threads) {
    command check = check_command(on->floe, log->rules, log->path, policy_name(of), threads);
    uint64_t expected = log_violations(log, of);
    time_checked(on, into, &check, log->messages,
                 (interval){log->recipe.loss > 0 ? 0 : expected, expected});
}
