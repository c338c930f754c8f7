/* floe beside our in-order baseline: speed, memory, verdict latency, and mistakes. */
#include "bench/baseline/reorder_buffer.h"
#include "bench/baseline/window_monitor.h"
#include "bench/harness/logs.h"
#include "bench/harness/replay.h"
#include "bench/report/figures.h"
#include "gen/network.h"
#include "gen/policies.h"

#include <inttypes.h>

/* A buffer of twelve deviations never drops a generated message; one of four often does. */
typedef enum { FLOE, NUMBER_BUFFER, LONG_BUFFER, SHORT_BUFFER, CONTENDERS } contender;

static const char *const contender_names[] = {"floe", "our baseline, by number",
                                              "our baseline, delay 12 sigma",
                                              "our baseline, delay 4 sigma"};

static floe_time delay_of(contender who, double sigma) {
    return who == NUMBER_BUFFER ? BY_NUMBER
                                : (floe_time)((who == LONG_BUFFER ? 12 : 4) * sigma * TIME_SECOND);
}

typedef struct {
    vector arrived;  /* event, in the order of arrival */
    vector arrivals; /* floe_time, by number */
    vector violates; /* bool, by number: the truth */
    uint64_t violations;
    /* One contender's. */
    floe_time now;
    vector latencies; /* double */
    uint64_t wrong;
} trial;

static void record_arrival(void *context, const event *next) {
    *(event *)vector_push(program_heap(), &((trial *)context)->arrived, sizeof *next) = *next;
}

static void record_truth(void *context, uint64_t seq) {
    ((bool *)((trial *)context)->violates.items)[seq] = true;
    ((trial *)context)->violations++;
}

static void record_report(void *context, uint64_t seq) {
    trial *in = context;
    if (((bool *)in->violates.items)[seq])
        *(double *)vector_push(program_heap(), &in->latencies, sizeof(double)) =
            (double)(in->now - ((floe_time *)in->arrivals.items)[seq]) / TIME_SECOND;
    else
        in->wrong++;
}

static int record_verdict(void *context, const floe_verdict *verdict) {
    trial *in = context;
    in->now = ((event *)in->arrived.items)[time_min(verdict->at, in->arrived.count) - 1].arrival;
    record_report(in, verdict->seq);
    return 0;
}

static uint64_t deliver(trial *to, const bank_settings *bank, double sigma, double loss) {
    network network;
    to->arrived.count = 0;
    network_start(
        &network,
        &(network_settings){bank->seed, sigma, loss, 0, 1, (double)bank->rate, DELAY_NORMAL},
        record_arrival, to);
    uint64_t violations = bank_run(bank, network_send, &network);
    network_end(&network);
    return violations;
}

static void run_baseline_on(trial *in, policy checked, floe_time delay,
                            void (*report)(void *context, uint64_t seq)) {
    window_monitor monitor = {.policy = checked, .report = report, .context = in};
    reorder_buffer buffer = {.delay = delay, .sink = window_monitor_take, .context = &monitor};
    for (size_t i = 0; i < in->arrived.count; i++) {
        in->now = ((event *)in->arrived.items)[i].arrival;
        reorder_buffer_take(&buffer, (event *)in->arrived.items + i);
    }
    window_monitor_end(&monitor, reorder_buffer_end(&buffer));
}

/* The truth is what the baseline finds in the undisturbed log, which must be the generator's count.
 * Without data, violations have to be built in. */
static void prepare(harness *on, trial *made, policy checked, double sigma, double loss) {
    bank_settings bank = {.policy = checked,
                          .seed = 1,
                          .rate = 1000,
                          .duration = on->is_quick ? 60 : 300,
                          .violations = policy_is_propositional(checked) ? 200 : ANY_VIOLATIONS};
    uint64_t counted = deliver(made, &bank, 0, 0);
    size_t numbers = made->arrived.count + 1;
    made->violations = 0;
    memset(vector_reserve(program_heap(), &made->violates, 1, numbers), 0, numbers);
    run_baseline_on(made, checked, BY_NUMBER, record_truth);
    if (made->violations != counted)
        wrong_answer(on, "the baseline finds %" PRIu64 " violations of %s, not %" PRIu64,
                     made->violations, policy_name(checked), counted);
    deliver(made, &bank, sigma, loss);
    floe_time *arrivals =
        vector_reserve(program_heap(), &made->arrivals, sizeof(floe_time), numbers);
    for (size_t i = 0; i < made->arrived.count; i++)
        arrivals[((event *)made->arrived.items)[i].seq] = ((event *)made->arrived.items)[i].arrival;
}

static void contend(trial *in, policy checked, contender who, double sigma) {
    in->latencies.count = in->wrong = 0;
    if (who != FLOE) {
        run_baseline_on(in, checked, delay_of(who, sigma), record_report);
        return;
    }
    replay into = replay_start(checked, NULL, NULL);
    floe_on_verdict(into.monitor, record_verdict, in);
    for (size_t i = 0; i < in->arrived.count; i++)
        replay_take(&into, (event *)in->arrived.items + i);
    replay_end(&into);
}

static void add_trial(harness *on, results *to, policy checked, double sigma, double loss) {
    static trial in;
    prepare(on, &in, checked, sigma, loss);
    for (contender who = FLOE; who < CONTENDERS; who++) {
        contend(&in, checked, who, sigma);
        size_t right = in.latencies.count;
        if (who == FLOE && (in.wrong || (loss == 0 && right != in.violations)))
            wrong_answer(on, "floe and the baseline differ on %s at sigma %g", policy_name(checked),
                         sigma);
        results_add(to, "%s\t%s\t%g\t%g\t%" PRIu64 "\t%" PRIu64 "\t%" PRIu64 "\t%.3f\t%.3f",
                    policy_name(checked), contender_names[who], sigma, loss, in.violations,
                    in.wrong, in.violations - right, quantile(in.latencies.items, right, 0.5),
                    quantile(in.latencies.items, right, 0.99));
    }
}

static void compare_verdicts(harness *on) {
    const char *header = "rule\tmonitor\tsigma\tloss\tviolations\twrongly_reported\tnever_"
                         "reported\tmedian_latency_s\tp99_latency_s";
    results latency = results_start(header);
    results faults = results_start(header);
    number_list sigmas = list_or(on->sigmas, on->is_quick ? "0,10" : "0,1,2,5,10");
    for (policy each = 0; each < POLICY_COUNT; each++) {
        if (!harness_has(on, each, ALL_POLICIES) || !window_monitor_knows(each))
            continue;
        announce("latency and mistakes: %s", policy_name(each));
        for (size_t i = 0; i < sigmas.count; i++)
            add_trial(on, &latency, each, sigmas.values[i], 0);
        add_trial(on, &faults, each, 1, 0.0001);
        add_trial(on, &faults, each, 1, 0.01);
    }
    publish_with_plots(on, &latency, "latency");
    results_publish(on, &faults, "faults");
}

static void add_speeds(harness *on, results *to, const bank_log *log, policy checked) {
    uint64_t expected = log_violations(log, checked);
    series times[2] = {0};
    command baseline =
        command_of(own_path(), "in-order", "--rules", policy_name(checked), log->path, NULL);
    for (uint64_t run = 0; run < runs_or(on, 3); run++) {
        time_policy(on, &times[FLOE], log, checked, 0);
        time_checked(on, &times[NUMBER_BUFFER], &baseline, log->messages,
                     (interval){expected, expected});
    }
    for (contender who = FLOE; who <= NUMBER_BUFFER; who++)
        results_add(to, "%s\t%s\t%" PRIu64 "\t%g\t%s", policy_name(checked), contender_names[who],
                    log->recipe.bank.rate, log->recipe.sigma, series_cells(&times[who]));
}

int run_baseline(harness *on) {
    expect_policies(on, ALL_POLICIES & ~(1U << P3 | 1U << P3_PROP));
    results speeds = results_start("rule\tmonitor\trate\tsigma\t" SERIES_COLUMNS);
    number_list sigmas = list_or(on->sigmas, "0,10");
    uint64_t rate = (uint64_t)list_or(on->rates, on->is_quick ? "5000" : "10000").values[0];
    for (size_t i = 0; i < sigmas.count; i++) {
        announce("floe and the baseline at sigma %g", sigmas.values[i]);
        bank_log log = {0};
        for (policy each = 0; each < POLICY_COUNT; each++) {
            if (harness_has(on, each, ALL_POLICIES) && window_monitor_knows(each)) {
                log_renew(on, &log,
                          (log_recipe){.bank = {.policy = each, .rate = rate},
                                       .sigma = sigmas.values[i]});
                add_speeds(on, &speeds, &log, each);
            }
        }
    }
    results_publish(on, &speeds, "baseline");
    compare_verdicts(on);
    return EXIT_CLEAN;
}
