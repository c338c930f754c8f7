/* What each optimisation buys, in a build that can switch them off. */
#include "bench/harness/cases.h"
#include "bench/harness/results.h"
#include "gen/policies.h"

#include <math.h>

/* A run without an optimisation is cut short after so many seconds, and twice the time with it. */
enum { ROUNDS = 2, TIME_LIMIT = 2 };

typedef enum { BANK, BANK_LONG, AMOUNTS, MANY_SOURCES, SHAPES, SHAPES_LONG, SHAPES_DENSE } log_kind;

typedef struct {
    const char *name, *serves;
    log_kind log;
    double sigma;
    const char *rule; /* a rule's name, or a formula */
} switch_case;

/* The first so many are measured with the operators on, the last of them on two threads. The
 * others serve the search. */
enum { CASES_WITH_OPERATORS = 9 };

static const switch_case cases[] = {
    {"column-operators", "rules with one window, or a chain of them", BANK_LONG, 10, "p4"},
    {"backlogs", "rows that few anchors ask for, amid disorder", BANK_LONG, 10, "p1"},
    {"chains", "tuples that are seldom asked for; it saves memory", BANK_LONG, 10, "p3"},
    {"in-order-runs", "numbered messages that land beside others", BANK_LONG, 10, "p1"},
    {"alternative-rows", "deadlines that one of several events meets", SHAPES_LONG, 1,
     "p(x) IMPLIES EVENTUALLY[0,5] (q(x, _) OR q(_, x))"},
    {"two-sided-windows", "events that are needed before or after another", SHAPES_LONG, 1,
     "p(x) IMPLIES ONCE[0,5] EVENTUALLY[0,1] q(x, _)"},
    {"named-aggregates", "rules whose violations show an aggregate", SHAPES_LONG, 1,
     "q(x, _) AND s = SUM(b PAST[0,20]: q(x, b)) IMPLIES s < 90000"},
    {"line-templates", "short lines of numbers, with AVX2", BANK_LONG, 0, "p1"},
    {"review-rounds", "windows without an end, on two threads", BANK_LONG, 0, "p3"},
    {"specialised-plans", "messages with one tuple, under many rules", AMOUNTS, 0, NULL},
    {"rule-index", "rules that want one exact value", AMOUNTS, 0, NULL},
    {"shared-relations", "rules with equal operands", AMOUNTS, 0, NULL},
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
    {"refuting-first", "rules with supplied variables that mostly hold", SHAPES, 1, "holders"},

    {"whole-listings", "rules with supplied variables, in order", SHAPES_LONG, 0,
     "q(x, _) AND s = SUM(b PAST[0,20]: q(x, b)) IMPLIES s < 90000"},
    {"rising-rows", "windows that step through time points, in order", SHAPES_LONG, 0,
     "copied_either_way"},
    {"outright-windows", "past windows over plain events, in order", SHAPES_LONG, 0,
     "p(x) IMPLIES ONCE[0,5] q(x, _)"},
    {"folds", "aggregates over a few rows of one key", SHAPES_LONG, 0,
     "q(x, _) IMPLIES SUM(b PAST[0,30]: q(x, b)) <= 200000"},
    {"views", "aggregates over long windows", SHAPES, 1, "flood"},
    {"member-lists", "the members of a SINCE or ONCE, where they are many", SHAPES, 0,
     "r IMPLIES COUNT(y: (NOT q(y, _)) SINCE p(y)) < 9000"},
    {"awaited-windows", "supplied variables that must all have a goal, amid disorder", SHAPES, 1,
     "r AND (ONCE[0,0.05] p(y)) IMPLIES ONCE[0,1] p(y)"},
    {"postponed-windows", "nested past windows after a condition, amid disorder", SHAPES, 1,
     "r AND COUNT(PAST[0,1]: r) > 1040 IMPLIES "
     "PREV ((NOT (s AND COUNT(PAST[0,1]: r) < 980)) SINCE (r AND COUNT(PAST[0,1]: r) > 1040))"},
    {"shortcuts", "rules that no event triggers, in order", SHAPES, 0,
     "(ONCE[0,1] q(x, _)) IMPLIES COUNT(PAST[0,5]: p(x)) < 12"},
    {"told-changes", "derived relations with many tuples", SHAPES, 0,
     "r IMPLIES NOT lit(7) define lit(x): (p(x) AND NOT PREV lit(x)) OR ((PREV lit(x)) AND NOT "
     "p(x))"},
    {"steady-aggregates", "aggregates directly inside a window", SHAPES, 1,
     "q(x, _) IMPLIES ALWAYS[0,3] COUNT(PAST[0,2]: p(x)) < 5"}};

static bool is_propositional(const switch_case *of) {
    return of->rule && strstr(of->rule, "_prop");
}

static bank_log log_for(const harness *on, const switch_case *of) {
    uint64_t scale = on->is_quick ? 1 : 10;
    if (of->log == SHAPES_DENSE)
        return shapes_log(on, 4, scale * SHAPES_RATE, of->sigma);
    if (of->log >= SHAPES)
        return shapes_log(on, scale * (of->log == SHAPES ? 1 : 10), SHAPES_RATE, of->sigma);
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
        return check_command(on->tunable, log->rules, log->path, of->rule,
                             1 + (of + 1 == cases + CASES_WITH_OPERATORS));
    write_whole_file(scratch("own.floe"),
                     slice_of(formatted("%s\nrule own: %s\n", text_of_file(log->rules), of->rule)));
    return check_command(on->tunable, scratch("own.floe"), log->path, "own", 1);
}

enum { CASE_COUNT = sizeof cases / sizeof *cases };

static bool has_same_log(const switch_case *a, const switch_case *b) {
    return a->log == b->log && a->sigma == b->sigma && is_propositional(a) == is_propositional(b);
}

/* How many cases from this one on differ only in their switch. */
static size_t count_alike(const switch_case *first) {
    const switch_case *end = first + 1;
    while (
        end < cases + CASE_COUNT && has_same_log(first, end) &&
        (first->rule && end->rule ? strcmp(first->rule, end->rule) == 0 : first->rule == end->rule))
        end++;
    return (size_t)(end - first);
}

static command switched_off(const switch_case *of, const char *name, const command *run) {
    bool has_operators = of < cases + CASES_WITH_OPERATORS;
    command made = command_of(
        "env", formatted("FLOE_OFF=%s%s", has_operators ? "" : "column-operators,", name), NULL);
    command_extend(&made, run->words);
    return made;
}

static void time_without(harness *on, series *into, const switch_case *of, const bench_case *with,
                         const series *usual) {
    const char *name = of->name;
    command without = switched_off(of, name, &with->run);
    announce("without %s", name);
    /* Only the first has a limit: a later one that the machine slows is no lower bound. */
    uint64_t limit = into->count ? 0 : TIME_LIMIT + (uint64_t)(2 * usual->seconds[0]);
    measured_run taken = measure_run(&without, limit);
    series_add(into, taken, with->messages);
    if (!taken.has_timed_out && count_file_lines(taken.output) != usual->violations)
        wrong_answer(on, "floe finds other violations without %s", name);
}

/* Alike cases share the runs that have all optimisations. */
static void add_switches(harness *on, results *to, const switch_case *alike, size_t count,
                         const bank_log *log) {
    bench_case with = {command_for(on, alike, log), log->messages};
    bench_case as_usual = {switched_off(alike, "", &with.run), log->messages};
    series usual = {0};
    series *times = heap_alloc(program_heap(), count * sizeof *times);
    for (uint64_t round = 0; round < runs_or(on, ROUNDS); round++) {
        time_case(on, &usual, &as_usual);
        for (size_t i = 0; i < count; i++)
            if (!times[i].fault)
                time_without(on, &times[i], &alike[i], &with, &usual);
    }
    for (size_t i = 0; i < count; i++)
        results_add(to, "%s\t%s\t%s\t%.0f\t%g\t%zu\t%s\t%.1f\t%.4f\t%.4f", alike[i].name,
                    alike[i].serves, alike->rule ? alike->rule : "300 rules", (double)log->messages,
                    alike->sigma, times[i].count, series_against(&times[i], &usual),
                    times[i].fault ? NAN : times[i].megabytes / usual.megabytes,
                    series_median(&usual), series_median(&times[i]));
}

int run_switches(harness *on) {
    if (!on->tunable) {
        say("no switches are measured: name a floe built with -DFLOE_TUNABLE=ON, with --tunable");
        return EXIT_CLEAN;
    }
    if (!find_program(on->tunable))
        die("%s is not a program", shown(on->tunable));
    results table = results_start(
        "switch\tserves\trule\tevents\tsigma\truns\ttime_off\tmemory_off\ton_s\toff_s");
    bank_log log = {0};
    for (size_t first = 0, count = 0; first < CASE_COUNT; first += count) {
        if (!first || !has_same_log(&cases[first], &cases[first - 1]))
            log = log_for(on, &cases[first]);
        count = count_alike(&cases[first]);
        add_switches(on, &table, &cases[first], count, &log);
    }
    results_publish(on, &table, "switches");
    return EXIT_CLEAN;
}
