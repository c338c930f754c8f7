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
    const char *floe, *out, *monpoly, *staticmon, *duckdb, *monpoly_version, *staticmon_version,
        *baseline;
    const char *tunable;                   /* a floe that is built with FLOE_TUNABLE */
    const char *signature, *formula, *log; /* a user's own, in MonPoly's formats */
    vector peer_files, delays;             /* const char * */
    bool is_quick, updates, is_negated, runs_all;
    unsigned policies; /* a bit for each; 0 leaves the choice to the experiment */
    number_list rates, sigmas, threads, losses; /* empty ones too */
    double threshold;                           /* a share; negative unless it is given */
    uint64_t logs, timeout;
    const flags *flags;
    char **passed_on;  /* the words after "--"; ends with NULL */
    unsigned failures; /* wrong answers, and peers that have failed */
} harness;

/* The given list, or if it is empty the usual one, such as "0,1,10". */
number_list list_or(number_list given, const char *usual);

/* The logs or runs for each point: those of --logs, or else the usual number. */
static inline uint64_t runs_or(const harness *on, uint64_t usual) {
    return on->logs ? on->logs : usual;
}

static inline double threshold_or(const harness *on, double usual) {
    return on->threshold < 0 ? usual : on->threshold;
}

static inline bool harness_has(const harness *on, policy checked, unsigned usual) {
    return (on->policies ? on->policies : usual) >> checked & 1;
}

/* Ends the program if --rules has named others, unless all experiments run. */
void expect_policies(const harness *on, unsigned possible);

enum { ALL_POLICIES = 0xff, DATA_POLICIES = 0x0f };

/* A path in a directory that is removed when the program ends. */
const char *scratch(const char *name);
void scratch_remove(void);
/* A path in the output directory, which is made if need be. */
const char *result_path(const harness *on, const char *name);

/* Says what is being measured, on standard error. */
__attribute__((format(printf, 1, 2))) void announce(const char *format, ...);
/* Its latest text. */
const char *last_announced(void);
/* These make the exit status 2. */
void peer_has_failed(harness *on, const char *name, const char *how, const char *said);
__attribute__((format(printf, 2, 3))) void wrong_answer(harness *on, const char *format, ...);

/* The experiments. Each returns an exit status. */
int run_sweep(harness *on);
int run_baseline(harness *on);
int run_peers(harness *on);
int run_own_policy(harness *on);
int run_own_peers(harness *on);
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
int run_own_sweep(harness *on);
int run_regress(harness *on);
int run_own_regress(harness *on);
int run_compare(harness *on);
int run_own_compare(harness *on);
int run_in_order(harness *on);

#endif
