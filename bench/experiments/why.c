/* What explaining costs, beside checking. */
#include "bench/harness/logs.h"
#include "bench/harness/results.h"
#include "gen/policies.h"

#include <inttypes.h>

enum { EXPLAINED = 10 };

static void add_policy(harness *on, results *to, const bank_log *log, policy checked) {
    command why = check_command(on->floe, log->rules, log->path, policy_name(checked), 0);
    uint64_t expected = time_min(log_violations(log, checked), EXPLAINED);
    series times[2] = {0};
    why.words[1] = "why";
    command_add(&why, "--output=jsonl", "--html", scratch("page.html"), NULL);
    announce("why, %s at sigma %g", policy_name(checked), log->recipe.sigma);
    for (uint64_t round = 0; round < runs_or(on, 1); round++) {
        time_checked(on, &times[0], &why, log->messages, (interval){expected, expected});
        time_policy(on, &times[1], log, checked, 0);
    }
    results_add(to, "%s\t%" PRIu64 "\t%g\t%.2f\t%.2f\t%.0f\t%s", policy_name(checked),
                log->messages, log->recipe.sigma, series_ratio(&times[0], &times[1]),
                times[0].megabytes / times[1].megabytes,
                (double)strlen(text_of_file(scratch("page.html"))) / 1000,
                paired_cells(&times[0], &times[1]));
}

int run_why(harness *on) {
    expect_policies(on, DATA_POLICIES);
    results table = results_start(
        "rule\tmessages\tsigma\ttime_vs_check\tmemory_vs_check\tpage_kb\t" PAIRED_COLUMNS);
    number_list sigmas = list_or(on->sigmas, "0,10");
    uint64_t rate = (uint64_t)list_or(on->rates, on->is_quick ? "500" : "100000").values[0];
    for (size_t i = 0; i < sigmas.count; i++) {
        bank_log log =
            log_make(on, "current.log", (log_recipe){.bank.rate = rate, .sigma = sigmas.values[i]});
        for (policy each = P1; each <= P4; each++)
            if (harness_has(on, each, 1U << P1 | 1U << P4))
                add_policy(on, &table, &log, each);
    }
    results_publish(on, &table, "why");
    return EXIT_CLEAN;
}
