/* Runs of floe on rules whose violations no generator counts, and their logs. */
#ifndef FLOE_BENCH_HARNESS_CASES_H
#define FLOE_BENCH_HARNESS_CASES_H

#include "bench/harness/logs.h"

typedef struct {
    command run;
    uint64_t messages;
} bench_case;

enum { SHAPES_RATE = 10000 }; /* the one that the constants in bench/shapes.floe are meant for */

/* The log that bench/shapes.floe describes, with those rules. It replaces the last one. */
bank_log shapes_log(const harness *on, uint64_t seconds, uint64_t rate, double sigma);
/* The name of the next rule in a rule file's text, or NULL. */
const char *next_rule_name(const char **text);
/* Writes so many deadline rules over the bank log, each for one exact amount. Returns the path. */
const char *amount_rules(unsigned count);
/* Writes the bank's rules and `burst`, a limit on each customer's count. Returns the path. */
const char *rules_with_burst(const bank_log *log);

void ask_for_metrics(command *check);
/* Of the last run that was asked for them. */
double reported_metric(const char *name);

bench_case case_of(const harness *on, const bank_log *log, const char *rule, unsigned threads);
/* Every run of a series must find as many violations as its first. */
void time_case(harness *on, series *into, const bench_case *timed);

#endif
