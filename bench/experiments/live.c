/* Live monitoring over loopback: how soon a verdict comes, the cost of idling, and the UDP rate. */
#include "bench/harness/logs.h"
#include "bench/harness/results.h"
#include "gen/policies.h"
#include "program/sockets.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { PATIENCE_MS = 10000, SECONDS_SENT = 2 };

typedef struct {
    pid_t child;
    int input, verdicts, errors;
    const char *address;
} server;

/* Appends what comes next. Returns false at the end. */
static bool read_more(int descriptor, vector *text) {
    if (poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, PATIENCE_MS) != 1)
        die("floe does not answer");
    char *room = vector_reserve(program_heap(), text, 1, 4096);
    ssize_t count = read(descriptor, room, 4096);
    text->count += count > 0 ? (size_t)count : 0;
    ((char *)text->items)[text->count] = '\0';
    return count > 0;
}

/* `transport` is udp, tcp or pipe. */
static server serve(const harness *on, const char *rules, const char *rule, const char *transport,
                    bool is_read) {
    bool is_pipe = strcmp(transport, "pipe") == 0;
    command run = command_of(on->floe, is_pipe ? "check" : "listen", rules, "--rule", rule,
                             is_pipe ? "-" : formatted("--%s=127.0.0.1:0", transport), NULL);
    int pipes[3][2];
    for (size_t i = 0; i < 3; i++)
        if (pipe2(pipes[i], O_CLOEXEC) != 0)
            die("cannot make a pipe: %s", strerror(errno));
    server made = {process_start(&run, pipes[0][0], is_read ? pipes[1][1] : -1, pipes[2][1]),
                   pipes[0][1], pipes[1][0], pipes[2][0], NULL};
    for (size_t i = 0; i < 3; i++)
        close(pipes[i][i > 0]);
    if (is_pipe)
        return made;
    vector said = {0};
    while (read_more(made.errors, &said) && !strchr(said.items, '\n'))
        continue;
    made.address = formatted("127.0.0.1:%.0f", number_after(said.items, "127.0.0.1:"));
    return made;
}

/* Returns its summary. */
static const char *stop(const server *running) {
    vector said = {0};
    kill(running->child, SIGINT);
    while (read_more(running->errors, &said))
        continue;
    process_wait(running->child);
    close(running->input);
    close(running->verdicts);
    close(running->errors);
    return said.items;
}

static double idle_share(pid_t child, unsigned milliseconds) {
    clockid_t clock = 0;
    struct timespec before;
    struct timespec after;
    if (clock_getcpuclockid(child, &clock) != 0 || clock_gettime(clock, &before) != 0)
        die("cannot read floe's processor time");
    usleep(milliseconds * 1000);
    clock_gettime(clock, &after);
    return ((double)(after.tv_sec - before.tv_sec) * 1e3 +
            (double)(after.tv_nsec - before.tv_nsec) / 1e6) /
           milliseconds;
}

/* Each message but the first ends the window of the one before, and so decides a violation. */
static void add_latency(const harness *on, results *to, const char *rules, const char *transport) {
    server running = serve(on, rules, "p1", transport, true);
    int sender = running.address
                     ? socket_connect(running.address,
                                      strcmp(transport, "udp") == 0 ? SOCK_DGRAM : SOCK_STREAM)
                     : running.input;
    size_t count = on->is_quick ? 200 : 2000;
    double *latencies = heap_alloc(program_heap(), count * sizeof *latencies);
    vector verdict = {0};
    for (size_t i = 0; i <= count; i++, verdict.count = 0) {
        char message[96];
        int length =
            snprintf(message, sizeof message, "@%zu [%zu] trans(1,%zu,9000)\n", 4 * i, i + 1, i);
        usleep(i > 1 ? 1000 : 100000);
        floe_time sent = monotonic_now();
        if (!write_all(sender, message, (size_t)length) ||
            (i && !read_more(running.verdicts, &verdict)))
            die("floe has stopped");
        latencies[i - (i > 0)] = (double)(monotonic_now() - sent) / 1000;
    }
    double idle = idle_share(running.child, on->is_quick ? 200 : 1000);
    stop(&running);
    if (running.address)
        close(sender);
    results_add(to, "%s\t%zu\t%.0f\t%.0f\t%.3f", transport, count, quantile(latencies, count, 0.5),
                quantile(latencies, count, 0.99), 100 * idle);
}

static void add_rate(harness *on, results *to, const char *rules, uint64_t rate, unsigned pack) {
    announce("%s messages a second, %u to a datagram", grouped(rate), pack);
    server running = serve(on, rules, "p1", "udp", false);
    command gen = command_of(on->floe, "gen", formatted("--rate=%" PRIu64, rate),
                             formatted("--duration=%d", on->is_quick ? 1 : SECONDS_SENT),
                             formatted("--pack=%u", pack),
                             formatted("--send=udp://%s", running.address), NULL);
    floe_time started = monotonic_now();
    double sent = number_after(process_must(&gen), "");
    const char *summary = stop(&running);
    double seconds = (double)(monotonic_now() - started) / TIME_SECOND;
    const char *last = strstr(summary, " datagrams dropped");
    const char *first = last ? memrchr(summary, '\n', (size_t)(last - summary)) : NULL;
    if (!first)
        die("floe gave no summary: %s", shown(summary));
    results_add(to, "%" PRIu64 "\t%u\t%.0f\t%.0f\t%.*s", rate, pack, sent, sent / seconds,
                (int)(last - first - 1), first + 1);
}

int run_live(harness *on) {
    static const char *const transports[] = {"udp", "tcp", "pipe"};
    const char *rules = scratch("bank.floe");
    write_whole_file(rules, slice_of(policy_rules(P1)));
    results latency = results_start("transport\tmessages\tmedian_us\tp99_us\tidle_cpu_percent");
    for (size_t i = 0; i < sizeof transports / sizeof *transports; i++) {
        announce("latency over %s", transports[i]);
        add_latency(on, &latency, rules, transports[i]);
    }
    results_publish(on, &latency, "live");
    results rates =
        results_start("offered_per_s\tmessages_per_datagram\tsent\tachieved_per_s\tkernel_drops");
    number_list offered = list_or(on->rates, on->is_quick ? "20000" : "250000,500000,900000");
    for (unsigned pack = 1; pack <= 16; pack *= 16)
        for (size_t i = 0; i < offered.count; i++)
            add_rate(on, &rates, rules, (uint64_t)offered.values[i], pack);
    results_publish(on, &rates, "udp");
    return EXIT_CLEAN;
}
