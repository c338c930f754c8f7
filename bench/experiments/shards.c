/* What counted work predicts for more cores than the machine has. */
#include "bench/harness/instructions.h"
#include "bench/harness/results.h"
#include "cli/run/library.h"
#include "gen/policies.h"
#include "monitor/monitor.h"

#include <math.h>

/* The busiest shard's tasks over the mean, with the whole log routed as one batch. */
static double imbalance_of(const bank_log *log, policy checked, unsigned shards) {
    floe_options *options = options_new();
    options_set(options, "rule", policy_name(checked));
    floe_rules *rules = rules_from_file(log->rules, options);
    floe_monitor *monitor = monitor_for(rules, options);
    routing routing = monitor->routing;
    routing.shards = shards;
    batch whole = {0};
    batch_start(&whole, program_heap()->budget, program_heap()->escape, &monitor->schema, &routing);
    batch_append(&whole,
                 (segment){.part = {.origin = &(origin){.source = ""}, .format = FORMAT_TEXT}},
                 slice_of(text_of_file(log->path)), slice_of(""), NULL);
    if (!stage_parse(&whole))
        die("out of memory");
    double most = 0;
    double sum = 0;
    for (unsigned shard = 0; shard < shards; shard++) {
        most = fmax(most, (double)whole.router.out.tasks[shard].count);
        sum += (double)whole.router.out.tasks[shard].count;
    }
    batch_stop(&whole);
    floe_monitor_free(monitor);
    floe_rules_free(rules);
    floe_options_free(options);
    return most * shards / sum;
}

/* A run is as long as the slowest of: all work spread evenly, the sequencer, the caller's reading
 * and writing, and the busiest shard. The caller's count is from one shard, because on a short log
 * starting many would dwarf it. */
static void add_prediction(results *to, policy checked, unsigned shards, instructions alone,
                           instructions spread, double imbalance) {
    double caller = alone.total - alone.parsing - alone.sequencing - alone.monitoring;
    double all = caller + spread.parsing + spread.sequencing + spread.monitoring;
    double longest = fmax(fmax(all / shards, spread.monitoring / shards * imbalance),
                          fmax(spread.sequencing, caller));
    results_add(to, "%s\t%u\t%.0f\t%.3f\t%.0f\t%.3f\t%.1f", policy_name(checked), shards, all,
                (spread.sequencing + caller) / alone.total, spread.monitoring / shards, imbalance,
                alone.total / longest);
}

int run_shards(harness *on) {
    results table =
        results_start("rule\tshards\tinstructions_per_event\tserial_share\tinstructions_per_"
                      "shard\tbusiest_vs_mean\tpredicted_speedup");
    bank_log log = log_make(on, "current.log",
                            (log_recipe){.bank.rate = on->is_quick ? 300 : 1000, .sigma = 1});
    for (policy each = P1; each <= P4; each += P4 - P1) {
        announce("counting the work of %s", policy_name(each));
        instructions alone = count_instructions(on, &log, each, 1);
        for (unsigned shards = 2; shards <= 32; shards *= on->is_quick ? 16 : 4)
            add_prediction(&table, each, shards, alone, count_instructions(on, &log, each, shards),
                           imbalance_of(&log, each, shards));
    }
    results_publish(on, &table, "shards");
    return EXIT_CLEAN;
}
