/* A user's own rules and log: as it is, and by rate, disorder, loss and threads. */
#include "bench/harness/workload.h"
#include "bench/report/figures.h"

#define UNKNOWN UINT64_MAX

typedef struct {
    harness *on;
    workload own;
    number_list threads;
    results table;
} own_sweep;

/* `violations` is what each run must find; the first sets it if it is UNKNOWN. */
static void add_rows(own_sweep *to, const bench_case *check, const char *sigma, const char *cells,
                     uint64_t *violations) {
    for (size_t i = 0; i < to->threads.count; i++) {
        command run = check->run;
        series times = {0};
        command_add(&run, formatted("--threads=%g", to->threads.values[i]), NULL);
        while (times.count < runs_or(to->on, to->on->is_quick ? 2 : 5)) {
            time_checked(to->on, &times, &run, check->messages,
                         (interval){*violations == UNKNOWN ? 0 : *violations, *violations});
            *violations = *violations == UNKNOWN ? times.violations : *violations;
        }
        results_add(&to->table, "%s\t%s\t%s\t%g\t%s\t%s", shown(to->own.rules), shown(to->own.log),
                    sigma, to->threads.values[i], series_cells(&times), cells);
    }
}

/* Disorder changes no verdict, unless floe is told to give up on late messages. A copy has no
 * heartbeats, which may decide the last verdicts of a log with an open end. */
static void add_disorders(own_sweep *to, copy_recipe recipe) {
    const harness *on = to->on;
    number_list sigmas = list_or(on->sigmas, on->is_quick ? "0,10" : "0,1,2,5,10");
    const char *rate = recipe.rate > 0 ? formatted("%.0f", recipe.rate) : AS_IS;
    bool is_changed = recipe.rate > 0 || recipe.loss > 0 || workload_has_flag(&to->own, "--end");
    uint64_t violations = is_changed ? UNKNOWN : to->own.violations;
    for (size_t kind = 0; kind < size_max(on->delays.count, 1); kind++) {
        recipe.delay = on->delays.count ? ((const char **)on->delays.items)[kind] : "normal";
        for (size_t i = 0; i < sigmas.count; i++) {
            recipe.sigma = sigmas.values[i];
            announce("rate %s, %s delays, sigma %g, loss %g", rate, recipe.delay, recipe.sigma,
                     recipe.loss);
            copied_log copy = workload_copy(&to->own, "current", recipe);
            violations = workload_has_flag(&to->own, "--give-up-after") ? UNKNOWN : violations;
            add_rows(to, &copy.check, formatted("%g", recipe.sigma),
                     formatted("%s\t%s\t%g\t%s", rate, recipe.delay, recipe.loss, recipe.format),
                     &violations);
        }
    }
}

int run_own_sweep(harness *on) {
    own_sweep sweep = {
        on, workload_of(on, on->floe, 0), list_or(on->threads, "1,2,4"),
        results_start("rules\tlog\tsigma\tthreads\t" SERIES_COLUMNS "\trate\tdelay\tloss\tformat")};
    if (workload_has_flag(&sweep.own, "--threads"))
        die("give --threads before the \"--\"");
    if (on->delays.count && on->sigmas.count == 1 && on->sigmas.values[0] == 0)
        die("--delays needs a sigma above 0");
    workload_find_format(&sweep.own);
    announce("the log as it is");
    add_rows(&sweep, &sweep.own.as_is, AS_IS, AS_IS "\t" AS_IS "\t" AS_IS "\t" AS_IS,
             &sweep.own.violations);
    const char *fault = workload_copy_fault(&sweep.own);
    if (fault) {
        results_publish(on, &sweep.table, "workload");
        die("only the log as it is was timed, since its copies need one file and flags that floe "
            "gen takes too: %s",
            fault);
    }
    number_list rates = list_or(on->rates, "0");
    number_list losses = list_or(on->losses, "0");
    for (size_t i = 0; i < rates.count * losses.count; i++)
        add_disorders(&sweep,
                      (copy_recipe){sweep.own.format, .rate = rates.values[i / losses.count],
                                    .loss = losses.values[i % losses.count]});
    publish_with_plots(on, &sweep.table, "workload");
    return EXIT_CLEAN;
}
