/* Workers on a NATS server of their own: the rate through it, and each partition's memory. */
#include "bench/harness/logs.h"
#include "bench/harness/raw_data.h"
#include "gen/policies.h"
#include "program/sockets.h"

#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PACK = 1000, LOOK_INTERVAL = 10000 /* microseconds */, PATIENCE = 120 /* seconds */ };

#define LISTENING "client connections on "

/* Returns the file's text, once that has the words. */
static const char *await_words(pid_t writer, const char *path, const char *words) {
    for (floe_time end = monotonic_now() + PATIENCE * TIME_SECOND; monotonic_now() < end;
         usleep(LOOK_INTERVAL)) {
        const char *text = access(path, F_OK) == 0 ? text_of_file(path) : "";
        if (strstr(text, words))
            return text;
        if (waitpid(writer, NULL, WNOHANG) == writer)
            die("a program has ended before it wrote '%s' to %s", shown(words), shown(path));
    }
    kill(writer, SIGKILL);
    die("nothing has written '%s' to %s", shown(words), shown(path));
}

static void add_stream(const char *address) {
    static const char settings[] = "{\"name\":\"bank\",\"subjects\":[\"bank\"]}";
    const char *request = formatted("CONNECT {\"verbose\":false}\r\nSUB answer 1\r\n"
                                    "PUB $JS.API.STREAM.CREATE.bank answer %zu\r\n%s\r\n",
                                    strlen(settings), settings);
    int server = socket_connect(address, SOCK_STREAM);
    char answer[8192] = "";
    bool is_open = write_all(server, request, strlen(request));
    for (size_t length = 0; is_open && !strstr(answer, "stream_create_response");) {
        ssize_t count = read(server, answer + length, sizeof answer - 1 - length);
        is_open = count > 0;
        length += is_open ? (size_t)count : 0;
    }
    close(server);
    if (!is_open)
        die("the NATS server makes no stream: %s", shown(answer));
}

typedef struct {
    harness *on;
    const char *url;
    bank_log log; /* it has no file */
} filled_stream;

/* Of those that have been waited for. */
static double processor_time_of_children(void) {
    struct rusage used;
    getrusage(RUSAGE_CHILDREN, &used);
    return (double)(used.ru_utime.tv_sec + used.ru_stime.tv_sec) +
           (double)(used.ru_utime.tv_usec + used.ru_stime.tv_usec) / 1e6;
}

/* From its start until it has read all. */
static measured_run measure_worker(const filled_stream *in, unsigned index, unsigned count) {
    const char *metrics = scratch("metrics");
    const char *rule = policy_name(in->log.recipe.bank.policy);
    command run = command_of(
        in->on->floe, "listen", in->log.rules, "--rule", rule, "--nats", in->url, "--stream=bank",
        formatted("--group=%s_%u", rule, count), "--end=closed", "--stats=20ms",
        formatted("--partition=%u/%u", index + 1, count), "--metrics", metrics, NULL);
    measured_run taken = {.output = scratch("output")};
    unlink(metrics);
    floe_time start = monotonic_now();
    pid_t worker = process_start_into(&run, taken.output, scratch("said"));
    await_words(worker, metrics, formatted("floe_messages_total %" PRIu64 "\n", in->log.messages));
    taken.seconds = (double)(monotonic_now() - start) / TIME_SECOND;
    const char *status = text_of_file(formatted("/proc/%d/status", worker));
    taken.megabytes = number_after(status, "VmHWM:") * 1024 / 1e6;
    kill(worker, SIGTERM);
    taken.processor_seconds = -processor_time_of_children();
    taken.status = process_wait(worker);
    taken.processor_seconds += processor_time_of_children();
    raw_add_run(&run, taken);
    return taken;
}

/* The workers run one after another, as each would have a machine of its own. */
static series measure_group(const filled_stream *in, unsigned count, uint64_t expected) {
    series times = {0};
    bool is_clean = true;
    announce("%u partitions", count);
    for (unsigned index = 0; index < count; index++) {
        measured_run taken = measure_worker(in, index, count);
        series_add(&times, taken, in->log.messages);
        times.violations += count_file_lines(taken.output);
        is_clean &= taken.status < EXIT_TROUBLE;
    }
    if (!is_clean || times.violations != expected) {
        times.fault = "wrong answer";
        wrong_answer(in->on, "%u workers fail, or find %" PRIu64 " of %" PRIu64 " violations",
                     count, times.violations, expected);
    }
    return times;
}

static void add_groups(const filled_stream *in, results *to, double published) {
    policy checked = in->log.recipe.bank.policy;
    double whole = NAN;
    for (unsigned count = 1; count <= 4; count *= 2) {
        series times = measure_group(in, count, log_violations(&in->log, checked));
        whole = count == 1 ? times.megabytes : whole;
        results_add(to, "%s\t%" PRIu64 "\t%g\t%.0f\t%u\t%.2f\t%s", policy_name(checked),
                    in->log.recipe.bank.rate, in->log.recipe.sigma, published, count,
                    times.megabytes / whole, series_cells(&times));
    }
}

static void measure_groups(harness *on, const char *url) {
    filled_stream in = {on, url, .log.rules = scratch("bank.floe")};
    log_recipe *recipe = &in.log.recipe;
    recipe->sigma = list_or(on->sigmas, "10").values[0];
    recipe->bank = (bank_settings){
        .rate = (uint64_t)list_or(on->rates, on->is_quick ? "500" : "30000").values[0],
        .duration = 60,
        .seed = 1,
        .violations = ANY_VIOLATIONS};
    command gen = command_of(on->floe, "gen", "--rules", in.log.rules,
                             formatted("--rate=%" PRIu64, recipe->bank.rate),
                             formatted("--sigma=%g", recipe->sigma), formatted("--pack=%d", PACK),
                             "--speed=0", formatted("--send=%s/bank", url), NULL);
    floe_time start = monotonic_now();
    in.log.messages = (uint64_t)number_after(generate(&gen), "");
    double published = (double)in.log.messages * TIME_SECOND / (double)(monotonic_now() - start);
    results table = results_start(
        "rule\trate\tsigma\tpublished_per_s\tpartitions\tmemory_vs_one\t" SERIES_COLUMNS);
    for (policy each = P1; each <= P4; each++) {
        recipe->bank.policy = each;
        if (harness_has(on, each, 1U << P1 | 1U << P4))
            add_groups(&in, &table, published);
    }
    results_publish(on, &table, "broker");
}

static pid_t server;

static void stop_server(void) {
    kill(server, SIGKILL);
    process_wait(server);
    scratch_remove();
}

int run_broker(harness *on) {
    expect_policies(on, DATA_POLICIES);
    const char *program = find_program("/usr/sbin/nats-server");
    command run =
        command_of(program ? program : require_program("nats-server", "nats-server"), "--jetstream",
                   "--addr=127.0.0.1", "--port=-1", "--store_dir", scratch("broker"), NULL);
    server = process_start_into(&run, "/dev/null", scratch("broker.log"));
    program_on_death(stop_server);
    const char *said = await_words(server, scratch("broker.log"), "Server is ready");
    const char *address = formatted("127.0.0.1:%.0f", number_after(said, LISTENING "127.0.0.1:"));
    add_stream(address);
    measure_groups(on, formatted("nats://%s", address));
    program_on_death(scratch_remove);
    stop_server();
    return EXIT_CLEAN;
}
