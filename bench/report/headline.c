#include "bench/report/headline.h"

#include "bench/harness/results.h"

#include <math.h>
#include <stdlib.h>

/* A multiple of the yardstick's time from which a case is named as slow. */
enum { SLOW = 5 };

#define BEST_CASE "form", "best case"

/* The numbers of one column, in the rows that pass a filter. */
typedef struct {
    size_t count;
    double least, greatest, sum_of_logs;
    bool has_bounds; /* some are only lower bounds */
} spread;

static results stored(const harness *on, const char *name) {
    results table;
    return results_read(result_path(on, formatted("%s.csv", name)), &table) ? table
                                                                            : results_start("none");
}

/* A filter is pairs of a column and its value, and ends with NULL. */
static bool passes(const results *table, size_t row, const char *const *filter) {
    for (; *filter; filter += 2)
        if (strcmp(results_cell(table, row, filter[0]), filter[1]) != 0)
            return false;
    return true;
}

static double number_in(const char *cell) {
    return *cell ? strtod(cell + strcspn(cell, "0123456789"), NULL) : NAN;
}

static spread spread_of(const results *table, const char *column, const char *const *filter) {
    spread found = {.least = INFINITY};
    for (size_t row = 1; row <= results_rows(table); row++) {
        const char *cell = results_cell(table, row, column);
        if (!*cell || !passes(table, row, filter))
            continue;
        found.count++;
        found.least = fmin(found.least, number_in(cell));
        found.greatest = fmax(found.greatest, number_in(cell));
        found.sum_of_logs += log(number_in(cell));
        found.has_bounds |= strstr(cell, "over") != NULL;
    }
    return found;
}

static void write_speeds(const harness *on, vector *out) {
    results table = stored(on, "sigma");
    if (!results_rows(&table))
        return;
    const char *rate = results_cell(&table, results_rows(&table), "rate");
    const char *sigmas[] = {"0", results_cell(&table, results_rows(&table), "sigma")};
    text_append(program_heap(), out,
                "**How fast.** The paper's four policies with data, on a minute of %s events a "
                "second. *Sigma* is the\n"
                "deviation of the messages' delays, in seconds; at 0 they are in order.\n\n"
                "| sigma | million events a second |\n| --- | --- |\n",
                grouped((uint64_t)number_in(rate)));
    for (size_t i = 0; i < 2; i++) {
        spread speed =
            spread_of(&table, "events_per_s",
                      (const char *[]){"kind", "data", "rate", rate, "sigma", sigmas[i], NULL});
        if (speed.count)
            text_append(program_heap(), out, "| %g | %.1f to %.1f |\n", number_in(sigmas[i]),
                        speed.least / 1e6, speed.greatest / 1e6);
    }
    text_append(program_heap(), out, "\n");
}

static void write_ratio(vector *out, const char *what, spread ratios) {
    if (ratios.count)
        text_append(program_heap(), out, "| %s | %s%.1f | %.1f to %s%.1f |\n", what,
                    ratios.has_bounds ? "over " : "",
                    exp(ratios.sum_of_logs / (double)ratios.count), ratios.least,
                    ratios.has_bounds ? "over " : "", ratios.greatest);
}

static void write_comparisons(const results *peers, const results *suite, const results *same_log,
                              vector *out) {
    static const char *const names[] = {"StaticMon", "MonPoly"};
    vector rows = {0};
    write_ratio(&rows, "StaticMon's best case, the paper's policies",
                spread_of(peers, "speed_vs_staticmon",
                          (const char *[]){BEST_CASE, "monitor", "floe, in order", NULL}));
    write_ratio(&rows, "the same, with floe at sigma 10",
                spread_of(peers, "speed_vs_staticmon",
                          (const char *[]){BEST_CASE, "monitor", "floe, sigma 10", NULL}));
    for (size_t i = 0; i < 2; i++) {
        write_ratio(&rows, formatted("%s's best case, the suite", names[i]),
                    spread_of(suite, "time_vs_floe_same_work",
                              (const char *[]){BEST_CASE, "monitor", names[i], NULL}));
        write_ratio(&rows, "the same, with floe on that file too",
                    spread_of(suite, "time_vs_floe",
                              (const char *[]){BEST_CASE, "monitor", names[i], NULL}));
        write_ratio(&rows, formatted("%s on the same work, the suite", names[i]),
                    spread_of(suite, "time_vs_floe",
                              (const char *[]){"form", "same work", "monitor", names[i], NULL}));
    }
    write_ratio(&rows, "DuckDB, on the same CSV file",
                spread_of(same_log, "time_vs_floe", (const char *[]){"monitor", "DuckDB", NULL}));
    if (rows.count)
        text_append(program_heap(), out,
                    "**Against what.** MonPoly and StaticMon need sorted input, and use one core. "
                    "In their *best case* a second's\n"
                    "events are one time point, while floe judges each event alone. *The suite* is "
                    "policies beyond the paper's.\n\n"
                    "| floe's speed, as a multiple of | geometric mean | range |\n| --- | --- | "
                    "--- |\n%s\n",
                    (const char *)rows.items);
}

/* Lists the rows whose number lies outside a range, by two of their cells. */
static void write_outliers(vector *out, const char *what, const results *table,
                           const char *const columns[3], double low, double high) {
    const char *separator = formatted("- %s: ", what);
    for (size_t row = 1; row <= results_rows(table); row++) {
        double number = number_in(results_cell(table, row, columns[0]));
        if (!(number < low || number > high))
            continue;
        text_append(program_heap(), out, "%s%s (%s) %.1f", separator,
                    shown(results_cell(table, row, columns[1])),
                    shown(results_cell(table, row, columns[2])), number);
        separator = "; ";
    }
    text_append(program_heap(), out, "%s", *separator == ';' ? ".\n" : "");
}

static results peers_of_suite(const results *suite) {
    results rows = results_start("ratio\tpolicy\tmonitor");
    for (size_t row = 1; row <= results_rows(suite); row++)
        if (!strstr(results_cell(suite, row, "monitor"), "floe"))
            results_add(&rows, "%s\t%s\t%s, %s", results_cell(suite, row, "time_vs_floe_same_work"),
                        results_cell(suite, row, "policy"), results_cell(suite, row, "monitor"),
                        results_cell(suite, row, "form"));
    return rows;
}

static void write_losses(const harness *on, const results *suite, vector *out) {
    results peers = peers_of_suite(suite);
    results shapes = stored(on, "shapes");
    results general = stored(on, "general");
    vector items = {0};
    write_outliers(&items, "floe is slower than a peer, at this share of its speed", &peers,
                   (const char *[]){"ratio", "policy", "monitor"}, 1, INFINITY);
    write_outliers(&items, "Shapes of rule (and sigma), as multiples of a plain deadline's time",
                   &shapes, (const char *[]){"time_vs_plain", "rule", "sigma"}, 0, 2 * SLOW);
    write_outliers(&items, "Other rules and logs, as multiples of p4's time", &general,
                   (const char *[]){"time_vs_p4", "case", "disorder"}, 0, SLOW);
    if (items.count)
        text_append(program_heap(), out,
                    "**Where not.** [Performance](../docs/performance.md#what-makes-it-slow) says "
                    "why, and names further slow shapes.\n\n%s\n",
                    (const char *)items.items);
}

void write_headline(const harness *on, vector *out) {
    results peers = stored(on, "peers");
    results suite = stored(on, "suite");
    write_speeds(on, out);
    results same_log = stored(on, "same-log");
    write_comparisons(&peers, &suite, &same_log, out);
    write_losses(on, &suite, out);
}
