/* What rules of many shapes cost, as multiples of a plain deadline rule. */
#include "bench/harness/cases.h"
#include "bench/harness/results.h"
#include "example_rules.h"

enum { ROUNDS = 2 };

typedef struct {
    const char *name;
    series times;
} shape;

/* A round has each rule once, so that drift touches all alike. */
static void time_shapes(harness *on, vector *shapes, double sigma) {
    uint64_t rate = on->rates.count ? (uint64_t)on->rates.values[0] : SHAPES_RATE;
    bank_log log = shapes_log(on, on->is_quick ? 2 : 30, rate, sigma);
    for (uint64_t round = 0; round < runs_or(on, ROUNDS); round++) {
        announce("shapes at sigma %g", sigma);
        for (shape *each = shapes->items; each < (shape *)shapes->items + shapes->count; each++) {
            bench_case run = case_of(on, &log, each->name, 1);
            time_case(on, &each->times, &run);
        }
    }
}

int run_shapes(harness *on) {
    results table = results_start("rule\tsigma\ttime_vs_plain\t" SERIES_COLUMNS);
    number_list sigmas = list_or(on->sigmas, "0,1");
    vector shapes = {0};
    for (const char *rest = SHAPES_RULES, *name = NULL; (name = next_rule_name(&rest));)
        *(shape *)vector_push(program_heap(), &shapes, sizeof(shape)) = (shape){.name = name};
    shape *plain = shapes.items;
    for (size_t i = 0; i < sigmas.count; i++) {
        vector measured = {0};
        for (size_t k = 0; k < shapes.count; k++)
            *(shape *)vector_push(program_heap(), &measured, sizeof(shape)) =
                (shape){.name = plain[k].name};
        time_shapes(on, &measured, sigmas.values[i]);
        const shape *timed = measured.items;
        for (size_t k = 0; k < shapes.count; k++) {
            if (i && timed[k].times.violations != plain[k].times.violations)
                wrong_answer(on, "%s finds other violations at sigma %g", plain[k].name,
                             sigmas.values[i]);
            plain[k].times = timed[k].times;
            results_add(&table, "%s\t%g\t%.1f\t%s", timed[k].name, sigmas.values[i],
                        series_ratio(&timed[k].times, &timed->times),
                        series_cells(&timed[k].times));
        }
    }
    results_publish(on, &table, "shapes");
    return EXIT_CLEAN;
}
