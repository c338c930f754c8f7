/* What counted work predicts for more cores than the machine has. */
#include "bench/harness/instructions.h"
#include "bench/harness/results.h"
#include "cli/run/library.h"
#include "gen/policies.h"
#include "monitor/monitor.h"

#include <math.h>

/* An operator that has no key, or is fed by another, is not seen here. */
static double bytes_routed_to(const outbox *out, unsigned shard) {
    size_t inputs = out->routing.plan->operators.count * OPERATOR_INPUTS;
    size_t sum = 0;
    for (size_t input = 0; input < inputs; input++)
        sum += out->routed[input * out->routing.column_shards + shard].count;
    return (double)sum;
}

/* What the busiest shard is sent over the mean, with the whole log routed as one batch. */
static double imbalance_of(const bank_log *log, policy checked, unsigned shards) {
    floe_options *options = options_new();
    options_set(options, "rule", policy_name(checked));
    floe_rules *rules = rules_from_file(log->rules, options);
    floe_monitor *monitor = monitor_for(rules, options);
    routing routing = monitor->routing;
    routing.column_shards = shards;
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
        most = fmax(most, bytes_routed_to(&whole.router.out, shard));
        sum += bytes_routed_to(&whole.router.out, shard);
    }
    batch_stop(&whole);
    floe_monitor_free(monitor);
    floe_rules_free(rules);
    floe_options_free(options);
    return most * shards / sum;
}

/* A run is as long as the slowest of: all work spread evenly, the sequencer, the caller's reading
 * and writing, and the epochs, each of which is a replay and then its busiest shard. The caller's
 * count is from one thread, because on a short log starting many would dwarf it. */
static void add_prediction(harness *on, results *to, const bank_log *log, policy checked,
                           unsigned threads, instructions alone) {
    instructions spread = count_instructions(on, log, checked, threads);
    unsigned shards = (unsigned)size_min(threads, MOST_COLUMN_SHARDS);
    double imbalance = imbalance_of(log, checked, shards);
    double caller =
        alone.total - alone.parsing - alone.sequencing - alone.replaying - alone.monitoring;
    double serial = caller + spread.sequencing + spread.replaying;
    double all = serial + spread.parsing + spread.monitoring;
    double epochs = spread.replaying + spread.monitoring / shards * imbalance;
    double longest = fmax(fmax(all / threads, epochs), fmax(spread.sequencing, caller));
    results_add(to, "%s\t%u\t%.0f\t%.3f\t%.0f\t%.3f\t%.1f", policy_name(checked), threads, all,
                serial / alone.total, spread.monitoring / shards, imbalance, alone.total / longest);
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
        for (unsigned threads = 2; threads <= 32; threads *= on->is_quick ? 16 : 4)
            add_prediction(on, &table, &log, each, threads, alone);
    }
    results_publish(on, &table, "shards");
    return EXIT_CLEAN;
}
