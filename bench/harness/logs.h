/* Generated logs, and floe's runs on them, checked against the generator's count. */
#ifndef FLOE_BENCH_LOGS_H
#define FLOE_BENCH_LOGS_H

#include "bench/harness/process.h"
#include "gen/bank.h"

typedef struct {
    bank_settings bank; /* a duration of 0 is 60 seconds, a seed of 0 is 1 */
    double sigma, loss;
    unsigned sources;
    const char *format, *flag; /* for `floe gen`, or NULL */
} log_recipe;

typedef struct {
    log_recipe recipe;
    const char *path, *rules;
    uint64_t messages;
} bank_log;

/* The policies with data share a log, as do those without. It replaces the last of that name. */
bank_log log_make(const harness *on, const char *name, log_recipe recipe);
/* For a loop over policies with one recipe: makes the log unless the last one serves. */
void log_renew(const harness *on, bank_log *log, log_recipe recipe);
uint64_t log_violations(const bank_log *log, policy of);

/* Sorts the values. NAN if there are none. */
double quantile(double *values, size_t count, double share);

/* Several runs of one thing. */
typedef struct {
    size_t count;
    double seconds[64];
    double megabytes, messages; /* the highest peak, and the sum */
    uint64_t violations;        /* the last run's, or UINT64_MAX if they were not counted */
    const char *fault;          /* why there is no time, or NULL */
} series;

void series_add(series *to, measured_run added, uint64_t messages);
double series_median(const series *of);
/* The median of the ratios of runs that were made side by side. */
double series_ratio(const series *of, const series *to);
/* The ratio of the medians, as a cell. A run that was cut short gives a lower bound, "over 12". */
const char *series_against(const series *of, const series *to);
/* The cells for SERIES_COLUMNS. */
const char *series_cells(const series *of);
/* Those for PAIRED_COLUMNS, where a ratio's other side has no row of its own. */
const char *paired_cells(const series *of, const series *reference);

#define SERIES_COLUMNS                                                                             \
    "runs\tmean_s\tmin_s\tmax_s\tevents_per_s\tpeak_mb\tviolations\tstatus\tmedian_s"
#define PAIRED_COLUMNS SERIES_COLUMNS "\treference_median_s"

/* `floe check --end closed`. A null rule is all of them, and 0 threads the default. */
command check_command(const char *floe, const char *rules, const char *path, const char *rule,
                      unsigned threads);
/* In a file of floe's verdicts. */
uint64_t count_violation_lines(const char *path);
/* Measures a command that writes one line for each violation. Under loss, some may stay undecided.
 */
void time_checked(harness *on, series *into, const command *run, uint64_t messages,
                  interval violations);
void time_policy(harness *on, series *into, const bank_log *log, policy of, unsigned threads);

#endif
