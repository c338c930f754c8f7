/* What the conditions of a live deployment cost: giving up, loss, many sources, many rules, and a
 * hot key. */
#include "bench/harness/cases.h"
#include "bench/harness/results.h"
#include "example_rules.h"
#include "gen/policies.h"

enum { ROUNDS = 2 };

typedef struct {
    harness *on;
    results table;
    bank_log usual;
} conditions;

static void add_pair(conditions *to, const char *name, const char *rule, const char *against,
                     const bench_case pair[2]) {
    series times[2] = {0};
    announce("%s, %s", name, rule);
    for (uint64_t run = 0; run < 2 * runs_or(to->on, ROUNDS); run++)
        time_case(to->on, &times[run % 2], &pair[run % 2]);
    results_add(&to->table, "%s\t%s\t%g\t%s\t%.2f\t%s", name, rule, to->usual.recipe.sigma, against,
                series_ratio(&times[0], &times[1]), paired_cells(&times[0], &times[1]));
}

static bank_log log_like(const conditions *of, const char *name, log_recipe changes) {
    changes.bank.rate = of->usual.recipe.bank.rate;
    changes.sigma = of->usual.recipe.sigma;
    return log_make(of->on, name, changes);
}

/* The delays are cut off at six deviations either way, so no message comes too late. */
static void add_giving_up(conditions *to, const char *name, const bank_log *log) {
    for (policy each = P1; each <= P4; each += P4 - P1) {
        const char *rule = policy_name(each);
        bench_case pair[] = {case_of(to->on, log, rule, 0), case_of(to->on, &to->usual, rule, 0)};
        command_add(&pair[0].run, formatted("--give-up-after=%g", 5 + 12 * log->recipe.sigma),
                    NULL);
        add_pair(to, name, rule, "no loss, no flag", pair);
    }
}

static void add_many_sources(conditions *to) {
    bank_log many = log_like(to, "other.log", (log_recipe){.sources = 2000});
    bank_log few = log_like(to, "sorted.log", (log_recipe){.sources = 8});
    for (policy each = P1; each <= P4; each += P4 - P1) {
        const char *rule = policy_name(each);
        add_pair(to, "2,000 sources", rule, "8 sources",
                 (bench_case[]){case_of(to->on, &many, rule, 0), case_of(to->on, &few, rule, 0)});
    }
}

static void add_many_rules(conditions *to) {
    bank_log logs[] = {to->usual, to->usual};
    logs[0].rules = amount_rules(300);
    logs[1].rules = amount_rules(1);
    add_pair(
        to, "300 rules", "deadlines, each for one amount", "one of them",
        (bench_case[]){case_of(to->on, &logs[0], NULL, 0), case_of(to->on, &logs[1], NULL, 0)});
}

static void add_hot_key(conditions *to) {
    static const char *const rules[] = {"p3", "since_compared", "until_compared"};
    bank_log log = log_like(to, "other.log", (log_recipe){.bank.customers = 1});
    write_whole_file(scratch("general.floe"), slice_of(GENERAL_RULES));
    for (size_t i = 0; i < sizeof rules / sizeof *rules; i++) {
        add_pair(to, "one customer", rules[i], "p4, the usual log",
                 (bench_case[]){case_of(to->on, &log, rules[i], 0),
                                case_of(to->on, &to->usual, "p4", 0)});
        log.rules = scratch("general.floe");
    }
}

int run_operation(harness *on) {
    conditions all = {
        on, .table = results_start("case\trule\tsigma\tagainst\ttime_ratio\t" PAIRED_COLUMNS)};
    number_list sigmas = list_or(on->sigmas, "0,1");
    uint64_t rate = (uint64_t)list_or(on->rates, on->is_quick ? "500" : "10000").values[0];
    for (size_t i = 0; i < sigmas.count; i++) {
        all.usual =
            log_make(on, "current.log", (log_recipe){.bank.rate = rate, .sigma = sigmas.values[i]});
        add_giving_up(&all, "giving up, no loss", &all.usual);
        bank_log lossy = log_like(&all, "other.log", (log_recipe){.loss = 0.01});
        add_giving_up(&all, "giving up, 1% loss", &lossy);
        add_many_sources(&all);
        add_many_rules(&all);
        add_hot_key(&all);
    }
    results_publish(on, &all.table, "operation");
    return EXIT_CLEAN;
}
