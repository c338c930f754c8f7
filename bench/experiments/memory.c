/* Whether memory stays flat: on a log ten times as long, and under steady loss. */
#include "bench/harness/logs.h"
#include "bench/harness/replay.h"
#include "bench/harness/results.h"
#include "gen/network.h"
#include "gen/policies.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

enum { SAMPLES = 10 };

/* Turns the second line into a comment. */
static void lose_early_message(bank_log *log) {
    char head[256] = "";
    int descriptor = open(log->path, O_RDWR | O_CLOEXEC);
    if (descriptor < 0 || read(descriptor, head, sizeof head - 1) < 0 ||
        pwrite(descriptor, "#", 1, (off_t)strcspn(head, "\n") + 1) != 1)
        die("cannot change %s: %s", shown(log->path), strerror(errno));
    close(descriptor);
    log->recipe.loss = 1 / (double)log->messages;
}

static const policy bounded[] = {P1, P2, P4};

enum { BOUNDED_COUNT = sizeof bounded / sizeof *bounded };

static void measure_peaks(harness *on, const bank_log *log, double megabytes[BOUNDED_COUNT]) {
    for (size_t i = 0; i < BOUNDED_COUNT; i++) {
        series times = {0};
        time_policy(on, &times, log, bounded[i], 2);
        megabytes[i] = times.megabytes;
    }
}

static void measure_length(harness *on) {
    results table = results_start("rule\trate\tlost\tshort_mb\tlong_mb\tratio");
    uint64_t rate = (uint64_t)list_or(on->rates, on->is_quick ? "1000" : "10000").values[0];
    double peaks[2][2][BOUNDED_COUNT]; /* by length, and by the number of messages lost */
    for (size_t is_long = 0; is_long < 2; is_long++) {
        announce("memory, the %s log", is_long ? "long" : "short");
        bank_log log =
            log_make(on, "current.log",
                     (log_recipe){.bank = {.rate = rate, .duration = is_long ? 600 : 60}});
        measure_peaks(on, &log, peaks[is_long][0]);
        lose_early_message(&log);
        measure_peaks(on, &log, peaks[is_long][1]);
    }
    for (size_t i = 0; i < BOUNDED_COUNT; i++)
        for (size_t lost = 0; lost < 2; lost++)
            results_add(&table, "%s\t%" PRIu64 "\t%zu\t%.1f\t%.1f\t%.2f", policy_name(bounded[i]),
                        rate, lost, peaks[0][lost][i], peaks[1][lost][i],
                        peaks[1][lost][i] / peaks[0][lost][i]);
    results_publish(on, &table, "length");
}

typedef struct {
    replay replay;
    uint64_t count, period;
    results table;
} long_run;

static void take_and_sample(void *context, const event *next) {
    long_run *run = context;
    floe_monitor *monitor = run->replay.monitor;
    replay_take(&run->replay, next);
    if (++run->count % run->period)
        return;
    announce("%s messages with 1%% loss", grouped(run->count));
    results_add(&run->table, "%s\t%" PRIu64 "\t%.1f\t%" PRIu64 "\t%" PRIu64,
                policy_name(run->replay.policy), run->count,
                (double)floe_count(monitor, FLOE_MEMORY, 0) / 1e6,
                floe_count(monitor, FLOE_OPEN_VERDICTS, 0),
                floe_count(monitor, FLOE_RULE_UNDECIDED, 0));
}

static void measure_giving_up(harness *on) {
    uint64_t rate = on->is_quick ? 2000 : 50000;
    policy checked = on->policies ? (policy)__builtin_ctz(on->policies) : P1;
    long_run run = {.replay = replay_start(checked, "give-up-after", "5"),
                    .period = 1000 * rate / SAMPLES,
                    .table = results_start("rule\tmessages\tmemory_mb\topen_verdicts\tgiven_up")};
    network network;
    network_start(&network,
                  &(network_settings){.seed = 1, .loss = 0.01, .sources = 1, .rate = (double)rate},
                  take_and_sample, &run);
    bank_run(&(bank_settings){.policy = checked,
                              .seed = 1,
                              .rate = rate,
                              .duration = 1020,
                              .violations = ANY_VIOLATIONS},
             network_send, &network);
    network_end(&network);
    replay_end(&run.replay);
    results_publish(on, &run.table, "giving-up");
}

int run_memory(harness *on) {
    measure_length(on);
    measure_giving_up(on);
    return EXIT_CLEAN;
}
