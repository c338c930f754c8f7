/* Microbenchmarks of the engine's parts. */
#include "bench/experiments/gbench.h"
#include "bench/harness/process.h"
#include "bench/harness/replay.h"
#include "bench/harness/results.h"
#include "eval/residual.h"
#include "gen/bank.h"
#include "gen/network.h"
#include "gen/render.h"
#include "monitor/monitor.h"

#include <stdlib.h>

enum { BLOCKS = 4096, KEYS = 1 << 16 };

/* A short bank log as one batch, beside a monitor that lends its schema and settings. */
typedef struct {
    replay lender;
    renderer renderer;
    vector text;
    origin origin;
    batch batch;
} fixture;

static heap new_heap(void) {
    return heap_like(program_heap());
}

static void render(void *context, const event *next) {
    render_event(&((fixture *)context)->renderer, &((fixture *)context)->text, next);
}

static void fixture_start(fixture *made, policy checked, double sigma, log_form form) {
    *made = (fixture){.lender = replay_start(checked, "threads", "1"),
                      .renderer.form = form,
                      .origin.source = ""};
    floe_monitor *monitor = made->lender.monitor;
    monitor_run(monitor, monitor_engage, NULL);
    network network;
    network_start(&network,
                  &(network_settings){.seed = 1, .sigma = sigma, .sources = 1, .rate = 1000},
                  render, made);
    bank_run(
        &(bank_settings){.seed = 1, .rate = 1000, .duration = 60, .violations = ANY_VIOLATIONS},
        network_send, &network);
    network_end(&network);
    batch_start(&made->batch, program_heap()->budget, program_heap()->escape, &monitor->schema,
                &monitor->routing);
    made->batch.reader.sources = &monitor->sources;
    batch_append(&made->batch,
                 (segment){.part = {.origin = &made->origin,
                                    .format = form == AS_JSONL ? FORMAT_JSONL : FORMAT_TEXT}},
                 (slice){made->text.items, made->text.count}, slice_of(""), NULL);
    if (!stage_parse(&made->batch))
        die("out of memory");
    made->batch.heap.escape = program_heap()->escape;
}

static void fixture_end(fixture *ended) {
    batch_stop(&ended->batch);
    vector_free(program_heap(), &ended->text, 1);
    replay_end(&ended->lender);
}

static void parse(gbench_state *state, log_form form) {
    fixture with;
    fixture_start(&with, P1, 0, form);
    while (gbench_next(state, with.batch.reader.messages.count))
        batch_parse(&with.batch);
    fixture_end(&with);
}

static void parse_text(gbench_state *state) {
    parse(state, AS_TEXT_LOG);
}

static void parse_json(gbench_state *state) {
    parse(state, AS_JSONL);
}

static void route(gbench_state *state) {
    fixture with;
    fixture_start(&with, P1, 0, AS_TEXT_LOG);
    while (gbench_next(state, with.batch.reader.messages.count))
        router_route(&with.batch.router, &with.batch.reader);
    fixture_end(&with);
}

/* The whole batch is one epoch. */
static bool run_operators(fixture *with) {
    const floe_monitor *monitor = with->lender.monitor;
    heap own = new_heap();
    columns *all = NULL;
    epoch only = {0};
    columns_new(&all, &own, &monitor->routing, &monitor->timeline, NULL, &monitor->is_cancelled);
    epoch_add_batch(&only, &with->batch);
    bool succeeded = stage_begin_epoch(all, &only);
    for (unsigned round = 0; succeeded && round < columns_rounds(all); round++)
        succeeded = stage_run_round(all, 0, round);
    columns_stop(all);
    heap_free_all(&own);
    return succeeded;
}

/* Times the sequencer, or else one shard's operators, on a fresh state each time. */
static void run_stage(gbench_state *state, policy checked, double sigma, bool times_shard) {
    fixture with;
    fixture_start(&with, checked, sigma, AS_TEXT_LOG);
    const floe_monitor *monitor = with.lender.monitor;
    while (gbench_next(state, with.batch.reader.messages.count)) {
        sequencing order = {.heap = new_heap(), .arena.heap = &order.heap};

        if (times_shard)
            gbench_pause(state);
        sequencer_start(&order.sequencer, &order.arena, &monitor->timeline, 1, 1, TIME_SECOND);
        bool succeeded = stage_sequence(&order, &with.batch);
        if (times_shard) {
            gbench_resume(state);
            succeeded = succeeded && run_operators(&with);
        }
        if (!succeeded)
            die("out of memory");

        heap_free_all(&order.heap);
    }
    fixture_end(&with);
}

static void timeline_in_order(gbench_state *state) {
    run_stage(state, P1, 0, false);
}

static void timeline_disordered(gbench_state *state) {
    run_stage(state, P1, 10, false);
}

static void shard_in_order(gbench_state *state) {
    run_stage(state, P1, 0, true);
}

static void shard_disordered(gbench_state *state) {
    run_stage(state, P4, 10, true);
}

static void intern_keys(gbench_state *state) {
    while (gbench_next(state, KEYS)) {
        heap own = new_heap();
        table keys = {0};
        for (uint32_t key = 1; key <= KEYS; key++) {
            uint32_t hash = key_hash(&(value){FLOE_INT, 0, {key}}, 1, 0);
            table_probe probe = table_start(&keys, hash);
            gbench_keep(table_next(&keys, &probe));
            table_insert(&own, &keys, hash, key);
        }
        heap_free_all(&own);
    }
}

/* The life of one open verdict's residual, NOT x AND y: built, and then given both values. With a
 * new store for each, nothing is shared or memoised. */
static void residuals(gbench_state *state, bool is_shared) {
    heap own = new_heap();
    residual_store store;
    residuals_start(&store, &own);
    while (gbench_next(state, 1)) {
        if (!is_shared) {
            heap_free_all(&own);
            residuals_start(&store, &own);
        }
        residual open =
            residual_join(&store, FORMULA_AND, residual_not(&store, RESIDUAL_SLOT), RESIDUAL_SLOT);
        gbench_keep(residual_assign(&store, residual_assign(&store, open, 1, TRUTH_TRUE).result, 0,
                                    TRUTH_FALSE)
                        .result);
    }
    heap_free_all(&own);
}

static void residuals_shared(gbench_state *state) {
    residuals(state, true);
}

static void residuals_unshared(gbench_state *state) {
    residuals(state, false);
}

static void arena_blocks(gbench_state *state) {
    heap own = new_heap();
    arena blocks = {.heap = &own};
    arena_ref refs[BLOCKS];
    while (gbench_next(state, BLOCKS)) {
        for (size_t i = 0; i < BLOCKS; i++)
            refs[i] = arena_alloc(&blocks, 32 + i % 4 * 16);
        for (size_t i = 0; i < BLOCKS; i++)
            arena_free(&blocks, refs[i], 32 + i % 4 * 16);
    }
    heap_free_all(&own);
}

static void malloc_blocks(gbench_state *state) {
    void *blocks[BLOCKS];
    while (gbench_next(state, BLOCKS)) {
        for (size_t i = 0; i < BLOCKS; i++)
            blocks[i] = malloc(32 + i % 4 * 16);
        gbench_keep((size_t)blocks);
        for (size_t i = 0; i < BLOCKS; i++)
            free(blocks[i]);
    }
}

static void add_result(void *table, const char *name, double nanoseconds) {
    announce("%s", name);
    results_add(table, "%s\t%.1f", name, nanoseconds);
}

/* The table takes the place of Google Benchmark's own display. */
static void refuse_display_flags(char **words) {
    static const char *const unused[] = {"--benchmark_time_unit", "--benchmark_format",
                                         "--benchmark_color", "--benchmark_counters_tabular"};
    for (; *words; words++)
        for (size_t i = 0; i < sizeof unused / sizeof *unused; i++)
            if (text_is(*words, strcspn(*words, "="), unused[i]))
                die("floe-bench micro does not use %s: it prints a table of nanoseconds",
                    unused[i]);
}

int run_micro(harness *on) {
    refuse_display_flags(on->passed_on);
    gbench_register("parse a text message", parse_text);
    gbench_register("parse a JSON record", parse_json);
    gbench_register("route a message for p1", route);
    gbench_register("timeline insertion, in order", timeline_in_order);
    gbench_register("timeline insertion, sigma 10", timeline_disordered);
    gbench_register("a message through one shard: p1, in order", shard_in_order);
    gbench_register("a message through one shard: p4, sigma 10", shard_disordered);
    gbench_register("intern a key", intern_keys);
    gbench_register("a residual's life, hash-consed", residuals_shared);
    gbench_register("a residual's life, unshared", residuals_unshared);
    gbench_register("allocate and free in an arena", arena_blocks);
    gbench_register("allocate and free with malloc", malloc_blocks);
    command flags =
        command_of("floe-bench",
                   on->is_quick ? "--benchmark_min_time=0.02" : "--benchmark_min_time=0.3", NULL);
    command_extend(&flags, (const char *const *)on->passed_on);
    results table = results_start("case\tnanoseconds");
    if (!gbench_run((int)flags.count, (char **)flags.words, add_result, &table))
        return EXIT_TROUBLE;
    results_publish(on, &table, "micro");
    return EXIT_CLEAN;
}
