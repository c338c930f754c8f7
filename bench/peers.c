/* floe beside MonPoly and StaticMon, on the same events. */
#include "base/number.h"
#include "bench/logs.h"
#include "bench/plot.h"
#include "gen/policies.h"

#include <inttypes.h>
#include <stdlib.h>

typedef enum { FLOE_SORTED, FLOE_DISORDERED, STATICMON, MONPOLY, CONTENDERS } contender;

static const char *const contender_names[] = {"floe, in order", "floe, sigma 10",
                                              "StaticMon, sorted", "MonPoly, sorted"};

typedef struct {
    harness *on;
    bool is_same_work;
    bank_log logs[3]; /* floe's two, and the peers' */
    const char *programs[CONTENDERS];
    series times[POLICY_COUNT][CONTENDERS];
} contest;

/* The sorted timestamps of the violations in an output, which name them: no two events share one.
 */
static vector violations_in(const char *path, floe_time unit) {
    vector times = {0};
    for (const char *at = text_of_file(path); (at = strchr(at, '@')); at++)
        if (time_from_decimal(at + 1, strspn(at + 1, "0123456789."), unit,
                              vector_push(program_heap(), &times, sizeof(floe_time))) != TIME_READ)
            times.count--;
    sort_words(times.items, 0, times.count);
    return times;
}

/* StaticMon compiles a program for each formula. That is not timed. */
static bool peer_command(const contest *in, contender who, policy checked, command *run) {
    const char *signature = scratch("peer.sig");
    const char *formula = scratch("peer.mfotl");
    write_whole_file(signature, slice_of(policy_signature(checked, false)));
    write_whole_file(formula, slice_of(policy_formula(checked, in->is_same_work ? 1000000 : 1)));
    if (who == MONPOLY) {
        *run = command_of(in->programs[who], "-sig", signature, "-formula", formula, "-log",
                          in->logs[2].path, NULL);
        return true;
    }
    const char *said = NULL;
    command compile = command_of(in->programs[who], "compile", "-sig", signature, "-formula",
                                 formula, "-keep", scratch("staticmon"), NULL);
    *run = command_of(scratch("staticmon"), "--log", in->logs[2].path, NULL);
    return process_run(&compile, &said) == 0;
}

static void time_peer(contest *in, contender who, policy checked, const vector *expected) {
    series *times = &in->times[checked][who];
    command run;
    if (!policy_formula(checked, 1))
        times->fault = "no counterpart";
    else if (!in->programs[who])
        times->fault = "not installed";
    else if (!times->fault && !peer_command(in, who, checked, &run))
        times->fault = "did not compile";
    if (times->fault)
        return;
    measurement taken = measure_run(&run, in->on->timeout);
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
static void run_round(contest *in, policy checked, bool is_first) {
    announce("%s, %s", policy_name(checked),
             in->is_same_work ? "the same work" : "the peers' best case");
    time_policy(in->on, &in->times[checked][FLOE_DISORDERED], &in->logs[1], checked, 2);
    time_policy(in->on, &in->times[checked][FLOE_SORTED], &in->logs[0], checked, 2);
    vector expected =
        in->is_same_work ? violations_in(scratch("output"), TIME_SECOND) : (vector){0};
    time_peer(in, STATICMON, checked, &expected);
    if (is_first)
        time_peer(in, MONPOLY, checked, &expected);
}

static void make_logs(contest *in, policy checked, uint64_t rate) {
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

static void add_rows(const contest *in, results *to, policy checked, uint64_t rate) {
    policy held_to = policy_formula(checked, 1) ? checked : checked + 1; /* (P3) is held to (P4) */
    for (contender who = 0; who < CONTENDERS; who++)
        results_add(to, "%s\t%s\t%" PRIu64 "\t%s\t%.2f\t%s", policy_name(checked),
                    in->is_same_work ? "same work" : "best case", rate, contender_names[who],
                    series_median(&in->times[held_to][STATICMON]) /
                        series_median(&in->times[checked][who]),
                    series_cells(&in->times[checked][who]));
}

enum { ROUNDS = 7 }; /* of the best case */

static void hold_contest(harness *on, results *to, bool is_same_work, uint64_t rate) {
    contest *in = heap_alloc(program_heap(), sizeof *in);
    *in = (contest){.on = on, .is_same_work = is_same_work};
    in->programs[STATICMON] = find_program(on->staticmon ? on->staticmon : "staticmon");
    in->programs[MONPOLY] = find_program(on->monpoly ? on->monpoly : "monpoly");
    if ((on->staticmon && !in->programs[STATICMON]) || (on->monpoly && !in->programs[MONPOLY]))
        die("%s is not a program",
            shown(on->monpoly && !in->programs[MONPOLY] ? on->monpoly : on->staticmon));
    for (uint64_t round = 0; round < (on->logs                       ? on->logs
                                      : on->is_quick || is_same_work ? 1
                                                                     : ROUNDS);
         round++) {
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
    results table = results_start("rule\tform\trate\tmonitor\tspeed_vs_staticmon\t" SERIES_COLUMNS);
    uint64_t rate = (uint64_t)list_or(on->rates, on->is_quick ? "5000" : "100000").values[0];
    hold_contest(on, &table, true, time_min(rate, 1000));
    hold_contest(on, &table, false, rate);
    results_publish(on, &table, "peers");
    plot_draw(on, &table,
              (plot){.name = "peers",
                     .title = formatted("A minute at %s events a second", grouped(rate)),
                     .x = "rule",
                     .x_label = "policy",
                     .series = "monitor",
                     .only = "form",
                     .only_value = "best case",
                     .is_bars = true});
    return EXIT_CLEAN;
}
