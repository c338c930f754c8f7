/* A router's and a worker's share of one run, and what they predict for a cluster. */
#include "bench/harness/cases.h"
#include "bench/harness/results.h"

#include <math.h>

enum { ROUNDS = 5, MOST_PARTITIONS = 32, SWITCHED_PARTITIONS = 8 };

/* Its event never occurs, so its slice is nothing but the record of numbers. */
#define NO_ROWS "event absent(id)\nrule no_rows: absent(x) IMPLIES ONCE(0,3] absent(x)\n"

typedef struct {
    harness *on;
    bank_log log;
    const char *rule;
    double idle_megabytes;
} sliced_case;

static const char *slice_path(unsigned partition) {
    return scratch(formatted("slices/%u", partition + 1));
}

static command route_command(const sliced_case *of, unsigned count) {
    return command_of(of->on->floe, "route", of->log.rules, of->log.path, "--rule", of->rule,
                      "--end=closed", "--threads=1", formatted("--partitions=%u", count), "--out",
                      scratch("slices"), NULL);
}

static measured_run measure_check(const sliced_case *of, const char *path) {
    command check = check_command(of->on->floe, of->log.rules, path, of->rule, 1);
    measured_run taken = measure_run(&check, 0);
    if (taken.status >= EXIT_TROUBLE)
        die("floe check has failed on %s", shown(path));
    return taken;
}

typedef struct {
    unsigned slowest;
    double megabytes, bytes, all_bytes; /* the first two are the most of any one */
} worker_survey;

/* Runs each worker once. Together they must find the violations of one run. */
static worker_survey survey_workers(const sliced_case *of, unsigned count) {
    worker_survey found = {0};
    uint64_t violations = 0;
    double longest = 0;
    for (unsigned partition = 0; partition < count; partition++) {
        measured_run taken = measure_check(of, slice_path(partition));
        violations += count_file_lines(taken.output);
        found.slowest = taken.processor_seconds > longest ? partition : found.slowest;
        longest = fmax(longest, taken.processor_seconds);
        found.megabytes = fmax(found.megabytes, taken.megabytes);
        found.bytes = fmax(found.bytes, (double)file_size(slice_path(partition)));
        found.all_bytes += (double)file_size(slice_path(partition));
    }
    if (violations != count_file_lines(measure_check(of, of->log.path).output))
        wrong_answer(of->on, "%u slices and their log differ under %s", count, of->rule);
    return found;
}

static void add_partitions(results *to, const sliced_case *of, unsigned count) {
    command route = route_command(of, count);
    series whole = {0};
    series router = {0};
    series worker = {0};
    announce("%s in %u partitions", of->rule, count);
    generate(&route);
    worker_survey workers = survey_workers(of, count);
    for (uint64_t round = 0; round < runs_or(of->on, of->on->is_quick ? 1 : ROUNDS); round++) {
        series_add(&whole, by_processor(measure_check(of, of->log.path)), 0);
        series_add(&router, by_processor(measure_run(&route, 0)), 0);
        series_add(&worker, by_processor(measure_check(of, slice_path(workers.slowest))), 0);
    }
    double bytes = (double)file_size(of->log.path);
    results_add(to, "%s\t%u\t%zu\t%.3f\t%.3f\t%.3f\t%.3f\t%.3f\t%.2f\t%.0f\t%.0f\t%.2f\t%.3f",
                of->rule, count, whole.count, series_median(&whole), series_median(&worker),
                series_ratio(&worker, &whole),
                (workers.megabytes - of->idle_megabytes) / (whole.megabytes - of->idle_megabytes),
                workers.bytes / bytes, series_ratio(&router, &whole),
                (double)of->log.messages / series_median(&worker),
                ceil(series_ratio(&router, &worker)), 1 + workers.all_bytes / bytes,
                series_median(&router));
}

static const char *largest_slice(unsigned count) {
    const char *largest = slice_path(0);
    for (unsigned partition = 1; partition < count; partition++)
        largest =
            file_size(slice_path(partition)) > file_size(largest) ? slice_path(partition) : largest;
    return largest;
}

static void add_switch(results *to, const sliced_case *of, const char *name, const char *serves) {
    command route = route_command(of, SWITCHED_PARTITIONS);
    generate(&route);
    command with = check_command(of->on->tunable, of->log.rules, largest_slice(SWITCHED_PARTITIONS),
                                 of->rule, 1);
    command without = command_of("env", formatted("FLOE_OFF=%s", name), NULL);
    command_extend(&without, with.words);
    series sides[2] = {0};
    announce("with and without %s", name);
    for (uint64_t round = 0; round < runs_or(of->on, of->on->is_quick ? 1 : ROUNDS); round++) {
        series_add(&sides[0], by_processor(measure_run(&with, 0)), 0);
        series_add(&sides[1], by_processor(measure_run(&without, 0)), 0);
    }
    results_add(to, "%s\t%s\t%s\t%zu\t%.2f\t%.4f\t%.4f", name, serves, of->rule, sides->count,
                series_ratio(&sides[1], &sides[0]), series_median(&sides[0]),
                series_median(&sides[1]));
}

static void measure_switches(sliced_case *of) {
    results table = results_start("switch\tserves\trule\truns\ttime_off\ton_s\toff_s");
    of->rule = "p1";
    add_switch(&table, of, "reorder-buffers", "workers amid disorder");
    of->rule = "p2";
    add_switch(&table, of, "unread-events", "slices with events that the worker's rules ignore");
    results_publish(of->on, &table, "slice-switches");
}

int run_slices(harness *on) {
    static const char *const rules[] = {"p1", "p2", "burst", "p4"};
    results table = results_start(
        "rule\tpartitions\truns\tone_run_s\tworker_s\tworker_time\tworker_memory\tworker_bytes\t"
        "router_time\tpredicted_per_s\trouters\tbroker_bytes\trouter_s");
    sliced_case of = {on,
                      log_make(on, "current.log",
                               (log_recipe){.bank.rate = on->is_quick ? 500 : 100000, .sigma = 2}),
                      .rule = *rules};
    of.log.rules = rules_with_burst(&of.log);
    of.idle_megabytes = measure_check(&of, "/dev/null").megabytes;
    for (size_t i = 0; i < sizeof rules / sizeof *rules; i++) {
        of.rule = rules[i];
        for (unsigned count = 1; count <= (on->is_quick ? 2 : MOST_PARTITIONS); count *= 2)
            add_partitions(&table, &of, count);
    }
    sliced_case rowless = {on, of.log, "no_rows", of.idle_megabytes};
    rowless.log.rules = scratch("no-rows.floe");
    write_whole_file(rowless.log.rules, slice_of(NO_ROWS));
    add_partitions(&table, &rowless, 1);
    results_publish(on, &table, "slices");
    if (on->tunable)
        measure_switches(&of);
    return EXIT_CLEAN;
}
