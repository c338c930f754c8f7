/* floe beside its peers, on the paper's policies. */
#include "bench/peers/entrant.h"
#include "bench/peers/same_log.h"
#include "bench/report/figures.h"
#include "gen/policies.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { SORTED, DISORDERED }; /* floe's logs, and its places among the entrants */
enum { ROUNDS = 5 };         /* of the best case */

#define YARDSTICK "StaticMon, sorted"

typedef struct {
    harness *on;
    bool is_same_work;
    uint64_t rate;
    double sigma;
    bank_log logs[2], peers_log;
    vector entrants[POLICY_COUNT];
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

static void make_logs(paper_contest *in, policy checked) {
    if (in->peers_log.path && policy_is_propositional(in->peers_log.recipe.bank.policy) ==
                                  policy_is_propositional(checked))
        return;
    bank_settings bank = {.policy = checked, .rate = in->rate};
    in->logs[SORTED] = log_make(in->on, "sorted.log", (log_recipe){.bank = bank});
    in->logs[DISORDERED] =
        log_make(in->on, "current.log", (log_recipe){.bank = bank, .sigma = in->sigma});
    in->peers_log = log_make(
        in->on, "peer.log",
        (log_recipe){.bank = bank, .format = in->is_same_work ? "monpoly" : "monpoly-seconds"});
}

static entrant *add_entrant(paper_contest *to, policy checked, const char *name,
                            bool is_disordered) {
    entrant *added = vector_push(program_heap(), &to->entrants[checked], sizeof *added);
    *added = (entrant){.name = is_disordered ? formatted("%s, sigma %g", name, to->sigma) : name};
    return added;
}

/* A disordered log is floe's, whose timestamps are seconds. */
static void add_peer(paper_contest *to, policy checked, const peer *of, bool is_disordered) {
    entrant *added = add_entrant(
        to, checked, is_disordered ? of->name : formatted("%s, sorted", of->name), is_disordered);
    policy_files files = {scratch("peer.sig"),
                          scratch(is_disordered ? "disordered.mfotl" : "peer.mfotl"),
                          (is_disordered ? &to->logs[DISORDERED] : &to->peers_log)->path,
                          .rule = policy_name(checked)};
    added->times.fault = "no counterpart";
    if (!policy_formula(checked, 1))
        return;
    write_whole_file(files.signature, slice_of(policy_signature(checked, false)));
    write_whole_file(
        files.formula,
        slice_of(policy_formula(checked, to->is_same_work && !is_disordered ? 1000000 : 1)));
    *added = entrant_for(to->on, of, added->name, &files);
}

static void add_entrants(paper_contest *to, policy checked) {
    add_entrant(to, checked, "floe, in order", false);
    add_entrant(to, checked, "floe", true);
    for (const peer *each = peers_of(to->on).first; each < peers_of(to->on).end; each++) {
        if (peer_reads_monpoly(each))
            add_peer(to, checked, each, false);
        if (peer_reads_monpoly(each) && each->takes_disorder)
            add_peer(to, checked, each, true);
    }
}

/* In their best case the peers have other time points, and so other violations. */
static void time_peer(paper_contest *in, entrant *who, policy checked, const vector *expected) {
    measured_run taken;
    if (!entrant_run(in->on, who, in->peers_log.messages, &taken))
        return;
    bool is_sorted = strstr(who->name, ", sorted");
    who->times.violations = UINT64_MAX;
    if (taken.has_timed_out || (is_sorted && !in->is_same_work))
        return;
    entrant_check_count(in->on, who, taken, expected->count, policy_name(checked));
    if (who->times.fault || who->peer->counts != COUNTS_MONPOLY || !expected->count)
        return;
    vector found = violations_in(taken.output, is_sorted ? 1000 : TIME_SECOND);
    if (found.count != expected->count ||
        memcmp(found.items, expected->items, found.count * sizeof(floe_time)) != 0) {
        who->times.fault = "wrong answer";
        wrong_answer(in->on, "%s and floe differ on %s", who->name, policy_name(checked));
    }
}

/* A virtual machine may give free memory back to its host within seconds, and whichever run first
 * needs it again pays for that. So a round starts with a run that is not counted. */
static void run_round(paper_contest *in, policy checked) {
    entrant *all = in->entrants[checked].items;
    time_policy(in->on, &(series){0}, &in->logs[DISORDERED], checked, 0);
    time_policy(in->on, &all[DISORDERED].times, &in->logs[DISORDERED], checked, 0);
    time_policy(in->on, &all[SORTED].times, &in->logs[SORTED], checked, 0);
    vector expected = violations_in(scratch("output"), TIME_SECOND);
    for (size_t i = DISORDERED + 1; i < in->entrants[checked].count; i++)
        time_peer(in, &all[i], checked, &expected);
    vector_free(program_heap(), &expected, sizeof(floe_time));
}

/* (P3) is held to (P4). */
static double yardstick_for(const paper_contest *in, policy checked) {
    const vector *held_to = &in->entrants[policy_formula(checked, 1) ? checked : checked + 1];
    for (size_t i = 0; i < held_to->count; i++)
        if (strcmp(((const entrant *)held_to->items)[i].name, YARDSTICK) == 0)
            return series_median(&((const entrant *)held_to->items)[i].times);
    return NAN;
}

static void hold_contest(results *to, paper_contest *in) {
    harness *on = in->on;
    const char *form = in->is_same_work ? "same work" : "best case";
    for (policy each = 0; each < POLICY_COUNT; each++) {
        if (!harness_has(on, each, DATA_POLICIES))
            continue;
        announce("%s, %s", policy_name(each), form);
        make_logs(in, each);
        add_entrants(in, each);
        for (uint64_t left = runs_or(on, on->is_quick       ? 1
                                         : in->is_same_work ? 3
                                                            : ROUNDS);
             left; left--)
            run_round(in, each);
    }
    for (policy each = 0; each < POLICY_COUNT; each++) {
        const entrant *all = in->entrants[each].items;
        for (size_t i = 0; i < in->entrants[each].count; i++)
            results_add(to, "%s\t%s\t%" PRIu64 "\t%s\t%.2f\t%s", policy_name(each), form, in->rate,
                        all[i].name, yardstick_for(in, each) / series_median(&all[i].times),
                        series_cells(&all[i].times));
    }
}

int run_peers(harness *on) {
    results table = results_start("rule\tform\trate\tmonitor\tspeed_vs_staticmon\t" SERIES_COLUMNS);
    /* Without a peer, long logs would only repeat the sweep. */
    bool is_short = on->is_quick || !(has_peer(on, true) || has_peer(on, false));
    uint64_t rate = (uint64_t)list_or(on->rates, is_short ? "5000" : "100000").values[0];
    double sigma = list_or(on->sigmas, "10").values[0];
    hold_contest(&table, &(paper_contest){on, true, time_min(rate, 1000), .sigma = sigma});
    hold_contest(&table, &(paper_contest){on, false, rate, .sigma = sigma});
    note_peers(on, false);
    publish_with_plots(on, &table, "peers");
    compare_on_bank_logs(on, rate, sigma);
    return EXIT_CLEAN;
}
