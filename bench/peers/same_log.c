#include "bench/peers/same_log.h"

#include "bench/harness/results.h"
#include "bench/harness/workload.h"
#include "bench/peers/entrant.h"
#include "gen/policies.h"

#include <libgen.h>

enum { ROUNDS = 5 };

#define COLUMNS "rule\tformat\tsigma\tmonitor\ttime_vs_floe\t" SERIES_COLUMNS

typedef struct {
    const peer *peer;
    bench_case floe;
    policy_files files;         /* the peer's */
    const char *format, *sigma; /* of floe's log */
    bool is_sorted_for_peer;
} pairing;

static void add_pairing(harness *on, results *to, const pairing *both) {
    const char *title = formatted("%s, sigma %s", both->files.rule, both->sigma);
    entrant other = entrant_for(on, both->peer, both->peer->name, &both->files);
    series own = {0};
    announce("%s, beside %s", title, other.name);
    for (uint64_t round = 0; !other.times.fault && round < runs_or(on, on->is_quick ? 1 : ROUNDS);
         round++) {
        measured_run taken;
        time_case(on, &own, &both->floe);
        if (entrant_run(on, &other, both->floe.messages, &taken))
            entrant_check_count(on, &other, taken, own.violations, title);
    }
    if (own.count)
        results_add(to, "%s\t%s\t%s\tfloe\t1.00\t%s", both->files.rule, both->format, both->sigma,
                    series_cells(&own));
    results_add(to, "%s\t%s\t%s\t%s\t%s\t%s", both->files.rule, both->peer->format,
                both->is_sorted_for_peer ? "sorted" : both->sigma, other.name,
                series_against(&other.times, &own), series_cells(&other.times));
}

/* `burst` is there unless --rules picks others. */
static void add_bank_rules(harness *on, results *to, const peer *with, log_recipe recipe) {
    bank_log log = log_make(on, "current.log", recipe);
    pairing both = {with, .format = with->format, .sigma = formatted("%g", recipe.sigma),
                    .is_sorted_for_peer = !with->takes_disorder};
    recipe.sigma = 0;
    both.files.log = with->takes_disorder ? log.path : log_make(on, "sorted.log", recipe).path;
    both.files.rules = log.rules = rules_with_burst(&log);
    for (policy each = P1; each <= P4 + 1; each++) {
        both.files.rule = each <= P4 ? policy_name(each) : "burst";
        both.floe = case_of(on, &log, both.files.rule, 0);
        if (each <= P4 ? harness_has(on, each, DATA_POLICIES) : !on->policies)
            add_pairing(on, to, &both);
    }
}

void compare_on_bank_logs(harness *on, uint64_t rate, double sigma) {
    results table = results_start(COLUMNS);
    for (const peer *each = peers_of(on).first; each < peers_of(on).end; each++) {
        if (!each->program || peer_reads_monpoly(each))
            continue;
        log_recipe recipe = {.bank.rate = rate, .format = each->format};
        size_t rows = results_rows(&table);
        add_bank_rules(on, &table, each, recipe);
        if (results_rows(&table) == rows)
            say("%s is not measured: it takes only the rules with data", each->name);
        recipe.sigma = sigma;
        if (sigma > 0)
            add_bank_rules(on, &table, each, recipe);
    }
    if (results_rows(&table))
        results_publish(on, &table, "same-log");
}

static void add_workload(harness *on, results *to, const peer *with, const workload *own) {
    copy_recipe recipe = {.format = with->format};
    bool is_readable = with->takes_disorder && strcmp(with->format, own->format) == 0;
    const char *sorted =
        is_readable && !on->sigmas.count ? NULL : workload_copy(own, "sorted", recipe).path;
    pairing both = {
        with,        own->as_is, {.log = is_readable ? own->log : sorted, .rules = own->rules},
        own->format, AS_IS,      !is_readable};
    char *name = basename(formatted("%s", shown(own->rules)));
    both.files.rule = heap_text(program_heap(), name, strcspn(name, "."));
    add_pairing(on, to, &both);
    for (size_t i = 0; i < on->sigmas.count; i++) {
        recipe.sigma = on->sigmas.values[i];
        copied_log copy = workload_copy(own, "current", recipe);
        both = (pairing){with,
                         copy.check,
                         both.files,
                         with->format,
                         formatted("%g", recipe.sigma),
                         !with->takes_disorder};
        both.files.log = with->takes_disorder ? copy.path : sorted;
        add_pairing(on, to, &both);
    }
}

int run_own_peers(harness *on) {
    if (!on->peer_files.count)
        die("name a monitor to compare with, by --peer FILE");
    expect_peers(on, false);
    results table = results_start(COLUMNS);
    workload own = workload_of(on, on->floe, 0);
    workload_find_format(&own);
    for (const peer *each = peers_of(on).first; each < peers_of(on).end; each++)
        if (each->is_named)
            add_workload(on, &table, each, &own);
    note_peers(on, true);
    results_publish(on, &table, "own-peers");
    return EXIT_CLEAN;
}
