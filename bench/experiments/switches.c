/* What each optimisation buys, in a build that can switch them off. */
#include "bench/harness/cases.h"
#include "bench/harness/results.h"
#include "gen/policies.h"

#include <math.h>

enum { ROUNDS = 3, TIME_LIMIT = 2 /* seconds, of a run without the optimisation */ };

typedef enum { BANK, BANK_LONG, AMOUNTS, MANY_SOURCES, SHAPES, SHAPES_LONG, SHAPES_DENSE } log_kind;

typedef struct {
    const char *name, *serves;
    log_kind log;
    double sigma;
    const char *rule; /* a rule's name, or a formula */
} switch_case;

static const switch_case cases[] = {
    {"specialised-plans", "messages with one tuple, under many rules", AMOUNTS, 0, NULL},
    {"rule-index", "rules that want one exact value", AMOUNTS, 0, NULL},
    {"shared-relations", "rules with equal operands", AMOUNTS, 0, NULL},
    {"in-order-runs", "numbered messages that land beside others", BANK_LONG, 10, "p1"},
    {"append-logs", "keys with few events", BANK_LONG, 10, "p1"},
    {"wait-groups", "many open windows", BANK_LONG, 10, "p1"},
    {"group-prefetch", "state that outgrows the cache", BANK_LONG, 10, "p1"},
    {"forgetting", "long streams; it saves memory", BANK_LONG, 0, "p1"},
    {"keyed-retention", "verdicts that stay open for long; it saves memory", BANK_LONG, 0,
     "trans(c, t, a) AND a > 2000 IMPLIES ONCE[0,1] EVENTUALLY report(t)"},
    {"hole-index", "many sources amid disorder", MANY_SOURCES, 10, "p3"},
    {"row-buffers", "frequent events without a key, amid disorder", BANK_LONG, 10, "p1_prop"},
    {"shared-searches", "nested windows with no key or a hot one", BANK, 0, "p3_prop"},
    {"shared-proofs", "windows that read no variable", BANK, 0, "p4_prop"},
    {"rank-lookup", "finding the hole beside a known message", SHAPES_DENSE, 1, "no_higher_first"},
    {"first-gaps", "windows with many gaps in their range", SHAPES_DENSE, 1, "no_higher_first"},
    {"rank-waits", "many windows that wait at holes", SHAPES_DENSE, 1, "no_higher_first"},
    {"summaries", "inequalities with an outer value", SHAPES, 1, "no_jump"},
    {"stretches", "windows directly inside others", SHAPES, 1, "copied_either_way"},
    {"rowless-searches", "nested windows whose key has no rows nearby", SHAPES, 1,
     "q(x, y) IMPLIES ALWAYS(2,*) ONCE[0,0] p(y)"},
    {"deferred-evaluation", "rules that mostly hold, above all nested ones", SHAPES, 1,
     "calms_down"},
    {"whole-listings", "rules with supplied variables, in order", SHAPES_LONG, 0,
     "q(x, _) AND s = SUM(b PAST[0,20]: q(x, b)) IMPLIES s < 90000"},
    {"rising-rows", "windows that step through time points, in order", SHAPES_LONG, 0,
     "copied_either_way"},
    {"outright-windows", "past windows over plain events, in order", SHAPES_LONG, 0,
     "p(x) IMPLIES ONCE[0,5] q(x, _)"},
    {"folds", "aggregates over a few rows of one key", SHAPES_LONG, 0,
     "q(x, _) IMPLIES SUM(b PAST[0,30]: q(x, b)) <= 200000"},
    {"views", "aggregates over long windows", SHAPES, 1, "flood"},
    {"steady-aggregates", "aggregates directly inside a window", SHAPES, 1,
     "q(x, _) IMPLIES ALWAYS[0,3] COUNT(PAST[0,2]: p(x)) < 5"}};

static bool is_propositional(const switch_case *of) {
    return of->rule && strstr(of->rule, "_prop");
}

static bank_log log_for(const harness *on, const switch_case *of) {
    uint64_t scale = on->is_quick ? 1 : 10;
    if (of->log == SHAPES_DENSE)
        return shapes_log(on, 6, scale * SHAPES_RATE, of->sigma);
    if (of->log >= SHAPES)
        return shapes_log(on, scale * (of->log == SHAPES ? 2 : 10), SHAPES_RATE, of->sigma);
    bank_log log =
        log_make(on, "current.log",
                 (log_recipe){.bank = {.policy = is_propositional(of) ? P1_PROP : P1,
                                       .rate = scale * (of->log == BANK_LONG ? 4000 : 1000)},
                              .sigma = of->sigma,
                              .sources = of->log == MANY_SOURCES ? 2000 : 1});
    log.rules = of->log == AMOUNTS ? amount_rules(300) : log.rules;
    return log;
}

static command command_for(const harness *on, const switch_case *of, const bank_log *log) {
    if (!of->rule || !strchr(of->rule, ' '))
        return check_command(on->tunable, log->rules, log->path, of->rule, 1);
    write_whole_file(scratch("own.floe"),
                     slice_of(formatted("%s\nrule own: %s\n", text_of_file(log->rules), of->rule)));
    return check_command(on->tunable, scratch("own.floe"), log->path, "own", 1);
}

static void add_switch(harness *on, results *to, const switch_case *of, const bank_log *log) {
    bench_case with = {command_for(on, of, log), log->messages};
    command without = command_of("env", formatted("FLOE_OFF=%s", of->name), NULL);
    command_extend(&without, with.run.words);
    series times[2] = {0};
    announce("without %s", of->name);
    for (int round = 0; round < ROUNDS; round++) {
        time_case(on, &times[0], &with);
        if (times[1].fault)
            continue;
        measurement taken = measure_run(&without, TIME_LIMIT + (uint64_t)(4 * times[0].seconds[0]));
        series_add(&times[1], taken, log->messages);
        if (!taken.has_timed_out && count_file_lines(taken.output) != times[0].violations)
            wrong_answer(on, "floe finds other violations without %s", of->name);
    }
    results_add(to, "%s\t%s\t%s\t%.0f\t%g\t%s\t%.1f", of->name, of->serves,
                of->rule ? of->rule : "300 rules", (double)log->messages, of->sigma,
                series_against(&times[1], &times[0]),
                times[1].fault ? NAN : times[1].megabytes / times[0].megabytes);
}

int run_switches(harness *on) {
    if (!on->tunable) {
        say("no switches are measured: name a floe built with -DFLOE_TUNABLE=ON, with --tunable");
        return EXIT_CLEAN;
    }
    if (!find_program(on->tunable))
        die("%s is not a program", shown(on->tunable));
    results table = results_start("switch\tserves\trule\tevents\tsigma\ttime_off\tmemory_off");
    bank_log log = {0};
    for (const switch_case *each = cases; each < cases + sizeof cases / sizeof *cases; each++) {
        if (each == cases || each->log != each[-1].log || each->sigma != each[-1].sigma ||
            is_propositional(each) != is_propositional(each - 1))
            log = log_for(on, each);
        add_switch(on, &table, each, &log);
    }
    results_publish(on, &table, "switches");
    return EXIT_CLEAN;
}
