/* The gate on the times of two executables. */
#include "bench/harness/results.h"
#include "bench/harness/workload.h"
#include "gen/policies.h"

#include <math.h>

#define USUAL_THRESHOLD 0.10
#define COLUMNS "rule\tsigma\told_s\tnew_s\tnew_vs_old\tlow_99\thigh_99\tverdict"

enum { FEWEST_PAIRS = 3 };

typedef struct {
    harness *on;
    const char *programs[2];
    results table;
    bool is_slower;
} comparison;

/* Student's t for a two-sided interval of 99%. Between its rows it errs on the wide side. */
static double student_99(uint64_t pairs) {
    static const double rows[][2] = {{3, 9.925},  {4, 5.841},  {5, 4.604},  {6, 4.032}, {8, 3.499},
                                     {10, 3.250}, {14, 3.012}, {20, 2.861}, {40, 2.708}};
    size_t row = sizeof rows / sizeof *rows - 1;
    while (rows[row][0] > (double)pairs)
        row--;
    return rows[row][1];
}

/* Pairs alternate their order, so that drift cancels, and the interval is Student's over the pairs'
 * log ratios. */
static void add_case(comparison *to, const char *rule, const char *sigma, bench_case timed,
                     uint64_t violations) {
    harness *on = to->on;
    uint64_t pairs = runs_or(on, on->is_quick ? 10 : 20);
    series times[2] = {0};
    double sum = 0;
    double squares = 0;
    announce("%s at sigma %s", rule, sigma);
    for (uint64_t pair = 0; pair < pairs; pair++) {
        for (uint64_t turn = pair; turn < pair + 2; turn++) {
            timed.run.words[0] = to->programs[turn % 2];
            time_checked(on, &times[turn % 2], &timed.run, timed.messages,
                         (interval){violations, violations});
        }
        double ratio = log2(times[1].seconds[pair] / times[0].seconds[pair]);
        sum += ratio;
        squares += ratio * ratio;
    }
    double count = (double)pairs;
    double mean = times[0].fault || times[1].fault ? NAN : sum / count;
    double margin = student_99(pairs) * sqrt(fmax(squares - sum * mean, 0) / (count - 1) / count);
    bool is_slower = exp2(mean - margin) > 1 + threshold_or(on, USUAL_THRESHOLD);
    results_add(&to->table, "%s\t%s\t%.4f\t%.4f\t%.3f\t%.3f\t%.3f\t%s", rule, sigma,
                series_median(&times[0]), series_median(&times[1]), exp2(mean), exp2(mean - margin),
                exp2(mean + margin),
                isnan(mean) ? "wrong answer"
                : is_slower ? "SLOWER"
                            : "ok");
    if (!is_slower && exp2(mean) > 1 + threshold_or(on, USUAL_THRESHOLD))
        say("warning: %s takes %.2f times as long, but the runs vary too much to be sure: raise "
            "--logs",
            rule, exp2(mean));
    to->is_slower |= is_slower;
}

static comparison start_comparison(harness *on) {
    comparison made = {on, .table = results_start(COLUMNS)};
    if (runs_or(on, FEWEST_PAIRS) < FEWEST_PAIRS)
        die("a confidence interval needs at least %d pairs of runs: raise --logs", FEWEST_PAIRS);
    for (size_t i = 0; i < 2; i++) {
        const char *name = flags_operand(on->flags, i);
        made.programs[i] = find_program(strchr(name, '/') ? name : formatted("./%s", name));
        made.programs[i] = made.programs[i] ? made.programs[i] : find_program(name);
        if (!made.programs[i])
            die("%s is not a program", shown(name));
    }
    return made;
}

static unsigned threads_of(const harness *on) {
    return (unsigned)list_or(on->threads, "1").values[0];
}

int run_compare(harness *on) {
    comparison both = start_comparison(on);
    number_list sigmas = list_or(on->sigmas, "0,10");
    uint64_t rate = (uint64_t)list_or(on->rates, on->is_quick ? "4000" : "10000").values[0];
    for (size_t i = 0; i < sigmas.count; i++) {
        bank_log log = {0};
        for (policy each = 0; each < POLICY_COUNT; each++) {
            if (!harness_has(on, each, on->is_quick ? 1 << P1 | 1 << P4 : ALL_POLICIES))
                continue;
            log_renew(
                on, &log,
                (log_recipe){.bank = {.policy = each, .rate = rate}, .sigma = sigmas.values[i]});
            add_case(&both, policy_name(each), formatted("%g", sigmas.values[i]),
                     case_of(on, &log, policy_name(each), threads_of(on)),
                     log_violations(&log, each));
        }
    }
    results_publish(on, &both.table, "compare");
    return both.is_slower;
}

int run_own_compare(harness *on) {
    comparison both = start_comparison(on);
    workload own = workload_of(on, both.programs[0], 2);
    if (!workload_has_flag(&own, "--threads"))
        command_add(&own.as_is.run, formatted("--threads=%u", threads_of(on)), NULL);
    else if (on->threads.count)
        die("give --threads once");
    add_case(&both, formatted("%s", shown(own.rules)), AS_IS, own.as_is, own.violations);
    results_publish(on, &both.table, "compare");
    return both.is_slower;
}
