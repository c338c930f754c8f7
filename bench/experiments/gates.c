/* The two regression gates. */
#include "bench/harness/instructions.h"
#include "bench/harness/results.h"
#include "gen/policies.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>

#define REGRESS_TOLERANCE 1.05
#define COMPARE_TOLERANCE 1.10

/* By the monitor's own count: resident memory varies with the kernel's page sizes. */
static double peak_megabytes(harness *on, const bank_log *log, policy checked) {
    command check = check_command(on->floe, log->rules, log->path, policy_name(checked), 1);
    command_add(&check, "--metrics", scratch("metrics"), NULL);
    series times = {0};
    uint64_t expected = log_violations(log, checked);
    time_checked(on, &times, &check, log->messages, (interval){expected, expected});
    return number_after(text_of_file(scratch("metrics")), "\nfloe_peak_memory_bytes") / 1e6;
}

static results measure_costs(harness *on) {
    results costs = results_start("rule\tsigma\tinstructions_per_event\tpeak_mb\tcompiler");
    for (int sigma = 0; sigma <= 10; sigma += 10) {
        bank_log small = {0};
        bank_log large = {0};
        for (policy each = 0; each < POLICY_COUNT; each++) {
            if (!harness_has(on, each, on->is_quick ? 1 << P1 | 1 << P4 : ALL_POLICIES))
                continue;
            announce("%s at sigma %d", policy_name(each), sigma);
            log_renew(on, &large,
                      (log_recipe){.bank = {.policy = each, .rate = 10000}, .sigma = sigma});
            small = log_make(on, "sorted.log",
                             (log_recipe){.bank = {.policy = each, .rate = 1000}, .sigma = sigma});
            results_add(&costs, "%s\t%d\t%.0f\t%.2f\t%s", policy_name(each), sigma,
                        count_instructions(on, &small, each, 1).total,
                        peak_megabytes(on, &large, each), FLOE_COMPILER);
        }
    }
    return costs;
}

static size_t matching_row(const harness *on, const results *baseline, const char *rule,
                           const char *sigma) {
    for (size_t row = 1; row <= results_rows(baseline); row++)
        if (strcmp(results_cell(baseline, row, "rule"), rule) == 0 &&
            strcmp(results_cell(baseline, row, "sigma"), sigma) == 0)
            return row;
    die("%s has no row for %s at sigma %s: rewrite it with --update", shown(on->baseline), rule,
        sigma);
}

static int judge_costs(const harness *on, const results *baseline, const results *costs) {
    static const char *const measures[] = {"instructions_per_event", "peak_mb"};
    results table = results_start("rule\tsigma\tmeasure\tbaseline\tnow\tchange\tverdict");
    bool has_regressed = false;
    for (size_t row = 1; row <= results_rows(costs); row++) {
        const char *rule = results_cell(costs, row, "rule");
        const char *sigma = results_cell(costs, row, "sigma");
        for (size_t i = 0; i < 2; i++) {
            double before = number_after(
                results_cell(baseline, matching_row(on, baseline, rule, sigma), measures[i]), "");
            double now = number_after(results_cell(costs, row, measures[i]), "");
            bool is_worse = !(now <= before * REGRESS_TOLERANCE);
            has_regressed |= is_worse;
            results_add(&table, "%s\t%s\t%s\t%g\t%g\t%+.1f%%\t%s", rule, sigma, measures[i], before,
                        now, 100 * (now / before - 1), is_worse ? "REGRESSED" : "ok");
        }
    }
    results_publish(on, &table, "regress");
    return has_regressed;
}

int run_regress(harness *on) {
    results baseline = {0};
    if (on->updates && (on->is_quick || on->policies))
        die("--update rewrites the whole baseline: leave out --quick and --rules");
    if (!on->updates && !results_read(on->baseline, &baseline))
        die("cannot read %s: %s; name it with --baseline, or make it with --update",
            shown(on->baseline), strerror(errno));
    if (!on->updates && results_rows(&baseline) &&
        strcmp(results_cell(&baseline, 1, "compiler"), FLOE_COMPILER) != 0) {
        printf("not judged: the baseline is from %s, and this build from %s\n",
               shown(results_cell(&baseline, 1, "compiler")), FLOE_COMPILER);
        return EXIT_CLEAN;
    }
    results costs = measure_costs(on);
    if (!on->updates)
        return judge_costs(on, &baseline, &costs);
    if (!on->wrong_answers)
        results_write(&costs, on->baseline);
    return EXIT_CLEAN;
}

/* Returns whether NEW is surely more than the tolerance slower. Pairs alternate their order, so
 * that drift cancels, and the interval is Student's over the pairs' log ratios. */
static bool compare_case(harness *on, results *to, const char *const programs[2],
                         const bank_log *log, policy checked) {
    unsigned pairs = on->is_quick ? 10 : 20;
    double student_99 = on->is_quick ? 3.250 : 2.861;
    series times[2] = {0};
    double sum = 0;
    double squares = 0;
    announce("%s at sigma %g", policy_name(checked), log->recipe.sigma);
    for (unsigned pair = 0; pair < pairs; pair++) {
        for (unsigned turn = 0; turn < 2; turn++) {
            on->floe = programs[(pair + turn) % 2];
            time_policy(on, &times[(pair + turn) % 2], log, checked,
                        on->threads.count ? (unsigned)on->threads.values[0] : 1);
        }
        double ratio = log2(times[1].seconds[pair] / times[0].seconds[pair]);
        sum += ratio;
        squares += ratio * ratio;
    }
    double mean = times[0].fault || times[1].fault ? NAN : sum / pairs;
    double margin = student_99 * sqrt(fmax(squares - sum * mean, 0) / (pairs - 1) / pairs);
    bool is_slower = exp2(mean - margin) > COMPARE_TOLERANCE;
    results_add(to, "%s\t%g\t%.4f\t%.4f\t%.3f\t%.3f\t%.3f\t%s", policy_name(checked),
                log->recipe.sigma, series_median(&times[0]), series_median(&times[1]), exp2(mean),
                exp2(mean - margin), exp2(mean + margin),
                isnan(mean) ? "wrong answer"
                : is_slower ? "SLOWER"
                            : "ok");
    return is_slower;
}

int run_compare(harness *on) {
    flags_expect_operands(on->flags, 2, 2, "two floe executables, the old and the new");
    const char *programs[2];
    for (size_t i = 0; i < 2; i++) {
        const char *name = flags_operand(on->flags, i);
        programs[i] = find_program(strchr(name, '/') ? name : formatted("./%s", name));
        programs[i] = programs[i] ? programs[i] : find_program(name);
        if (!programs[i])
            die("%s is not a program", shown(name));
    }
    const char *generator = on->floe;
    results table =
        results_start("rule\tsigma\told_s\tnew_s\tnew_vs_old\tlow_99\thigh_99\tverdict");
    number_list sigmas = list_or(on->sigmas, "0,10");
    uint64_t rate = (uint64_t)list_or(on->rates, on->is_quick ? "4000" : "10000").values[0];
    bool is_slower = false;
    for (size_t i = 0; i < sigmas.count; i++) {
        bank_log log = {0};
        for (policy each = 0; each < POLICY_COUNT; each++) {
            if (!harness_has(on, each, on->is_quick ? 1 << P1 | 1 << P4 : ALL_POLICIES))
                continue;
            on->floe = generator;
            log_renew(
                on, &log,
                (log_recipe){.bank = {.policy = each, .rate = rate}, .sigma = sigmas.values[i]});
            is_slower |= compare_case(on, &table, programs, &log, each);
        }
    }
    results_publish(on, &table, "compare");
    return is_slower;
}
