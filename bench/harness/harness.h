/* What all experiments share: their settings, a scratch directory, and progress. */
#ifndef FLOE_BENCH_HARNESS_H
#define FLOE_BENCH_HARNESS_H

#include "cli/flags.h"
#include "gen/event.h"

typedef struct {
    size_t count;
    double values[32];
} number_list;

typedef struct {
    const char *floe, *out, *monpoly, *staticmon, *monpoly_version, *staticmon_version, *baseline;
    const char *tunable;                   /* a floe that is built with FLOE_TUNABLE */
    const char *signature, *formula, *log; /* a user's own, in MonPoly's formats */
    bool is_quick, updates, is_negated;
    unsigned policies;                  /* a bit for each; 0 leaves the choice to the experiment */
    number_list rates, sigmas, threads; /* empty ones too */
    uint64_t logs, timeout;
    const flags *flags;
    char **passed_on; /* the words after "--"; ends with NULL */
    unsigned wrong_answers;
} harness;

/* The given list, or if it is empty the usual one, such as "0,1,10". */
number_list list_or(number_list given, const char *usual);
/* Ends the program on anything but numbers from 0. */
number_list list_read(const char *flag, const char *text);

/* The logs or runs for each point: those of --logs, or else the usual number. */
static inline uint64_t runs_or(const harness *on, uint64_t usual) {
    return on->logs ? on->logs : usual;
}

static inline bool harness_has(const harness *on, policy checked, unsigned usual) {
    return (on->policies ? on->policies : usual) >> checked & 1;
}

enum { ALL_POLICIES = 0xff, DATA_POLICIES = 0x0f };

/* A path in a directory that is removed when the program ends. */
const char *scratch(const char *name);
void scratch_remove(void);
/* A path in the output directory, which is made if need be. */
const char *result_path(const harness *on, const char *name);

/* Says what is being measured, on standard error. */
__attribute__((format(printf, 1, 2))) void announce(const char *format, ...);
/* Notes a wrong answer, which makes the exit status 2. */
__attribute__((format(printf, 2, 3))) void wrong_answer(harness *on, const char *format, ...);

/* The experiments. Each returns an exit status. */
int run_sweep(harness *on);
int run_baseline(harness *on);
int run_peers(harness *on);
int run_own_policy(harness *on);
int run_suite(harness *on);
int run_general(harness *on);
int run_requests(harness *on);
int run_shapes(harness *on);
int run_operation(harness *on);
int run_switches(harness *on);
int run_memory(harness *on);
int run_shards(harness *on);
int run_live(harness *on);
int run_restarts(harness *on);
int run_broker(harness *on);
int run_slices(harness *on);
int run_why(harness *on);
int run_micro(harness *on);
int run_report(harness *on);
int run_workload(harness *on);
int run_regress(harness *on);
int run_compare(harness *on);
int run_in_order(harness *on);

#endif
