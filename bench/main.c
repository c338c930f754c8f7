#include "bench/harness/process.h"

#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

static const char help[] =
    "Usage: floe-bench COMMAND [FLAG...]\n\n"
    "Experiments; each prints its tables, and with --out DIR writes them with their plots:\n"
    "  sweep --out DIR        the paper's figures, and sweeps of threads, sources, loss and skew\n"
    "  baseline               beside a reorder buffer and an in-order monitor of our own\n"
    "  peers                  beside MonPoly and StaticMon, on the paper's policies\n"
    "  peers --sig S --formula F --log L [--negate]   the same on your own MonPoly files\n"
    "  suite                  the same on policies with the shapes of published ones\n"
    "  shapes                 nested windows, counts and joins, against a plain deadline\n"
    "  operation              giving up, loss, many sources, many rules, a hot key\n"
    "  switches --tunable PATH   each optimisation, in a floe built with FLOE_TUNABLE\n"
    "  general                other rules, logs and formats; growth with the rate; two threads\n"
    "  requests               a web server's log, as raw lines and as JSON\n"
    "  memory                 long logs, and steady loss\n"
    "  shards                 what counted work predicts for up to 32 cores\n"
    "  live                   verdict latency and the UDP rate over loopback\n"
    "  restarts               what --state costs, and the pause and size of a checkpoint\n"
    "  broker                 the rate through NATS JetStream, and each partition's memory\n"
    "  slices                 a router's and a worker's share of one run, for 1 to 32 partitions\n"
    "  why                    floe why beside floe check\n"
    "  micro [-- FLAG...]     microbenchmarks, with Google Benchmark's flags\n"
    "  report --out DIR       write DIR/README.md and draw the plots, from the tables there\n"
    "  all --out DIR          all of the above\n"
    "  run RULES LOG [-- FLAG...]   your files by threads and sigma, with flags for floe check\n"
    "  in-order LOG [DELAY]   the baseline alone, on a generated log\n\n"
    "Gates; each exits with 1 on a regression:\n"
    "  regress [--update]     instructions and memory within 5% of the baseline\n"
    "  compare OLD NEW        NEW is not significantly over 10% slower than OLD\n\n"
    "Flags:\n"
    "  --quick                small logs and few points\n"
    "  --rules A,B,...        of p1 to p4 and p1_prop to p4_prop\n"
    "  --rates N,...          events a second\n"
    "  --sigmas S,...         deviations of the delay\n"
    "  --threads N,...\n"
    "  --logs N               logs or runs for each point\n"
    "  --floe PATH            default: the floe beside this program\n"
    "  --monpoly PATH         default: monpoly on the PATH\n"
    "  --staticmon PATH       its launcher; default: staticmon on the PATH\n"
    "  --monpoly-version TEXT, --staticmon-version TEXT   for the report\n"
    "  --timeout SECONDS      for a peer (default 60)\n"
    "  --baseline FILE        default: bench/regression-baseline.csv\n"
    "  --version\n\n"
    "A wrong answer or any other error exits with 2.\n\n"
    "Examples:\n"
    "  floe-bench sweep --quick --out /tmp/sweep\n"
    "  floe-bench run app.floe app.jsonl --sigmas 0,5 -- --time-field when\n"
    "  floe-bench compare --quick old/floe build/floe\n";

/* Those up to the report make up `all`. */
static const struct {
    const char *name;
    int (*run)(harness *on);
    bool has_operands;
} commands[] = {{"peers", run_peers, false},       {"suite", run_suite, false},
                {"sweep", run_sweep, false},       {"general", run_general, false},
                {"baseline", run_baseline, false}, {"shapes", run_shapes, false},
                {"requests", run_requests, false}, {"operation", run_operation, false},
                {"switches", run_switches, false}, {"memory", run_memory, false},
                {"shards", run_shards, false},     {"live", run_live, false},
                {"restarts", run_restarts, false}, {"broker", run_broker, false},
                {"slices", run_slices, false},     {"why", run_why, false},
                {"micro", run_micro, false},       {"report", run_report, false},
                {"regress", run_regress, false},   {"run", run_workload, true},
                {"compare", run_compare, true},    {"in-order", run_in_order, true}};

static unsigned read_policies(flags *flags) {
    unsigned policies = 0;
    slice rest = slice_of(flag_text(flags));
    do {
        flags->attached = formatted("%s", excerpt_of(slice_take(&rest, ',')).text);
        policies |= 1U << flag_choice(flags, POLICY_NAMES);
    } while (rest.length);
    return policies;
}

static void take_flag(harness *on, flags *flags) {
    const struct {
        const char *name, **text;
        number_list *list;
    } plain[] = {
        {"out", &on->out, NULL},           {"floe", &on->floe, NULL},
        {"monpoly", &on->monpoly, NULL},   {"staticmon", &on->staticmon, NULL},
        {"baseline", &on->baseline, NULL}, {"staticmon-version", &on->staticmon_version, NULL},
        {"rates", NULL, &on->rates},       {"sigmas", NULL, &on->sigmas},
        {"threads", NULL, &on->threads},   {"monpoly-version", &on->monpoly_version, NULL},
        {"tunable", &on->tunable, NULL},   {"sig", &on->signature, NULL},
        {"formula", &on->formula, NULL},   {"log", &on->log, NULL}};
    for (size_t i = 0; i < sizeof plain / sizeof *plain; i++) {
        if (!flag_is(flags, plain[i].name))
            continue;
        if (plain[i].text)
            *plain[i].text = flag_text(flags);
        else
            *plain[i].list = list_read(flags->name, flag_text(flags));
        return;
    }
    if (flag_is(flags, "quick"))
        on->is_quick = flag_switch(flags);
    else if (flag_is(flags, "negate"))
        on->is_negated = flag_switch(flags);
    else if (flag_is(flags, "update"))
        on->updates = flag_switch(flags);
    else if (flag_is(flags, "rules"))
        on->policies |= read_policies(flags);
    else if (flag_is(flags, "logs"))
        on->logs = flag_number(flags, 1, 64);
    else if (flag_is(flags, "timeout"))
        on->timeout = flag_number(flags, 1, 86400);
    else
        flag_unknown(flags);
}

static int run_all(harness *on) {
    unlink(result_path(on, "setup.csv"));
    int status = EXIT_CLEAN;
    for (size_t i = 0; status == EXIT_CLEAN && commands[i].run != run_regress; i++)
        status = commands[i].run(on);
    return status;
}

static int dispatch(harness *on, const char *name) {
    if (strcmp(name, "all") == 0)
        return run_all(on);
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (strcmp(name, commands[i].name) != 0)
            continue;
        flags_expect_operands(on->flags, 0, commands[i].has_operands ? SIZE_MAX : 0, "");
        return commands[i].run(on);
    }
    die("unknown command '%s': see floe-bench --help", shown(name));
}

static int run(int argc, char **argv) {
    if (argc < 2) {
        (void)fputs(help, stderr);
        return EXIT_TROUBLE;
    }
    if (strcmp(argv[1], "--version") == 0)
        return printf("floe-bench %s, built by %s\n", floe_version(), FLOE_COMPILER) < 0
                   ? EXIT_TROUBLE
                   : EXIT_CLEAN;
    flags flags = {.command = "floe-bench", .help = help, .rest = argv + 1 + (argv[1][0] != '-')};
    harness on = {.baseline = "bench/regression-baseline.csv",
                  .timeout = 60,
                  .flags = &flags,
                  .passed_on = argv + 2};
    while (*on.passed_on && strcmp(*on.passed_on, "--") != 0)
        on.passed_on++;
    if (*on.passed_on)
        *on.passed_on++ = NULL;
    while (flags_next(&flags))
        take_flag(&on, &flags);
    const char *floe =
        on.floe ? on.floe : formatted("%s/floe", dirname(formatted("%s", own_path())));
    on.floe = find_program(floe);
    if (!on.floe)
        die("%s is not a program: name floe with --floe", shown(floe));
    program_on_death(scratch_remove);
    int status = dispatch(&on, argv[1]);
    scratch_remove();
    return on.wrong_answers ? EXIT_TROUBLE : status;
}

int main(int argc, char **argv) {
    return program_run("floe-bench", run, argc, argv);
}
