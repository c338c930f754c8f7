/* floe beside MonPoly and StaticMon, on the paper's policies. */
#include "bench/peers/contest.h"
#include "bench/report/figures.h"
#include "gen/policies.h"

#include <inttypes.h>
#include <stdlib.h>

typedef enum {
    FLOE_SORTED,
    FLOE_DISORDERED,
    STATICMON_SORTED,
    MONPOLY_SORTED,
    CONTENDERS
} contender;

static const char *const contender_names[] = {"floe, in order", "floe, sigma 10",
                                              "StaticMon, sorted", "MonPoly, sorted"};

typedef struct {
    harness *on;
    bool is_same_work;
    bank_log logs[3]; /* floe's two, and the peers' */
    series times[POLICY_COUNT][CONTENDERS];
} paper_contest;

static int compare_times(const void *a, const void *b) {
    floe_time left = *(const floe_time *)a;
    floe_time right = *(const floe_time *)b;
    return (left > right) - (left < right);
}

/* The sorted timestamps of the violations in an output, which name them: no two events share one.
 */
static vector violations_in(const char *path, floe_time unit) {
    vector times = {0};
    for (const char *at = text_of_file(path); (at = strchr(at, '@')); at++)
        if (time_from_decimal(at + 1, strspn(at + 1, "0123456789."), unit,
                              vector_push(program_heap(), &times, sizeof(floe_time))) != TIME_READ)
            times.count--;
    if (times.count)
        qsort(times.items, times.count, sizeof(floe_time), compare_times);
    return times;
}

static const char *command_for(const paper_contest *in, contender who, policy checked,
                               command *run) {
    policy_files files = {scratch("peer.sig"), scratch("peer.mfotl"), .log = in->logs[2].path};
    if (!policy_formula(checked, 1))
        return "no counterpart";
    write_whole_file(files.signature, slice_of(policy_signature(checked, false)));
    write_whole_file(files.formula,
                     slice_of(policy_formula(checked, in->is_same_work ? 1000000 : 1)));
    return peer_command(in->on, who == MONPOLY_SORTED ? MONPOLY : STATICMON, &files, run);
}

static void time_peer(paper_contest *in, contender who, policy checked, const vector *expected) {
    series *times = &in->times[checked][who];
    command run;
    if (times->fault || (times->fault = command_for(in, who, checked, &run)))
        return;
    measured_run taken = measure_run(&run, in->on->timeout);
    series_add(times, taken, in->logs[2].messages);
    if (taken.status != 0 && !taken.has_timed_out)
        times->fault = formatted("exit status %d", taken.status);
    vector found = violations_in(taken.output, 1000);
    times->violations = in->is_same_work ? found.count : UINT64_MAX;
    if (!times->fault && in->is_same_work &&
        (found.count != expected->count ||
         (found.count &&
          memcmp(found.items, expected->items, found.count * sizeof(floe_time)) != 0))) {
        times->fault = "wrong answer";
        wrong_answer(in->on, "%s and floe differ on %s", contender_names[who],
                     policy_name(checked));
    }
}

/* MonPoly takes so long that noise cannot change its place, so it runs only once. */
static void run_round(paper_contest *in, policy checked, bool is_first) {
    announce("%s, %s", policy_name(checked),
             in->is_same_work ? "the same work" : "the peers' best case");
    time_policy(in->on, &in->times[checked][FLOE_DISORDERED], &in->logs[1], checked, 2);
    time_policy(in->on, &in->times[checked][FLOE_SORTED], &in->logs[0], checked, 2);
    vector expected =
        in->is_same_work ? violations_in(scratch("output"), TIME_SECOND) : (vector){0};
    time_peer(in, STATICMON_SORTED, checked, &expected);
    if (is_first)
        time_peer(in, MONPOLY_SORTED, checked, &expected);
}

static void make_logs(paper_contest *in, policy checked, uint64_t rate) {
    if (in->logs[0].path &&
        policy_is_propositional(in->logs[0].recipe.bank.policy) == policy_is_propositional(checked))
        return;
    bank_settings bank = {.policy = checked, .rate = rate};
    in->logs[0] = log_make(in->on, "sorted.log", (log_recipe){.bank = bank});
    in->logs[1] = log_make(in->on, "current.log", (log_recipe){.bank = bank, .sigma = 10});
    in->logs[2] = log_make(
        in->on, "peer.log",
        (log_recipe){.bank = bank, .format = in->is_same_work ? "monpoly" : "monpoly-seconds"});
}

static void add_rows(const paper_contest *in, results *to, policy checked, uint64_t rate) {
    policy held_to = policy_formula(checked, 1) ? checked : checked + 1; /* (P3) is held to (P4) */
    for (contender who = 0; who < CONTENDERS; who++)
        results_add(to, "%s\t%s\t%" PRIu64 "\t%s\t%.2f\t%s", policy_name(checked),
                    in->is_same_work ? "same work" : "best case", rate, contender_names[who],
                    series_median(&in->times[held_to][STATICMON_SORTED]) /
                        series_median(&in->times[checked][who]),
                    series_cells(&in->times[checked][who]));
}

enum { ROUNDS = 5 }; /* of the best case */

static void hold_contest(harness *on, results *to, bool is_same_work, uint64_t rate) {
    paper_contest *in = heap_alloc(program_heap(), sizeof *in);
    *in = (paper_contest){.on = on, .is_same_work = is_same_work};
    uint64_t rounds = runs_or(on, on->is_quick ? 1 : is_same_work ? 3 : ROUNDS);
    for (uint64_t round = 0; round < rounds; round++) {
        for (policy each = 0; each < POLICY_COUNT; each++) {
            if (harness_has(on, each, DATA_POLICIES)) {
                make_logs(in, each, rate);
                run_round(in, each, round == 0);
            }
        }
    }
    for (policy each = 0; each < POLICY_COUNT; each++)
        if (harness_has(on, each, DATA_POLICIES))
            add_rows(in, to, each, rate);
}

int run_peers(harness *on) {
    if (on->signature || on->formula || on->log)
        return run_own_policy(on);
    results table = results_start("rule\tform\trate\tmonitor\tspeed_vs_staticmon\t" SERIES_COLUMNS);
    /* Without a peer, long logs would only repeat the sweep. */
    bool is_short = on->is_quick || !has_any_peer(on);
    uint64_t rate = (uint64_t)list_or(on->rates, is_short ? "5000" : "100000").values[0];
    hold_contest(on, &table, true, time_min(rate, 1000));
    hold_contest(on, &table, false, rate);
    publish_with_plots(on, &table, "peers");
    return EXIT_CLEAN;
}
