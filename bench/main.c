#include "bench/commands.h"
#include "bench/harness/process.h"
#include "gen/network.h"

#include <libgen.h>
#include <math.h>
#include <stdio.h>

static const char help[] =
    "Usage: floe-bench COMMAND [FLAG...]\n\n"
    "Each command prints its tables. With --out DIR it also writes them, their plots, and each\n"
    "run as JSON. It refuses the flags that it does not use, and names those that it does.\n\n"
    "On your own files; flags after \"--\" go to floe check:\n"
    "  run RULES LOG          as it is, and by rate, sigma, delay, loss and threads; also as "
    "sweep\n"
    "  peers RULES LOG --peer FILE   beside another monitor\n"
    "  peers --sig S --formula F --log L [--negate]   beside the peers, on MonPoly's files\n\n"
    "Gates, on your own files or else on generated logs; each exits with 1 on a regression:\n"
    "  compare OLD NEW [RULES LOG]      NEW is not significantly slower than OLD\n"
    "  regress [RULES LOG] [--update]   instructions and memory stay near a baseline\n\n"
    "On generated logs:\n"
    "  sweep --out DIR        the paper's figures, and sweeps of threads, sources, loss and skew\n"
    "  peers                  beside MonPoly, StaticMon and DuckDB, on the paper's policies\n"
    "  suite                  beside the first two, on policies with the shapes of published ones\n"
    "  baseline               beside a reorder buffer and an in-order monitor of our own\n"
    "  in-order LOG [DELAY]   that baseline alone\n"
    "  shapes                 nested windows, counts and joins, against a plain deadline\n"
    "  operation              giving up, loss, many sources, many rules, a hot key\n"
    "  switches --tunable PATH   each optimisation, in a floe built with FLOE_TUNABLE\n"
    "  general                other rules, logs and formats\n"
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
    "  all --out DIR          all of these\n\n"
    "Flags:\n"
    "  --quick                small logs and few points\n"
    "  --rules A,B,...        of p1 to p4 and p1_prop to p4_prop\n"
    "  --rates N,...          events a second\n"
    "  --sigmas S,...         scales of the delay, in seconds\n"
    "  --delays KIND,...      of normal, exponential, pareto and bursts\n"
    "  --losses P,...         shares of the messages that are lost\n"
    "  --threads N,...\n"
    "  --logs N               logs or runs for each point\n"
    "  --floe PATH            default: the floe beside this program\n"
    "  --peer FILE            one more monitor to compare with; repeatable\n"
    "  --monpoly PATH         default: monpoly on the PATH\n"
    "  --staticmon PATH       its launcher; default: staticmon on the PATH\n"
    "  --duckdb PATH          default: duckdb on the PATH\n"
    "  --monpoly-version TEXT, --staticmon-version TEXT   for the report\n"
    "  --timeout SECONDS      for a peer (default 60)\n"
    "  --threshold P          what a gate allows, such as 0.05 or 5% (default 10% for compare,\n"
    "                         5% for regress)\n"
    "  --baseline FILE        default, for generated logs: bench/regression-baseline.csv\n"
    "  --version\n\n"
    "A wrong answer, a peer that fails, or any other error exits with 2.\n\n"
    "Examples:\n"
    "  floe-bench run app.floe app.jsonl --sigmas 0,5 --out report -- --time-field when\n"
    "  floe-bench compare old/floe build/floe app.floe app.jsonl --threshold 5%\n"
    "  floe-bench sweep --quick --out /tmp/sweep\n";

static void add_text(vector *to, const char *text) {
    *(const char **)vector_push(program_heap(), to, sizeof text) = text;
}

/* Returns a bit for each of the choices that the flag lists, and adds their names if asked to. */
static unsigned read_choices(flags *flags, const char *choices, vector *names) {
    unsigned chosen = 0;
    slice rest = slice_of(flag_text(flags));
    do {
        flags->attached = formatted("%s", excerpt_of(slice_take(&rest, ',')).text);
        chosen |= 1U << flag_choice(flags, choices);
        if (names)
            add_text(names, flags->attached);
    } while (rest.length);
    return chosen;
}

static bool take_list_flag(harness *on, flags *flags) {
    const struct {
        const char *name;
        number_list *list;
        double least, most;
        bool is_whole;
    } all[] = {{"rates", &on->rates, 1, 1e8, true},
               {"sigmas", &on->sigmas, 0, 1e8, false},
               {"threads", &on->threads, 1, 256, true},
               {"losses", &on->losses, 0, 1, false}};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) {
        if (!flag_is(flags, all[i].name))
            continue;
        number_list *list = all[i].list;
        slice rest = slice_of(flag_text(flags));
        do {
            if (list->count == sizeof list->values / sizeof *list->values)
                die("--%s takes up to %zu numbers", flags->name, list->count);
            flags->attached = formatted("%s", excerpt_of(slice_take(&rest, ',')).text);
            double value = list->values[list->count++] =
                flag_real(flags, all[i].least, all[i].most);
            if (all[i].is_whole && value != floor(value))
                die("--%s takes whole numbers, not %g", flags->name, value);
        } while (rest.length);
        return true;
    }
    return false;
}

static bool take_text_flag(harness *on, flags *flags) {
    const struct {
        const char *name, **text;
    } all[] = {{"out", &on->out},
               {"floe", &on->floe},
               {"monpoly", &on->monpoly},
               {"staticmon", &on->staticmon},
               {"duckdb", &on->duckdb},
               {"baseline", &on->baseline},
               {"staticmon-version", &on->staticmon_version},
               {"monpoly-version", &on->monpoly_version},
               {"tunable", &on->tunable},
               {"sig", &on->signature},
               {"formula", &on->formula},
               {"log", &on->log}};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) {
        if (flag_is(flags, all[i].name)) {
            *all[i].text = flag_text(flags);
            return true;
        }
    }
    return false;
}

static void take_flag(harness *on, flags *flags) {
    if (flag_is(flags, "quick"))
        on->is_quick = flag_switch(flags);
    else if (flag_is(flags, "negate"))
        on->is_negated = flag_switch(flags);
    else if (flag_is(flags, "update"))
        on->updates = flag_switch(flags);
    else if (flag_is(flags, "rules"))
        on->policies |= read_choices(flags, POLICY_NAMES, NULL);
    else if (flag_is(flags, "delays"))
        read_choices(flags, DELAY_NAMES, &on->delays);
    else if (flag_is(flags, "peer"))
        add_text(&on->peer_files, flag_text(flags));
    else if (flag_is(flags, "logs"))
        on->logs = flag_number(flags, 1, 64);
    else if (flag_is(flags, "timeout"))
        on->timeout = flag_number(flags, 1, 86400);
    else if (flag_is(flags, "threshold"))
        on->threshold = flag_real(flags, 0, 1);
    else if (!take_text_flag(on, flags) && !take_list_flag(on, flags))
        flag_unknown(flags);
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
    harness on = {.timeout = 60, .threshold = -1, .flags = &flags, .passed_on = argv + 2};
    name_set given = {0};
    while (*on.passed_on && strcmp(*on.passed_on, "--") != 0)
        on.passed_on++;
    if (*on.passed_on)
        *on.passed_on++ = NULL;
    if (*on.passed_on)
        names_add(program_heap(), &given, slice_of("--"));
    while (flags_next(&flags)) {
        take_flag(&on, &flags);
        names_add(program_heap(), &given, slice_of(flags.name));
    }
    const char *floe =
        on.floe ? on.floe : formatted("%s/floe", dirname(formatted("%s", own_path())));
    on.floe = find_program(floe);
    if (!on.floe)
        die("%s is not a program: name floe with --floe", shown(floe));
    program_on_death(scratch_remove);
    int status = run_command(&on, argv[1], &given);
    scratch_remove();
    return on.failures ? EXIT_TROUBLE : status;
}

int main(int argc, char **argv) {
    return program_run("floe-bench", run, argc, argv);
}
