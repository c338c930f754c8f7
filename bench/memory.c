/* Whether memory stays flat: on a log ten times as long, and under steady loss. */
#include "bench/logs.h"
#include "bench/replay.h"
#include "bench/results.h"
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

static void measure_length(harness *on) {
    results table = results_start("rule\trate\tshort_mb\tlong_mb\tlong_with_loss_mb\tratio");
    uint64_t rate = (uint64_t)list_or(on->rates, on->is_quick ? "1000" : "20000").values[0];
    series times[3][POLICY_COUNT] = {0};
    bank_log log = {0};
    for (size_t step = 0; step < 3; step++) {
        announce("memory, log %zu of 3", step + 1);
        if (step < 2)
            log = log_make(on, "current.log",
                           (log_recipe){.bank = {.rate = rate, .duration = step ? 600 : 60}});
        else
            lose_early_message(&log);
        for (policy each = P1; each <= P4; each += each == P2 ? 2U : 1U)
            time_policy(on, &times[step][each], &log, each, 2);
    }
    for (policy each = P1; each <= P4; each += each == P2 ? 2U : 1U)
        results_add(&table, "%s\t%" PRIu64 "\t%.1f\t%.1f\t%.1f\t%.2f", policy_name(each), rate,
                    times[0][each].megabytes, times[1][each].megabytes, times[2][each].megabytes,
                    fmax(times[1][each].megabytes, times[2][each].megabytes) /
                        times[0][each].megabytes);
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
