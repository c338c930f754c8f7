/* README.md for a directory of results. */
#include "bench/harness/process.h"
#include "bench/harness/results.h"

#include <sys/utsname.h>
#include <unistd.h>

#define TIMES "mean_s\tmin_s\tmax_s\tevents_per_s\tpeak_mb"

static const struct {
    const char *title, *table, *columns, *plots, *text;
} sections[] = {
    {"Beside MonPoly and StaticMon", "peers",
     "rule\tform\trate\tmonitor\tspeed_vs_staticmon\t" TIMES "\tstatus", "peers",
     "`floe-bench peers`. In *the same work* each event is a time point with a microsecond "
     "timestamp, and the\npeers' violations must be floe's. In their *best case* each second's "
     "events are one time point; floe still\ndoes the full work. The peers always get sorted "
     "input. Speeds are ratios of medians of interleaved runs.\nThe peers cannot express p3, which "
     "is held to StaticMon's time for p4."},
    {"In order, by event rate", "rate", "rule\trate\t" TIMES, "rate rate-propositional",
     "`floe-bench sweep`. Points are means over five logs, and bars their minimum and maximum. A "
     "run below the\ndashed line keeps up with its log. The circles are the paper's prototype on "
     "other hardware, a 2.8 GHz\nCore i7: p1 at rate 100 took it about 1 s in order and 3.5 s at "
     "sigma 10."},
    {"Out of order, by sigma", "sigma", "rule\trate\tsigma\t" TIMES,
     "sigma sigma-propositional sigma-fast", "`floe-bench sweep`."},
    {"Threads", "threads", "rule\trate\tthreads\t" TIMES, "threads", "`floe-bench sweep`."},
    {"Sources", "sources", "rule\trate\tsources\t" TIMES, "sources", "`floe-bench sweep`."},
    {"Loss", "loss", "rule\trate\tloss\t" TIMES "\tviolations", "loss",
     "`floe-bench sweep`. Lost messages leave violations undecided, so here the check is only that "
     "floe finds\nno more than the generator counted."},
    {"Key skew", "skew", "rule\trate\tskew\t" TIMES, "skew", "`floe-bench sweep`."},
    {"Ten times the rate", "growth", NULL, "", "`floe-bench general`. Linear growth is 10."},
    {"Two threads against one", "speedup", NULL, "",
     "`floe-bench general`: 15 pairs of runs at the rate of the next tables. The speed-up is the "
     "median of the pairs' ratios."},
    {"Without data, against p1", "propositional", "rule\tsigma\ttime_vs_p1\t" TIMES, "",
     "`floe-bench general`: the median ratio in seven rounds, on two threads."},
    {"Other rules and logs", "general",
     "case\tdisorder\ttime_vs_p4\tmean_s\tevents_per_s\tpeak_mb\tviolations", "",
     "`floe-bench general`, with the rules of `bench/general.floe`: the median ratio in three "
     "pairs of runs.\nThe reference is p4 at the same sigma, and in order for the reversed and the "
     "shuffled log. Held to\nitself, p4 shows the noise."},
    {"Log formats", "formats", "format\tmegabytes\tmb_per_s\tvs_text\tevents_per_s", "",
     "`floe-bench general`: p1, in order."},
    {"Our in-order baseline: speed", "baseline",
     "rule\tmonitor\trate\tsigma\tmean_s\tevents_per_s\tpeak_mb", "",
     "`floe-bench baseline`. The baseline is ours, not MonPoly: a reorder buffer and a two-valued "
     "sliding-window\nmonitor on one thread, written for just these policies and this log's "
     "spelling."},
    {"Our in-order baseline: verdict latency", "latency",
     "rule\tmonitor\tsigma\tviolations\twrongly_reported\tnever_reported\tmedian_latency_s\tp99_"
     "latency_s",
     "latency-p1 latency-p2",
     "`floe-bench baseline`, at 1,000 events a second. Latency is in arrival time, from the "
     "arrival of the large\ntransaction to the message after which its violation is reported. A "
     "buffer of 4 sigma is shorter than some\ndelays, and its monitor then errs."},
    {"Our in-order baseline: loss", "faults",
     "rule\tmonitor\tloss\tviolations\twrongly_reported\tnever_reported", "",
     "`floe-bench baseline`, at sigma 1. What floe never reports as a violation, it reports as "
     "undecided, unless the\ntransaction itself was lost."},
    {"A log ten times as long", "length", NULL, "",
     "`floe-bench memory`: peak resident memory over 60 s and over 600 s, whole and with the "
     "second message lost.\nThe loss pins the events within the rule's reach of it, and no more "
     "however long the log is."},
    {"Steady loss", "giving-up", NULL, "",
     "`floe-bench memory`: the monitor's memory under 1% loss and `--give-up-after 5`."},
    {"More cores: a prediction", "shards", NULL, "",
     "`floe-bench shards`. **Predicted, not measured.** Instructions are counted by callgrind at "
     "sigma 1, and tasks\nby the router. The serial share is the work of the sequencer "
     "and of the caller, over\nall work on one thread. They run beside the other stages. "
     "The prediction takes the slowest of: all work spread\nevenly, either serial stage, and the "
     "busiest shard. It ignores the kernel, caches and "
     "memory bandwidth."},
    {"Live verdicts", "live", NULL, "",
     "`floe-bench live`: from sending a message over loopback to reading its verdict, at under "
     "1,000 a second."},
    {"UDP rate", "udp", NULL, "",
     "`floe-bench live`: p1, with `floe gen --send` on the same cores. The achieved rate counts "
     "until floe has exited."},
    {"Microbenchmarks", "micro", NULL, "",
     "`floe-bench micro`, on a log of 60,000 events, which fits the cache."}};

static const char *first_line(const char *text) {
    return shown(heap_text(program_heap(), text, strcspn(text, "\n")));
}

static const char *version_of(const char *name, const char *flag) {
    const char *path = find_program(name);
    const char *said = "not installed";
    command ask = command_of(path, flag, NULL);
    if (path)
        process_run(&ask, &said);
    return first_line(said);
}

static void write_machine(const harness *on, vector *out) {
    struct utsname system;
    uname(&system);
    const char *model = strstr(text_of_file("/proc/cpuinfo"), "model name");
    text_append(program_heap(), out, "| | |\n| --- | --- |\n| machine | %s, %ld cores, %s %s |\n",
                model ? first_line(model + strcspn(model, ":") + 2) : system.machine,
                sysconf(_SC_NPROCESSORS_ONLN), system.sysname, system.machine);
    text_append(program_heap(), out, "| floe | %s, built by %s |\n",
                version_of(on->floe, "--version"), FLOE_COMPILER);
    text_append(program_heap(), out, "| timer | %s |\n", version_of("hyperfine", "--version"));
    text_append(program_heap(), out, "| MonPoly | %s |\n",
                version_of(on->monpoly ? on->monpoly : "monpoly", "-version"));
    text_append(program_heap(), out, "| StaticMon | %s |\n",
                on->staticmon_version ? shown(on->staticmon_version)
                : find_program(on->staticmon ? on->staticmon : "staticmon")
                    ? "it reports no version"
                    : "not installed");
}

static void write_section(const harness *on, vector *out, size_t number) {
    results table;
    if (!results_read(result_path(on, formatted("%s.csv", sections[number].table)), &table))
        return;
    text_append(program_heap(), out, "\n## %s\n\n%s\n\n", sections[number].title,
                sections[number].text);
    for (slice rest = slice_of(sections[number].plots); rest.length;) {
        const char *plot = formatted("%s.svg", excerpt_of(slice_take(&rest, ' ')).text);
        if (access(result_path(on, plot), R_OK) == 0)
            text_append(program_heap(), out, "![%s](%s)\n\n", sections[number].title, plot);
    }
    bool is_long = results_rows(&table) > 40;
    text_append(program_heap(), out, "%s", is_long ? "<details><summary>Table</summary>\n\n" : "");
    results_markdown(out, &table, sections[number].columns);
    text_append(program_heap(), out, "%s\nAll columns: [%s.csv](%s.csv).\n",
                is_long ? "\n</details>\n" : "", sections[number].table, sections[number].table);
}

int run_report(harness *on) {
    vector out = {0};
    text_append(program_heap(), &out,
                "# Results\n\n`./run bench` writes this directory; [the benchmarking "
                "page](../docs/benchmarking.md) has the method.\n"
                "Unless a section says otherwise, a log is 60 seconds of `floe gen`, and a time is "
                "hyperfine's for the whole\n"
                "process of `floe check --rule R --end closed` on all cores, reading, parsing and "
                "output included. Memory is\n"
                "the peak resident size, in MB of a million bytes. A run whose violations are not "
                "the expected ones gets no\n"
                "time. On a shared machine single times vary by tens of percent: trust ratios from "
                "one table.\n\n");
    write_machine(on, &out);
    for (size_t i = 0; i < sizeof sections / sizeof *sections; i++)
        write_section(on, &out, i);
    write_whole_file(result_path(on, "README.md"), (slice){out.items, out.count});
    return EXIT_CLEAN;
}
