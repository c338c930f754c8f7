/* Whether the speed is general: other rules, other logs and other formats. */
#include "bench/harness/cases.h"
#include "bench/harness/results.h"
#include "example_rules.h"

/* Rounds for each case, and for a closer comparison. */
enum { RUNS = 2, PAIRED_RUNS = 3 };

static uint64_t rate_of(const harness *on) {
    return (uint64_t)list_or(on->rates, on->is_quick ? "1000" : "10000").values[0];
}

/* Cases that are held to (P4) on the usual log. Each run follows one of that, because the machine's
 * speed drifts. */
typedef struct {
    harness *on;
    results table;
    bank_log usual;
    vector counts; /* uint64_t: the other rules' violations in the sorted log */
} comparison;

static void add_case(comparison *to, const char *name, const char *disorder, const series *times,
                     const series *reference) {
    results_add(&to->table, "%s\t%s\t%.2f\t%s", name,
                disorder ? disorder : formatted("sigma %g", to->usual.recipe.sigma),
                series_ratio(times, reference), paired_cells(times, reference));
}

/* The generator cannot count these rules' violations, so a disordered log must give the sorted
 * one's. */
static void add_other_rule(comparison *to, const char *rules, const char *name, size_t number) {
    const bank_log *log = &to->usual;
    uint64_t *known = number < to->counts.count ? (uint64_t *)to->counts.items + number : NULL;
    series times = {0};
    series reference = {0};
    command check = check_command(to->on->floe, rules, log->path, name, 2);
    announce("%s at sigma %g", name, log->recipe.sigma);
    for (uint64_t run = 0; run < runs_or(to->on, RUNS); run++) {
        time_policy(to->on, &reference, log, P4, 2);
        time_checked(to->on, &times, &check, log->messages,
                     known ? (interval){*known, *known} : (interval){0, UINT64_MAX});
    }
    if (!known)
        *(uint64_t *)vector_push(program_heap(), &to->counts, sizeof(uint64_t)) = times.violations;
    add_case(to, name, NULL, &times, &reference);
}

static void add_other_rules(comparison *to) {
    const char *rules = scratch("general.floe");
    write_whole_file(rules, slice_of(GENERAL_RULES));
    size_t number = 0;
    for (const char *rest = GENERAL_RULES, *name = NULL; (name = next_rule_name(&rest));)
        add_other_rule(to, rules, name, number++);
}

static void add_log(comparison *to, const char *name, const char *disorder, const bank_log *log) {
    series times = {0};
    series reference = {0};
    for (uint64_t run = 0; run < runs_or(to->on, RUNS); run++) {
        time_policy(to->on, &reference, &to->usual, P4, 2);
        time_policy(to->on, &times, log, P4, 2);
    }
    add_case(to, name, disorder, &times, &reference);
}

static void add_other_logs(comparison *to) {
    static const char *const names[] = {"p4, one customer", "p4, string keys", "p4, 8 sources"};
    log_recipe recipes[] = {to->usual.recipe, to->usual.recipe, to->usual.recipe};
    recipes[0].bank.customers = 1;
    recipes[1].flag = "--string-keys";
    recipes[2].sources = 8;
    for (size_t i = 0; i < sizeof recipes / sizeof *recipes; i++) {
        announce("%s at sigma %g", names[i], recipes[i].sigma);
        bank_log log = log_make(to->on, "other.log", recipes[i]);
        add_log(to, names[i], NULL, &log);
    }
}

static void add_other_orders(comparison *to) {
    static const char *const orders[][2] = {{"reversed", "tac"}, {"shuffled", "shuf"}};
    for (size_t i = 0; i < 2; i++) {
        announce("p4, %s", orders[i][0]);
        command reorder =
            command_of(require_program(orders[i][1], "coreutils"), to->usual.path, NULL);
        bank_log log = to->usual;
        log.path = scratch("other.log");
        process_into_file(&reorder, log.path);
        add_log(to, "p4", orders[i][0], &log);
    }
}

static void measure_shapes(harness *on) {
    comparison cases = {.on = on,
                        .table = results_start("case\tdisorder\ttime_vs_p4\t" PAIRED_COLUMNS)};
    for (int sigma = 0; sigma <= 10; sigma += 10) {
        cases.usual =
            log_make(on, "current.log", (log_recipe){.bank.rate = rate_of(on), .sigma = sigma});
        add_other_rules(&cases);
        if (sigma == 0)
            add_other_orders(&cases);
        add_other_logs(&cases);
    }
    results_publish(on, &cases.table, "general");
}

static void measure_formats(harness *on) {
    static const char *const formats[] = {"text", "jsonl", "csv"};
    results table = results_start("format\tmegabytes\tmb_per_s\tvs_text\t" SERIES_COLUMNS);
    bank_log logs[3];
    series times[3] = {0};
    announce("formats");
    for (size_t i = 0; i < 3; i++)
        logs[i] =
            log_make(on, formats[i], (log_recipe){.bank.rate = rate_of(on), .format = formats[i]});
    for (size_t run = 0; run < 3 * runs_or(on, PAIRED_RUNS); run++)
        time_policy(on, &times[run % 3], &logs[run % 3], P1, 2);
    double speeds[3];
    for (size_t i = 0; i < 3; i++) {
        double megabytes = (double)file_size(logs[i].path) / 1e6;
        speeds[i] = megabytes / series_median(&times[i]);
        results_add(&table, "%s\t%.0f\t%.0f\t%.2f\t%s", formats[i], megabytes, speeds[i],
                    speeds[i] / speeds[0], series_cells(&times[i]));
    }
    results_publish(on, &table, "formats");
}

int run_general(harness *on) {
    measure_shapes(on);
    measure_formats(on);
    return EXIT_CLEAN;
}
