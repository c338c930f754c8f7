/* The gate on instructions and memory, against a stored baseline. */
#include "bench/harness/instructions.h"
#include "bench/harness/results.h"
#include "bench/harness/workload.h"
#include "bench/peers/suite_policies.h"
#include "gen/policies.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define USUAL_THRESHOLD 0.05
#define USUAL_BASELINE "bench/regression-baseline.csv"
#define COLUMNS "rule\tsigma\tinstructions_per_event\tpeak_mb\tcompiler"

/* By the monitor's own count: resident memory varies with the kernel's page sizes. */
static double reported_megabytes(void) {
    return reported_metric("floe_peak_memory_bytes") / 1e6;
}

static double peak_megabytes(harness *on, const bank_log *log, policy checked) {
    command check = check_command(on->floe, log->rules, log->path, policy_name(checked), 1);
    ask_for_metrics(&check);
    series times = {0};
    uint64_t expected = log_violations(log, checked);
    time_checked(on, &times, &check, log->messages, (interval){expected, expected});
    return reported_megabytes();
}

static void add_case(results *to, const char *name, const char *sigma, bench_case gated) {
    announce("%s at sigma %s", name, sigma);
    ask_for_metrics(&gated.run);
    double counted = count_case_instructions(&gated);
    results_add(to, "%s\t%s\t%.0f\t%.2f\t%s", name, sigma, counted, reported_megabytes(),
                FLOE_COMPILER);
}

/* A sample of the suite, of the shapes, and of the live configuration. */
static void add_samples(harness *on, results *to) {
    static const char *const policies[] = {"copied", "partners_told", "spending_limit"};
    static const char *const shapes[] = {"keeps_beating", "no_jump", "spent", "spray"};
    for (size_t i = 0; i < sizeof policies / sizeof *policies; i++) {
        policy_files files = suite_files(suite_policy_named(policies[i]), 1000, false);
        bench_case gated = {floe_monpoly_command(on->floe, &files), files.events};
        command_add(&gated.run, "--threads=1", NULL);
        add_case(to, formatted("suite/%s", policies[i]), "0", gated);
    }
    bank_log log = shapes_log(on, 8, SHAPES_RATE, 1);
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++)
        add_case(to, formatted("shapes/%s", shapes[i]), "1", case_of(on, &log, shapes[i], 1));
    log = log_make(on, "current.log", (log_recipe){.bank.rate = 1000, .sigma = 1, .loss = 0.01});
    bench_case live = case_of(on, &log, "p4", 1);
    command_add(&live.run, "--give-up-after=17", NULL);
    add_case(to, "live/p4", "1", live);
}

static results measure_costs(harness *on) {
    results costs = results_start(COLUMNS);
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
    if (!on->is_quick && !on->policies)
        add_samples(on, &costs);
    return costs;
}

/* Its row is named by the files, wherever they lie, and by the flags. */
static results measure_own_costs(harness *on) {
    results costs = results_start(COLUMNS);
    workload own = workload_of(on, on->floe, 0);
    const char *name = formatted("%s on %s", basename(own.rules), basename(own.log));
    for (char **word = on->passed_on; *word; word++)
        name = formatted("%s %s", name, *word);
    if (workload_has_flag(&own, "--threads"))
        die("instructions are counted on one thread: leave out --threads");
    command_add(&own.as_is.run, "--threads=1", NULL);
    add_case(&costs, formatted("%s", shown(name)), AS_IS, own.as_is);
    return costs;
}

/* 0 for a sample, which a baseline of an earlier release need not have. */
static size_t matching_row(const harness *on, const results *baseline, const char *rule,
                           const char *sigma) {
    for (size_t row = 1; row <= results_rows(baseline); row++)
        if (strcmp(results_cell(baseline, row, "rule"), rule) == 0 &&
            strcmp(results_cell(baseline, row, "sigma"), sigma) == 0)
            return row;
    if (strchr(rule, '/') && strcmp(sigma, AS_IS) != 0)
        return 0;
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
        size_t stored = matching_row(on, baseline, rule, sigma);
        if (!stored)
            results_add(&table, "%s\t%s\t\t\t\t\tnot in the baseline", rule, sigma);
        for (size_t i = 0; stored && i < 2; i++) {
            double before = number_after(results_cell(baseline, stored, measures[i]), "");
            double now = number_after(results_cell(costs, row, measures[i]), "");
            bool is_worse = !(now <= before * (1 + threshold_or(on, USUAL_THRESHOLD)));
            has_regressed |= is_worse;
            results_add(&table, "%s\t%s\t%s\t%g\t%g\t%+.1f%%\t%s", rule, sigma, measures[i], before,
                        now, 100 * (now / before - 1), is_worse ? "REGRESSED" : "ok");
        }
    }
    results_publish(on, &table, "regress");
    return has_regressed;
}

/* Returns false if there is none yet to update. Another file is never overwritten. */
static bool read_baseline(const harness *on, results *read) {
    struct stat about;
    if (on->updates && (on->is_quick || on->policies || on->threshold >= 0 || on->out))
        die("--update rewrites the whole baseline: leave out --quick, --rules, --threshold and "
            "--out");
    if (on->updates && (stat(on->baseline, &about) != 0 || !about.st_size))
        return false;
    if (access(on->baseline, R_OK) != 0)
        die("cannot read %s: %s; name it with --baseline, or make it with --update",
            shown(on->baseline), strerror(errno));
    if (!strstr(text_of_file(on->baseline), "instructions_per_event") ||
        !results_read(on->baseline, read))
        die("%s is not a baseline of floe-bench regress", shown(on->baseline));
    return true;
}

/* The compiler that it is from, if that is not this build's; else NULL. */
static const char *other_compiler(const results *baseline) {
    const char *stored = results_rows(baseline) ? results_cell(baseline, 1, "compiler") : NULL;
    return stored && strcmp(stored, FLOE_COMPILER) != 0 ? shown(stored) : NULL;
}

static int judge_or_update(const harness *on, const results *baseline, const results *costs) {
    if (!on->updates)
        return judge_costs(on, baseline, costs);
    if (!on->failures)
        results_write(costs, on->baseline);
    return EXIT_CLEAN;
}

/* floe's own baseline comes with the source, so it is no fault to build with another compiler. */
int run_regress(harness *on) {
    results baseline = {0};
    on->baseline = on->baseline ? on->baseline : USUAL_BASELINE;
    if (read_baseline(on, &baseline) && !on->updates && other_compiler(&baseline)) {
        printf("not judged: the baseline is from %s, and this build from %s\n",
               other_compiler(&baseline), FLOE_COMPILER);
        return EXIT_CLEAN;
    }
    results costs = measure_costs(on);
    return judge_or_update(on, &baseline, &costs);
}

static void keep_other_workloads(const results *baseline, results *costs) {
    for (size_t row = 1; row <= results_rows(baseline); row++) {
        const char *rule = results_cell(baseline, row, "rule");
        if (strcmp(rule, results_cell(costs, 1, "rule")) != 0)
            results_add(costs, "%s\t%s\t%s\t%s\t%s", rule, results_cell(baseline, row, "sigma"),
                        results_cell(baseline, row, "instructions_per_event"),
                        results_cell(baseline, row, "peak_mb"), FLOE_COMPILER);
    }
}

int run_own_regress(harness *on) {
    results baseline = {0};
    if (!on->baseline)
        die("name this workload's baseline with --baseline FILE");
    bool has_baseline = read_baseline(on, &baseline);
    if (!on->updates && other_compiler(&baseline))
        die("%s is from %s, and this build from %s: make it anew with --update",
            shown(on->baseline), other_compiler(&baseline), FLOE_COMPILER);
    results costs = measure_own_costs(on);
    if (on->updates && has_baseline && !other_compiler(&baseline))
        keep_other_workloads(&baseline, &costs);
    return judge_or_update(on, &baseline, &costs);
}
