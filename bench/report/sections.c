#include "bench/report/sections.h"

#include <stddef.h>

#define TIMES "runs\tmedian_s\tmin_s\tmax_s\tevents_per_s"
#define PAIRED "reference_median_s\t" TIMES

const section report_sections[] = {
    {"Beside MonPoly and StaticMon", "peers",
     "rule\tform\trate\tmonitor\tspeed_vs_staticmon\t" TIMES "\tstatus",
     "`floe-bench peers`, on the paper's policies. In *the same work* each event is a time point "
     "with a microsecond\n"
     "timestamp, and the peers' violations must be floe's. In their *best case* each second's "
     "events are one time\n"
     "point; floe still does the full work. The peers always get sorted input. Speeds are ratios "
     "of medians of\n"
     "interleaved runs. The peers cannot express p3, which is held to StaticMon's time for p4."},
    {"The suite", "suite",
     "policy\tform\tmonitor\ttime_vs_floe\ttime_vs_floe_same_work\t" TIMES
     "\tpeak_mb\tviolations\tstatus",
     "`floe-bench suite`: eleven policies with the shapes of published ones, each on a seeded log "
     "of 1.2 million events.\n"
     "All monitors read the same MonPoly files, and must print the same. In *the same work* each "
     "event is a time\n"
     "point with a millisecond timestamp; in the *best case* each second's events are one. "
     "`time_vs_floe` holds a\n"
     "monitor to floe on the same file, and `time_vs_floe_same_work` to floe doing the full work. "
     "A peer that takes\n"
     "over 5 s runs once. The formulas are in `bench/peers/suite_policies.c`."},
    {"Beside DuckDB, on the same file", "same-log",
     "rule\tformat\tsigma\tmonitor\ttime_vs_floe\t" TIMES "\tpeak_mb\tviolations\tstatus",
     "`floe-bench peers`: both read the same CSV file on all cores, and must find as many "
     "violations. DuckDB answers only once it\n"
     "has the whole file, and knows nothing of gaps. Its queries are in `examples/peers/duckdb/`; "
     "there is none for p3."},
    {"Your workload, beside peers", "own-peers", NULL, "`floe-bench peers RULES LOG --peer FILE`."},
    {"Your workload", "workload", NULL, "`floe-bench run RULES LOG`."},
    {"Your policy", "own-policy", NULL, "`floe-bench peers --sig S --formula F --log L`."},
    {"Shapes of rule", "shapes", "rule\tsigma\ttime_vs_plain\t" TIMES "\tpeak_mb\tviolations",
     "`floe-bench shapes`: the rules of `bench/shapes.floe` on one thread, as multiples of a plain "
     "deadline rule's time.\n"
     "The log has 10,000 events a second for 30 s. `holders` has a window without an end, so its "
     "multiple grows with the log."},
    {"Operation", "operation", "case\trule\tsigma\tagainst\ttime_ratio\t" PAIRED "\tpeak_mb",
     "`floe-bench operation`, at 10,000 events a second: the median ratio of pairs of runs. "
     "`--give-up-after` is 5 s\n"
     "more than the spread of the delays. With 1% loss, that is the usual live configuration."},
    {"In order, by event rate", "rate", "rule\trate\t" TIMES,
     "`floe-bench sweep`. Points are means over logs of different seeds, and bars their minimum "
     "and maximum. A run\n"
     "below the dashed line keeps up with its log. The circles are the paper's prototype on other "
     "hardware, a 2.8 GHz\n"
     "Core i7: p1 at rate 100 took it about 1 s in order and 3.5 s at sigma 10."},
    {"Out of order, by sigma", "sigma", "rule\trate\tsigma\t" TIMES "\tpeak_mb",
     "`floe-bench sweep`. The memory is the highest of the runs."},
    {"Threads", "threads", "rule\trate\tthreads\t" TIMES, "`floe-bench sweep`."},
    {"Sources", "sources", "rule\trate\tsources\t" TIMES, "`floe-bench sweep`."},
    {"Loss", "loss", "rule\trate\tloss\t" TIMES "\tviolations",
     "`floe-bench sweep`. Lost messages leave violations undecided, so here the check is only that "
     "floe finds\n"
     "no more than the generator counted."},
    {"Key skew", "skew", "rule\trate\tskew\t" TIMES, "`floe-bench sweep`."},
    {"Other rules and logs", "general",
     "case\tdisorder\ttime_vs_p4\t" PAIRED "\tpeak_mb\tviolations",
     "`floe-bench general`, with the rules of `bench/general.floe` at 10,000 events a second: the "
     "median ratio of\n"
     "pairs of runs. The reference is p4 at the same sigma, and in order for the reversed and the "
     "shuffled log."},
    {"Log formats", "formats", "format\tmegabytes\tmb_per_s\tvs_text\truns\tmedian_s\tevents_per_s",
     "`floe-bench general`: p1, in order."},
    {"A web server's log", "requests", "log\tcase\ttime_vs_one\t" PAIRED "\tpeak_mb",
     "`floe-bench requests`: 800,000 generated requests, on one thread. Each event is one path "
     "with one\n"
     "status, and has a rule that counts it. The ratio is the median over pairs of runs."},
    {"What each optimisation of reading buys", "reading-switches", NULL,
     "`floe-bench requests --tunable`: the time with it off, as a multiple of that with it on."},
    {"What each optimisation buys", "switches", NULL,
     "`floe-bench switches`: the time and the memory with it off, as multiples of those with it "
     "on, on one thread unless it says otherwise.\n"
     "From the tenth row on, the operators are off in both, so that the search runs the rule.\n"
     "Times are medians; \"over\" marks a run that was cut short. To settle a ratio under 1.5, ask "
     "for more runs with `--logs`.\n"
     "The rules are the paper's or those of `bench/shapes.floe`, and `hole-index` has 2,000 "
     "sources."},
    {"Our in-order baseline: speed", "baseline",
     "rule\tmonitor\trate\tsigma\truns\tmedian_s\tevents_per_s\tpeak_mb",
     "`floe-bench baseline`. The baseline is ours, not MonPoly: a reorder buffer and a two-valued "
     "sliding-window\nmonitor on one thread, written for just these policies and this log's "
     "spelling."},
    {"Our in-order baseline: verdict latency", "latency",
     "rule\tmonitor\tsigma\tviolations\twrongly_reported\tnever_reported\tmedian_latency_s\tp99_"
     "latency_s",
     "`floe-bench baseline`, at 1,000 events a second. Latency is in arrival time, from the "
     "arrival of the large\ntransaction to the message after which its violation is reported. A "
     "buffer of 4 sigma is shorter than some\ndelays, and its monitor then errs."},
    {"Our in-order baseline: loss", "faults",
     "rule\tmonitor\tloss\tviolations\twrongly_reported\tnever_reported",
     "`floe-bench baseline`, at sigma 1. What floe never reports as a violation, it reports as "
     "undecided, unless the\ntransaction itself was lost."},
    {"A log ten times as long", "length", NULL,
     "`floe-bench memory`: peak resident memory in single runs, over 60 s and over 600 s, whole "
     "and with the second message lost.\nThe loss pins the events within the rule's reach of it, "
     "and no more "
     "however long the log is."},
    {"Steady loss", "giving-up", NULL,
     "`floe-bench memory`: the monitor's memory under 1% loss and `--give-up-after 5`."},
    {"More cores: a prediction", "shards", NULL,
     "`floe-bench shards`. **Predicted, not measured.** Instructions are counted by callgrind at "
     "sigma 1, and tuples\nby the router. The serial share is the work of the caller, the "
     "sequencer and "
     "the replay of epochs, over\nall work on one thread. The prediction takes "
     "the slowest of: all work spread evenly, the caller,\nthe sequencer, and each epoch's replay "
     "with its "
     "busiest shard. It ignores the kernel, caches and memory bandwidth."},
    {"Live verdicts", "live", NULL,
     "`floe-bench live`: from sending a message over loopback to reading its verdict, at under "
     "1,000 a second."},
    {"UDP rate", "udp", NULL,
     "`floe-bench live`: single runs of p1, with `floe gen --send` on the same cores. The achieved "
     "rate counts until floe has exited."},
    {"Saving state", "state", "rule\trate\tsigma\tmessages\ttime_vs_no_state\t" PAIRED,
     "`floe-bench restarts`: a file is checked at full speed with `--state` and the default "
     "interval. The ratio is the\n"
     "median of pairs of runs. A run shorter than the interval saves only at its end; the next "
     "table has "
     "the steady cost."},
    {"One checkpoint", "checkpoint", NULL,
     "`floe-bench restarts`: in the middle of the same log; medians of three. The pause includes "
     "`fsync`. Its\npercentage of the default interval is what a live monitor loses."},
    {"Through NATS JetStream", "broker",
     "rule\trate\tsigma\tpublished_per_s\tpartitions\t" TIMES "\tpeak_mb\tmemory_vs_one",
     "`floe-bench broker`: one server with file storage on the same cores, and 1,000 messages in a "
     "NATS message. The\nlog is published once, in a single run. Then each partition's worker "
     "reads it, one after another, and runs\nonce. The memory is that of the largest worker."},
    {"Slices", "slices",
     "rule\tpartitions\truns\tone_run_s\tworker_s\trouter_s\tworker_time\tworker_memory\tworker_"
     "bytes\trouter_time",
     "`floe-bench slices`, at 100,000 events a second and sigma 2, on files and one thread. Times "
     "are "
     "processor time, and their\nratios are medians over runs side by side. `worker_time` and "
     "`router_time` are "
     "shares of one run on the whole log.\n`worker_memory` is the share of that run's memory "
     "beyond an idle "
     "process's, and `worker_bytes` that of the log's bytes.\nEach is the worst of all workers. "
     "No event of `no_rows` occurs, so its slice is just the record of numbers."},
    {"A cluster: a prediction", "slices",
     "rule\tpartitions\tworker_s\tpredicted_per_s\trouters\tbroker_bytes",
     "**Predicted, not measured**, from the runs above. With a core for each worker, a cluster "
     "takes in as many messages\n"
     "a second as its slowest worker does. `routers` is how many cores must parse to keep up with "
     "that; each needs sources\n"
     "of its own. Two things bound the rate:\n\n"
     "- **The record of numbers**, which every worker reads. No number of partitions gets past the "
     "rate of `no_rows`.\n"
     "- **The broker**, which stores the log and all slices. `broker_bytes` is their size as a "
     "multiple of the log's. Divide\n"
     "  [a server's rate](#through-nats-jetstream) by it, and by the number of replicas, for that "
     "server's share of the rate."},
    {"What each optimisation of slices buys", "slice-switches", NULL,
     "`floe-bench slices --tunable`: the processor time on the largest of eight slices with it "
     "off, as a "
     "multiple of that with it on."},
    {"Explaining verdicts", "why",
     "rule\tmessages\tsigma\ttime_vs_check\tmemory_vs_check\tpage_kb\t" PAIRED "\tpeak_mb",
     "`floe-bench why`: ten explanations and the HTML page, as multiples of `floe check` on the "
     "same log, from\npairs of runs."},
    {"Microbenchmarks", "micro", NULL,
     "`floe-bench micro`, on a log of 60,000 events, which fits the cache."},
    {NULL, NULL, NULL, NULL}};
