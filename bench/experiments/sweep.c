/* The paper's experiments, and further ones on the same logs. */
#include "bench/harness/logs.h"
#include "bench/report/figures.h"
#include "gen/policies.h"

#include <inttypes.h>

#define PREFIX "rule\tkind\trate\tsigma\t"

typedef struct {
    log_recipe recipe;
    unsigned threads, policies;
    uint64_t logs;
    series times[POLICY_COUNT];
} point;

static bool is_same_point(const point *a, const point *b) {
    const log_recipe *x = &a->recipe;
    const log_recipe *y = &b->recipe;
    return x->bank.rate == y->bank.rate && x->bank.skew == y->bank.skew && x->sigma == y->sigma &&
           x->loss == y->loss && x->sources == y->sources && a->threads == b->threads &&
           a->policies == b->policies && a->logs == b->logs;
}

static void measure_point(harness *on, point *at) {
    static vector measured;
    for (size_t i = 0; i < measured.count; i++) {
        if (is_same_point((const point *)measured.items + i, at)) {
            *at = ((const point *)measured.items)[i];
            return;
        }
    }
    for (log_recipe recipe = at->recipe; recipe.bank.seed++ < at->logs;) {
        announce("rate %" PRIu64 ", sigma %g, log %" PRIu64 " of %" PRIu64, recipe.bank.rate,
                 recipe.sigma, recipe.bank.seed, at->logs);
        bank_log log = {0};
        for (policy each = 0; each < POLICY_COUNT; each++) {
            if (!(at->policies >> each & 1))
                continue;
            recipe.bank.policy = each;
            log_renew(on, &log, recipe);
            time_policy(on, &at->times[each], &log, each, at->threads);
        }
    }
    *(point *)vector_push(program_heap(), &measured, sizeof *at) = *at;
}

/* `extra` holds further cells, each followed by a tab. */
static void add_point(harness *on, results *to, point at, const char *extra) {
    if (!at.policies)
        return;
    measure_point(on, &at);
    for (policy each = 0; each < POLICY_COUNT; each++)
        if (at.policies >> each & 1)
            results_add(to, "%s\t%s\t%" PRIu64 "\t%g\t%s%s", policy_name(each),
                        policy_is_propositional(each) ? "propositional" : "data",
                        at.recipe.bank.rate, at.recipe.sigma, extra, series_cells(&at.times[each]));
}

static point point_at(const harness *on, double rate, double sigma, unsigned policies) {
    return (point){.recipe = {.bank.rate = (uint64_t)rate, .sigma = sigma},
                   .policies = on->policies ? on->policies & policies : policies,
                   .logs = runs_or(on, on->is_quick || rate >= 5000 ? 2 : 5)};
}

/* The highest of the usual rates takes long, so it is for the policies with data unless asked. */
static unsigned policies_at(const harness *on, double rate) {
    return rate < 100000 || on->rates.count || on->policies ? ALL_POLICIES : DATA_POLICIES;
}

static void sweep_rates(harness *on) {
    results table = results_start(PREFIX SERIES_COLUMNS);
    number_list rates =
        list_or(on->rates, on->is_quick ? "100,1000,5000" : "100,1000,10000,100000");
    for (size_t i = 0; i < rates.count; i++)
        add_point(on, &table, point_at(on, rates.values[i], 0, policies_at(on, rates.values[i])),
                  "");
    publish_with_plots(on, &table, "rate");
}

static void sweep_sigmas(harness *on) {
    results table = results_start(PREFIX SERIES_COLUMNS);
    number_list sigmas = list_or(on->sigmas, on->is_quick ? "0,5,10" : "0,1,2,3,4,5,6,7,8,9,10");
    number_list fast_sigmas = list_or(on->sigmas, "0,10");
    number_list rates = list_or(on->rates, on->is_quick ? "5000" : "100000");
    for (size_t i = 0; !on->rates.count && i < sigmas.count; i++) {
        add_point(on, &table, point_at(on, 100, sigmas.values[i], DATA_POLICIES), "");
        add_point(on, &table, point_at(on, 1000, sigmas.values[i], ALL_POLICIES & ~DATA_POLICIES),
                  "");
    }
    for (size_t i = 0; i < rates.count * fast_sigmas.count; i++) {
        double rate = rates.values[i / fast_sigmas.count];
        double sigma = fast_sigmas.values[i % fast_sigmas.count];
        add_point(on, &table, point_at(on, rate, sigma, policies_at(on, rate)), "");
    }
    publish_with_plots(on, &table, "sigma");
}

typedef enum { BY_THREADS, BY_SOURCES, BY_LOSS, BY_SKEW } dimension;

static void sweep_further(harness *on, dimension by) {
    static const struct {
        const char *name, *values;
    } dimensions[] = {{"threads", "1,2,4"},
                      {"sources", "1,2,8,64"},
                      {"loss", "0,0.0001,0.001,0.01"},
                      {"skew", "0,0.5,1,1.5"}};
    const char *name = dimensions[by].name;
    number_list values = list_or(by == BY_THREADS ? on->threads
                                 : by == BY_LOSS  ? on->losses
                                                  : (number_list){0},
                                 dimensions[by].values);
    results table = results_start(formatted(PREFIX "%s\t" SERIES_COLUMNS, name));
    for (size_t i = 0; i < values.count; i++) {
        double value = values.values[i];
        point at = point_at(on,
                            on->rates.count ? on->rates.values[0]
                            : on->is_quick  ? 2000
                                            : 5000,
                            1, on->policies ? ALL_POLICIES : 1 << P1 | 1 << P4);
        at.threads = by == BY_THREADS ? (unsigned)value : 0;
        at.recipe.sources = by == BY_SOURCES ? (unsigned)value : 0;
        at.recipe.loss = by == BY_LOSS ? value : 0;
        at.recipe.bank.skew = by == BY_SKEW ? value : 0;
        add_point(on, &table, at, formatted("%g\t", value));
    }
    publish_with_plots(on, &table, name);
}

int run_sweep(harness *on) {
    result_path(on, "");
    require_program("gnuplot", "gnuplot-nox");
    sweep_rates(on);
    sweep_sigmas(on);
    for (dimension by = BY_THREADS; by <= BY_SKEW; by++)
        sweep_further(on, by);
    return EXIT_CLEAN;
}
