/* What --state costs: the time of a long run, and one checkpoint's pause, size and restoring. */
#include "bench/harness/logs.h"
#include "bench/harness/replay.h"
#include "bench/harness/results.h"
#include "cli/state/directory.h"
#include "gen/network.h"
#include "gen/policies.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

enum { ROUNDS = 3 };

static double seconds_since(floe_time start) {
    return (double)(monotonic_now() - start) / TIME_SECOND;
}

static int write_to_descriptor(void *descriptor, const void *bytes, size_t length) {
    return !write_all(*(int *)descriptor, bytes, length);
}

static double time_saving(floe_monitor *monitor, const char *path, double *megabytes) {
    unlink(path);
    floe_flush(monitor);
    floe_time start = monotonic_now();
    int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (descriptor < 0 || floe_save(monitor, write_to_descriptor, &descriptor) != FLOE_OK ||
        fsync(descriptor) != 0)
        die("cannot save to %s: %s", shown(path), strerror(errno));
    double seconds = seconds_since(start);
    *megabytes = (double)lseek(descriptor, 0, SEEK_CUR) / 1e6;
    close(descriptor);
    return seconds;
}

static double time_restoring(harness *on, const replay *saved, const char *path) {
    replay again = replay_start(saved->policy, NULL, NULL);
    floe_time start = monotonic_now();
    FILE *file = fopen(path, "re");
    if (!file || floe_restore(again.monitor, read_from_file, file) != FLOE_OK || fclose(file) != 0)
        die("cannot restore from %s: %s", shown(path), floe_monitor_error(again.monitor));
    double seconds = seconds_since(start);
    if (floe_count(again.monitor, FLOE_OPEN_VERDICTS, 0) !=
        floe_count(saved->monitor, FLOE_OPEN_VERDICTS, 0))
        wrong_answer(on, "the restored monitor has other open verdicts");
    floe_monitor_free(again.monitor);
    floe_rules_free(again.rules);
    return seconds;
}

typedef struct {
    harness *on;
    results *table;
    const bank_log *log;
    replay replay;
    uint64_t count;
} sampled_run;

/* In the middle of the log, where the state has its steady size. */
static void take_and_sample(void *context, const event *next) {
    sampled_run *run = context;
    floe_monitor *monitor = run->replay.monitor;
    if (run->count++ > run->log->messages / 2)
        return;
    replay_take(&run->replay, next);
    if (run->count != run->log->messages / 2)
        return;
    double pauses[ROUNDS];
    double restores[ROUNDS];
    double megabytes = 0;
    for (size_t i = 0; i < ROUNDS; i++) {
        pauses[i] = time_saving(monitor, scratch("saved"), &megabytes);
        restores[i] = time_restoring(run->on, &run->replay, scratch("saved"));
    }
    double pause = quantile(pauses, ROUNDS, 0.5);
    results_add(run->table, "%s\t%" PRIu64 "\t%g\t%" PRIu64 "\t%.1f\t%.1f\t%.3f\t%.1f\t%.3f",
                policy_name(run->replay.policy), run->log->recipe.bank.rate, run->log->recipe.sigma,
                floe_count(monitor, FLOE_OPEN_VERDICTS, 0),
                (double)floe_count(monitor, FLOE_MEMORY, 0) / 1e6, megabytes, pause,
                100 * pause * TIME_SECOND / CHECKPOINT_INTERVAL, quantile(restores, ROUNDS, 0.5));
}

static void add_checkpoint(harness *on, results *to, const bank_log *log) {
    const bank_settings *bank = &log->recipe.bank;
    sampled_run run = {on, to, log, replay_start(bank->policy, NULL, NULL), 0};
    network network;
    announce("a checkpoint at sigma %g", log->recipe.sigma);
    network_start(
        &network,
        &(network_settings){
            .seed = 1, .sigma = log->recipe.sigma, .sources = 1, .rate = (double)bank->rate},
        take_and_sample, &run);
    bank_run(bank, network_send, &network);
    network_end(&network);
    floe_monitor_free(run.replay.monitor);
    floe_rules_free(run.replay.rules);
}

static void add_long_run(harness *on, results *to, const bank_log *log) {
    policy checked = log->recipe.bank.policy;
    uint64_t expected = log_violations(log, checked);
    series times[2] = {0};
    announce("%s messages with and without --state", grouped(log->messages));
    for (uint64_t round = 0; round < runs_or(on, 1); round++) {
        command run = check_command(on->floe, log->rules, log->path, policy_name(checked), 0);
        command_add(&run, "--state", scratch("state"), NULL);
        time_checked(on, &times[0], &run, log->messages, (interval){expected, expected});
        unlink(scratch("state/checkpoint"));
        time_policy(on, &times[1], log, checked, 0);
    }
    results_add(to, "%s\t%" PRIu64 "\t%g\t%" PRIu64 "\t%.2f\t%s", policy_name(checked),
                log->recipe.bank.rate, log->recipe.sigma, log->messages,
                series_ratio(&times[0], &times[1]), paired_cells(&times[0], &times[1]));
}

int run_restarts(harness *on) {
    results runs = results_start("rule\trate\tsigma\tmessages\ttime_vs_no_state\t" PAIRED_COLUMNS);
    results saves = results_start("rule\trate\tsigma\topen_verdicts\tmemory_mb\tstate_mb\tpause_s\t"
                                  "percent_of_interval\trestore_s");
    bank_log log = log_make(
        on, "current.log",
        (log_recipe){
            .bank = {.policy = on->policies ? (policy)__builtin_ctz(on->policies) : P4,
                     .rate =
                         (uint64_t)list_or(on->rates, on->is_quick ? "500" : "100000").values[0],
                     .duration = 120},
            .sigma = list_or(on->sigmas, "10").values[0]});
    add_long_run(on, &runs, &log);
    unlink(log.path);
    add_checkpoint(on, &saves, &log);
    results_publish(on, &runs, "state");
    results_publish(on, &saves, "checkpoint");
    return EXIT_CLEAN;
}
