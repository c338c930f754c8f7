/* Contests beyond the paper's policies: the suite, and a user's own files. */
#include "bench/peers/suite_policies.h"
#include "bench/report/figures.h"

static uint64_t rounds_of(const harness *on) {
    return runs_or(on, on->is_quick ? 2 : 5);
}

static void add_rows(results *to, const char *policy, const char *form, const contest *held,
                     const series *reference) {
    const entrant *first = contest_entrant(held, 0);
    for (const entrant *each = first; each < first + held->entrants.count; each++)
        results_add(to, "%s\t%s\t%s\t%s\t%s\t%s", policy, form, each->name,
                    series_against(&each->times, &first->times),
                    series_against(&each->times, reference), series_cells(&each->times));
}

int run_suite(harness *on) {
    expect_peers(on, true);
    results table = results_start(
        "policy\tform\tmonitor\ttime_vs_floe\ttime_vs_floe_same_work\t" SERIES_COLUMNS);
    uint64_t rate = (uint64_t)list_or(on->rates, on->is_quick ? "200" : "20000").values[0];
    number_list sigmas = list_or(on->sigmas, "1");
    if (rate < 1 || rate > 1000000)
        die("the suite takes a rate from 1 to 1,000,000");
    uint64_t rounds = has_peer(on, true) ? rounds_of(on) : runs_or(on, 1);
    const suite_policy *each = NULL;
    for (size_t i = 0; (each = suite_policy_at(i)); i++) {
        contest single = contest_start(on, formatted("%s, the same work", each->name),
                                       suite_files(each, rate, false));
        contest batched = contest_start(on, formatted("%s, the peers' best case", each->name),
                                        suite_files(each, rate, true));
        for (size_t k = 0; k < sigmas.count; k++)
            contest_add_disorder(&single, sigmas.values[k], 1000);
        for (uint64_t round = 0; round < rounds; round++) {
            contest_run_round(&single);
            contest_run_round(&batched);
        }
        add_rows(&table, each->name, "same work", &single, &contest_entrant(&single, 0)->times);
        add_rows(&table, each->name, "best case", &batched, &contest_entrant(&single, 0)->times);
    }
    note_peers(on, false);
    publish_with_plots(on, &table, "suite");
    return EXIT_CLEAN;
}

/* Numbering the log counts its time points. */
static uint64_t count_time_points(const harness *on, const char *log) {
    command gen = command_of(on->floe, "gen", "--from", log, "--time-unit=ms", "--out",
                             scratch("numbered.log"), NULL);
    return (uint64_t)number_after(process_must(&gen), "");
}

int run_own_policy(harness *on) {
    if (!on->signature || !on->formula || !on->log)
        die("give --sig, --formula and --log together");
    expect_peers(on, true);
    policy_files files = {on->signature, on->formula, on->log, on->is_negated,
                          .events = count_time_points(on, on->log)};
    contest held = contest_start(on, formatted("%s", shown(on->formula)), files);
    for (size_t i = 0; i < on->sigmas.count; i++)
        contest_add_disorder(&held, on->sigmas.values[i], 1);
    for (uint64_t round = 0; round < rounds_of(on); round++)
        contest_run_round(&held);
    results table = results_start("formula\tmonitor\ttime_vs_floe\t" SERIES_COLUMNS);
    const entrant *first = contest_entrant(&held, 0);
    for (const entrant *each = first; each < first + held.entrants.count; each++)
        results_add(&table, "%s\t%s\t%s\t%s", held.title, each->name,
                    series_against(&each->times, &first->times), series_cells(&each->times));
    note_peers(on, false);
    publish_with_plots(on, &table, "own-policy");
    return EXIT_CLEAN;
}
