/* The gate on the times of two executables. */
#include "bench/harness/logs.h"
#include "bench/harness/results.h"
#include "gen/policies.h"

#include <math.h>

#define COMPARE_TOLERANCE 1.10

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
